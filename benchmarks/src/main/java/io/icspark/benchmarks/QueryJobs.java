package io.icspark.benchmarks;

import io.icspark.Metric;
import io.icspark.Tuples;
import io.icspark.benchmarks.SpeedSuite.Entry;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;

/** Jobs with the user's own conditions and expressions, and joins that are rewritten. */
final class QueryJobs {
  static final String HAVERSINE =
      "2 * 6371 * asin(sqrt(pow(sin(radians(b.lat - a.lat) / 2), 2)"
          + " + cos(radians(a.lat)) * cos(radians(b.lat)) * pow(sin(radians(b.lon - a.lon) / 2), 2)))";

  private static final String JOINS = "spark.icspark.joins.enabled";
  private static final double SCALE = 20;

  private QueryJobs() {}

  static SpeedJob otherLabel(SparkSession spark, int rows) {
    int[] labels = new Random(1).ints(rows, 0, 10).toArray();
    return nearestWithOtherLabel(spark, "GloVe", DataSets.glove(rows), labels, Metric.cosine());
  }

  /** The two jobs have different answers, so only the numbers of neighbours are compared. */
  private static SpeedJob nearestWithOtherLabel(
      SparkSession spark, String source, float[][] values, int[] labels, Metric metric) {
    Dataset<Row> table =
        Inputs.cached(
            spark,
            IntStream.range(0, values.length)
                .mapToObj(i -> RowFactory.create((long) i, labels[i], values[i]))
                .toList(),
            StructType.fromDDL("id long, label int, v array<float>"));
    Function<Tuples<Row>, Answer> nearest =
        pairs -> Answer.of(pairs.score("v", metric).nearest(NearestJobs.K), "rank");
    return new SpeedJob(
        "10 nearest with another label, " + source + " " + Inputs.shape(values),
        workers ->
            nearest.apply(Tuples.pairs(table, "id").workers(workers).where("a.label <> b.label")),
        python ->
            List.of(
                Contender.of(
                    "our plain `nearest`", () -> nearest.apply(Tuples.pairs(table, "id")))));
  }

  /** The peer scores each pair from both ends, which is faster than mirroring one triangle. */
  static SpeedJob topByExpression(SparkSession spark, int rows) {
    Dataset<Row> cities = cities(spark, rows);
    String score = "-abs(a.lat - b.lat) - abs(a.lon - b.lon)";
    String window =
        """
        select * from (
          select *, row_number() over (partition by id order by score desc, neighbor) rank
          from (select /*+ broadcast(b) */ a.id, b.id neighbor, %s score from cities a join cities b on a.id <> b.id))
        where rank <= 5
        """
            .formatted(score);
    return new SpeedJob(
        String.format(Locale.ROOT, "Each row's top 5 by `scoreBy`, %,d cities", rows),
        workers ->
            Answer.of(
                Tuples.pairs(cities, "id").workers(workers).scoreBy(score).nearest(5), "score"),
        python ->
            List.of(Contender.of("a join and a window", () -> sql(spark, false, window, "score"))));
  }

  static SpeedJob softmax(SparkSession spark, int rows) {
    float[][] values = Inputs.gaussian(rows, 128);
    Dataset<Row> table = Inputs.cached(spark, values);
    return new SpeedJob(
        "`logSumExp` of cosines, normal noise " + Inputs.shape(values),
        workers ->
            Answer.of(
                Tuples.pairs(table, "id")
                    .workers(workers)
                    .score("v", Metric.cosine())
                    .logSumExp(SCALE),
                "value"),
        python ->
            List.of(
                python.contender(
                    "NumPy", "softmax", Inputs.file(values), values[0].length, SCALE)));
  }

  /** Unchanged SQL has no way to set the workers. */
  static Entry join(String name, int rows, String condition) {
    String query = "select a.id + b.id x from cities a join cities b on " + condition;
    return new Entry(
        name,
        rows,
        (spark, count) -> {
          cities(spark, count);
          return new SpeedJob(
              String.format(
                  Locale.ROOT,
                  "Join on `%s`, %,d cities",
                  condition.replace(HAVERSINE, "(haversine)"),
                  count),
              workers -> total(spark, true, query),
              python -> List.of(Contender.of("stock Spark", () -> total(spark, false, query))));
        });
  }

  static Entry tuples(String name, int rows, String condition) {
    String ours =
        "select a.id + b.id x from ic_tuples(table(cities), 'id', 2, workers => %s) where "
            + condition;
    String stock =
        "select a.id + b.id x from cities a join cities b on a.id < b.id and " + condition;
    return new Entry(
        name,
        rows,
        (spark, count) -> {
          cities(spark, count);
          return new SpeedJob(
              String.format(Locale.ROOT, "`ic_tuples` where `%s`, %,d cities", condition, count),
              workers -> total(spark, false, ours.formatted(workers)),
              python -> List.of(Contender.of("stock Spark", () -> total(spark, false, stock))));
        });
  }

  /** Spark fuses an aggregate with its join, so it builds no row for a pair. */
  private static Answer total(SparkSession spark, boolean rewritten, String query) {
    spark.conf().set(JOINS, rewritten);
    Row total =
        spark
            .sql("select count(*), double(nvl(sum(x), 0)) from (" + query + ")")
            .collectAsList()
            .get(0);
    return new Answer(total.getLong(0), total.getDouble(1));
  }

  private static Answer sql(SparkSession spark, boolean rewritten, String query, String score) {
    spark.conf().set(JOINS, rewritten);
    return Answer.of(spark.sql(query), score);
  }

  /** Even ids come first, so that both tasks of Spark's join get equal work from a.id < b.id. */
  private static Dataset<Row> cities(SparkSession spark, int rows) {
    List<String[]> cities = new ArrayList<>(DataSets.cities(rows));
    Collections.shuffle(cities, new Random(1));
    Dataset<Row> table =
        Inputs.cached(
            spark,
            IntStream.range(0, rows)
                .map(i -> 2 * i < rows ? 2 * i : 2 * (i - (rows + 1) / 2) + 1)
                .mapToObj(id -> city(id, cities.get(id)))
                .toList(),
            StructType.fromDDL("id long, name string, lat double, lon double"));
    table.createOrReplaceTempView("cities");
    return table;
  }

  private static Row city(long id, String[] fields) {
    return RowFactory.create(
        id, fields[1], Double.parseDouble(fields[2]), Double.parseDouble(fields[3]));
  }
}

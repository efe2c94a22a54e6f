package io.icspark.internal.catalyst.rewrite;

import static org.apache.spark.sql.functions.broadcast;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.expr;
import static org.apache.spark.sql.functions.not;
import static org.apache.spark.sql.functions.struct;

import io.icspark.Tuples;
import io.icspark.internal.catalyst.Operation;
import io.icspark.internal.placement.MaterializedInput;
import io.icspark.internal.select.SparkFunction;
import io.icspark.internal.table.Table;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.StructType;

/**
 * Spark's NEAREST BY join, with Spark's semantics. Each input is a vector and then the side's
 * columns.
 *
 * <p>The kernels take the <em>regular</em> vectors: those of the greatest length, without nulls,
 * and with a norm so far inside float's range that Spark's arithmetic and ours agree up to
 * rounding. Every pair with another vector goes through Spark's own function, in a cross join, so
 * nulls, NaN, zeros and wrong lengths do just what they would without us.
 */
record NearestBy(SparkFunction ranking, int k, boolean outer, List<StructType> inputs)
    implements Operation {
  private static final String NORM_IN_RANGE = "vector_inner_product(c0, c0) between 1e-30 and 1e30";

  @Override
  public Dataset<Row> run(List<Dataset<Row>> tables, int persistedInputs) {
    MaterializedInput sides =
        MaterializedInput.of(tables.stream().map(NearestBy::withIdAndLength).toList());
    return withColumns(matches(sides), sides).select("row.*", "match.*");
  }

  /** Adds an id, and the vector's length: 0 if it is null, and -1 if it cannot be regular. */
  private static Table withIdAndLength(Dataset<Row> table) {
    Column[] columns =
        IntStream.range(1, table.schema().size()).mapToObj(Table::at).toArray(Column[]::new);
    return new Table(
        Table.byPosition(table)
            .select(
                expr("case when c0 is null then 0 when "
                        + NORM_IN_RANGE
                        + " then size(c0) else -1 end")
                    .as("length"),
                expr("monotonically_increasing_id()").as("id"),
                Table.at(0).as("v"),
                struct(columns).as("row")),
        "id");
  }

  /** Rows of (id, neighbor, rank), with those of one id together and in order of rank. */
  private Dataset<Row> matches(MaterializedInput sides) {
    Dataset<Row> left = sides.table(0);
    Dataset<Row> right = sides.table(1);
    List<Integer> lengths = lengths(sides);
    int dimension = lengths.stream().reduce(1, Math::max);
    Column regular = col("length").equalTo(dimension);
    Dataset<Row> matches =
        Tuples.across(left.where(regular), "id", right.where(regular), "id")
            .score("v", ranking.metricName)
            .nearest(k);
    if (lengths.stream().allMatch(length -> length == dimension || length == 0)) {
      return matches;
    }
    Column irregular = not(col("length").isin(0, dimension));
    return topPerRow(
        matches
            .drop("rank")
            .union(scoreByCrossJoin(left.where(irregular), right))
            .union(scoreByCrossJoin(left.where(regular), right.where(irregular))));
  }

  private static List<Integer> lengths(MaterializedInput sides) {
    JavaRDD<Integer> lengths =
        sides
            .rows(0)
            .union(sides.rows(1))
            .mapPartitions(
                rows -> {
                  Set<Integer> seen = new HashSet<>();
                  rows.forEachRemaining(row -> seen.add(row.getInt(0)));
                  return seen.iterator();
                });
    return sides.jobs().collect("find the vectors' lengths", lengths);
  }

  /** Adds both sides' columns. As in Spark, a left row's matches come together, best first. */
  private Dataset<Row> withColumns(Dataset<Row> matches, MaterializedInput sides) {
    Dataset<Row> left = sides.table(0);
    Dataset<Row> right = sides.table(1).select(col("id").as("neighbor"), col("row").as("match"));
    long broadcastLimit = sides.jobs().session().sessionState().conf().autoBroadcastJoinThreshold();
    if (!outer && Math.max(sides.bytes(0), sides.bytes(1)) <= broadcastLimit) {
      // Broadcast joins keep the order of the matches.
      return matches.join(broadcast(left), "id").join(broadcast(right), "neighbor");
    }
    // Only a merge join is sure to bring a left row's matches to one partition.
    return left.hint("merge")
        .join(matches.join(right, "neighbor"), new String[] {"id"}, outer ? "left" : "inner")
        .sortWithinPartitions("id", "rank");
  }

  private Dataset<Row> scoreByCrossJoin(Dataset<Row> left, Dataset<Row> right) {
    return left.select("id", "v")
        .crossJoin(right.select(col("id").as("neighbor"), col("v").as("w")))
        .selectExpr("id", "neighbor", "double(" + ranking.sqlName + "(v, w)) as score")
        .where("score is not null");
  }

  private Dataset<Row> topPerRow(Dataset<Row> candidates) {
    String order = ranking.lowerIsBetter() ? "asc" : "desc";
    return candidates
        .withColumn(
            "rank", expr("row_number() over (partition by id order by score " + order + ")"))
        .where(col("rank").leq(k));
  }

  @Override
  public String toString() {
    return "icspark nearest " + k + " by " + ranking.sqlName;
  }
}

package io.icspark.internal.reduce;

import static io.icspark.internal.util.Checks.require;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.lit;
import static org.apache.spark.sql.functions.max;

import io.icspark.internal.placement.Id;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Jobs;
import io.icspark.internal.placement.Table;
import io.icspark.internal.util.BadInputException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;

/** An earlier result of {@code nearest}, as the user has given it. */
public final class PreviousNeighbors {
  private static final List<String> COLUMNS = List.of("id", "neighbor", "rank", "score");

  /** Enough rows to show a smaller k, and few enough to search in next to no time. */
  private static final int PROBED_ROWS = 256;

  private final Input input;
  private final Dataset<Row> lines;

  /** One line of it. */
  record Line(Id id, Id neighbor, long rank, double score) {}

  /** Refuses a table of the wrong shape. Further columns, such as attached ones, do no harm. */
  public PreviousNeighbors(Input input, Dataset<Row> previous) {
    require(previous != null, "previous must not be null");
    for (String name : COLUMNS) {
      require(
          Stream.of(previous.columns()).anyMatch(name::equalsIgnoreCase),
          "previous has no column '%s', only %s; give it a result of nearest, with id, neighbor, rank and score",
          name,
          Arrays.asList(previous.columns()));
    }
    Table table = new Table(previous, "id");
    input.tableAt(0).requireSameIds(table);
    input.tableAt(1).requireSameIds(new Table(previous, "neighbor"));
    DataType rank = table.type(table.column("rank"));
    DataType score = table.type(table.column("score"));
    require(
        Table.isInteger(rank),
        "Column 'rank' of previous must hold integers, but is %s; keep it as nearest gave it",
        rank.simpleString());
    require(
        score.equals(DataTypes.DoubleType),
        "Column 'score' of previous must hold doubles, but is %s; keep it as nearest gave it, since rounding changes the ranks",
        score.simpleString());
    this.input = input;
    lines =
        Table.byPosition(previous)
            .select(
                COLUMNS.stream()
                    .map(name -> Table.at(table.column(name)).as(name))
                    .toArray(Column[]::new))
            .withColumn("rank", col("rank").cast(DataTypes.LongType));
  }

  /** Runs a job that finds the highest rank, which is 0 if there are no lines. */
  public long longestList() {
    Row highest =
        new Jobs(input.session())
            .run("measure the previous lists", () -> lines.agg(max("rank")).first());
    return highest.isNullAt(0) ? 0 : Math.max(0, highest.getLong(0));
  }

  /** The id of each line. */
  public Dataset<Row> ids() {
    return lines.select("id");
  }

  /** The ids of a few of the rows that have so many neighbours. */
  public Dataset<Row> someWith(long neighbors) {
    return lines
        .where(col("rank").equalTo(neighbors))
        .select("id")
        .orderBy("id")
        .limit(PROBED_ROWS);
  }

  /**
   * Runs a job that fails if some neighbours found today show that the lists were cut off. Short
   * lists alone do not, since a selection or a small table also gives those.
   */
  public void requireNotCutOff(long longest, int k, Dataset<Row> today) {
    Dataset<Row> rows = lines.select(col("id").as("old"));
    Dataset<Row> partners = input.isAcross() ? lines.select(col("neighbor").as("old")) : rows;
    Dataset<Row> overfull =
        today
            .join(rows, col("id").equalTo(col("old")), "left_semi")
            .join(partners, col("neighbor").equalTo(col("old")), "left_semi")
            .groupBy("id")
            .count()
            .where(col("count").gt(longest))
            .orderBy("id");
    List<Row> found =
        new Jobs(input.session()).run("check the previous k", () -> overfull.takeAsList(1));
    if (!found.isEmpty()) {
      throw new BadInputException(
          "previous was made with a smaller k: it has at most %s neighbors for a row, but id %s had more, and k is %s;"
              + " ask for k = %s, or run nearest(%s) once",
          longest, found.get(0).get(0), k, longest, k);
    }
  }

  /** The id and the k-th score of each row that has one. */
  Table lastScores(int k) {
    return new Table(
        lines.where(col("rank").equalTo(lit(k)).and(col("id").isNotNull())).select("id", "score"),
        0);
  }

  JavaRDD<Line> lines() {
    DataType idType = lines.schema().fields()[0].dataType();
    DataType neighborType = lines.schema().fields()[1].dataType();
    return new Jobs(input.session())
        .run("read the previous lists", () -> lines.queryExecution().toRdd().toJavaRDD())
        .map(row -> line(row, idType, neighborType));
  }

  private static Line line(InternalRow row, DataType idType, DataType neighborType) {
    for (int field = 0; field < row.numFields(); field++) {
      if (row.isNullAt(field) || (field == 3 && Double.isNaN(row.getDouble(field)))) {
        throw new BadInputException(
            "Column '%s' of previous holds a null or NaN, which nearest never gives; keep its result as it was",
            COLUMNS.get(field));
      }
    }
    return new Line(
        Id.of(row, 0, idType, "Column 'id' of previous"),
        Id.of(row, 1, neighborType, "Column 'neighbor' of previous"),
        row.getLong(2),
        row.getDouble(3));
  }
}

package io.icspark.internal.update;

import static io.icspark.internal.util.Checks.require;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.expr;

import io.icspark.internal.compat.Frames;
import io.icspark.internal.reduce.Nearest;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.Table;
import io.icspark.internal.util.BadInputException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Metadata;
import org.apache.spark.sql.types.StructField;

/** An earlier result of {@code nearest}, as the user has given it. */
final class PreviousNeighbors {
  private static final List<String> COLUMNS = List.of("id", "neighbor", "rank", "score");

  private final Dataset<Row> lines;
  private final Metadata origin;

  /** Refuses a table of the wrong shape. Further columns, such as attached ones, do no harm. */
  PreviousNeighbors(Input input, Dataset<Row> previous, int k) {
    require(previous != null, "previous must not be null");
    for (String name : COLUMNS) {
      require(
          Stream.of(previous.columns()).anyMatch(name::equalsIgnoreCase),
          "previous has no column '%s', only %s; give it a result of nearest, with id, neighbor, rank and score",
          name,
          Arrays.asList(previous.columns()));
    }
    Table table = new Table(previous, "id");
    input.tableAt(0).requireSameIds("updateNearest", table);
    input.tableAt(1).requireSameIds("updateNearest", new Table(previous, "neighbor"));
    DataType rank = table.type(table.column("rank"));
    StructField score = table.schema().fields()[table.column("score")];
    require(
        Table.isInteger(rank),
        "Column 'rank' of previous must hold integers, but is %s; keep it as nearest gave it",
        rank.simpleString());
    require(
        score.dataType().equals(DataTypes.DoubleType),
        "Column 'score' of previous must hold doubles, but is %s; keep it as nearest gave it, since rounding changes the ranks",
        score.dataType().simpleString());
    origin = score.metadata();
    long made = origin.contains(Nearest.K) ? origin.getLong(Nearest.K) : k;
    require(
        made >= k,
        "previous was made with a smaller k: it has at most %s neighbors for a row, and k is %s; ask for k = %s, or run nearest(%s) once",
        made,
        k,
        made,
        k);
    lines =
        Table.byPosition(previous)
            .select(
                COLUMNS.stream()
                    .map(name -> Table.at(table.column(name)).as(name))
                    .toArray(Column[]::new));
  }

  /** A table that does not say how it was made is taken to answer any question. */
  boolean mayAnswer(String question) {
    return !origin.contains(Nearest.QUESTION)
        || origin.getString(Nearest.QUESTION).equals(question);
  }

  /** Evaluates the lines once, into a shuffle. */
  Dataset<Row> read() {
    return Frames.shared(lines.repartition(col("id")));
  }

  /**
   * Runs a job that refuses lines which nearest cannot have given.
   *
   * @return the length of the longest list
   */
  static long check(Dataset<Row> lines) {
    Dataset<Row> lists =
        lines
            .groupBy("id")
            .agg(
                expr("count(*) AS length"),
                expr(
                    "bool_or(id IS NULL OR neighbor IS NULL OR rank IS NULL OR isnan(nvl(score, double('NaN')))) AS gap"),
                expr(
                    "array_sort(collect_list(bigint(rank))) <> sequence(1L, count(*)) AS misranked"));
    Row found =
        lists
            .selectExpr(
                "nvl(max(length), 0)",
                "bool_or(gap)",
                "min(if(misranked, struct(id, length), null))")
            .first();
    if (Boolean.TRUE.equals(found.get(1))) {
      throw new BadInputException(
          "previous holds a null or NaN, which nearest never gives; keep its result as it was");
    }
    if (!found.isNullAt(2)) {
      throw new BadInputException(
          "The ranks of id %s in previous are not 1 to %s, each once; keep all the lines of a row, or drop them all",
          found.getStruct(2).get(0), found.getStruct(2).get(1));
    }
    return found.getLong(0);
  }
}

package io.icspark.internal.select;

import static io.icspark.internal.util.Checks.require;
import static org.apache.spark.sql.functions.lit;

import io.icspark.internal.design.Stripes;
import io.icspark.internal.placement.Arrangement;
import io.icspark.internal.placement.IdLookup;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.RowCopies;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.table.Table;
import io.icspark.internal.util.BadInputException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.LongStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.DataType;

/**
 * Keeps the tuples that hold at least one of some rows of the first table.
 *
 * @param given their ids
 * @param needsEveryRow whether it checks that each id has a row
 */
public record TouchSelection(Dataset<Row> given, boolean needsEveryRow) implements Selection {
  private static final String CONTENTS = "touched ids";

  /** Their number is not known until the rows have been placed. */
  private static final double ASSUMED_FRACTION = 0.1;

  /** For a user's ids, each of which must have a row. */
  public static TouchSelection of(Input input, Dataset<Row> ids) {
    require(
        !input.isAcross(),
        "touching is for one table; for two, give across only the new rows of one of them");
    require(ids != null, "The ids must not be null");
    require(
        ids.schema().size() == 1,
        "touching needs exactly one column of ids, but got %s: %s; select just the ids",
        ids.schema().size(),
        Arrays.asList(ids.columns()));
    input.tableAt(0).requireSameIds("touching", new Table(ids, 0));
    return new TouchSelection(ids, true);
  }

  /** For ids that need not have a row. */
  public static TouchSelection ofAnyOf(Dataset<Row> ids) {
    return new TouchSelection(ids, false);
  }

  private IdLookup ids(Placement placement) {
    return needsEveryRow ? checked(placement, given) : lookUp(placement, given);
  }

  private static IdLookup lookUp(Placement placement, Dataset<Row> ids) {
    Dataset<Row> entries = Table.byPosition(ids).select(Table.at(0).as(ids.columns()[0]), lit(0.0));
    return new IdLookup(placement, CONTENTS, new Table(entries, 0));
  }

  /** Counting the matches moves no row. Only if some are lacking does a join look for the cause. */
  private static IdLookup checked(Placement placement, Dataset<Row> given) {
    IdLookup ids = lookUp(placement, given);
    List<Long> matches =
        placement
            .inspections()
            .run(
                "match the touched ids",
                ids.dependencies(),
                (rows, side, positions) -> {
                  IdLookup.Reader listed = ids.reader();
                  return List.of(
                          LongStream.range(positions.from(), positions.to())
                              .map(position -> listed.count(ShuffleRow.id(rows.row(position))))
                              .sum())
                      .iterator();
                });
    if (matches.stream().mapToLong(count -> count).sum() == ids.size()) {
      return ids;
    }
    Table table = placement.input().tableAt(0);
    Dataset<Row> placed = placement.table(0, List.of(table.idColumn())).toDF("id");
    DataType type = given.schema().fields()[0].dataType();
    Dataset<Row> unknown =
        given.toDF("id").join(placed, new String[] {"id"}, "left_anti").orderBy("id").limit(1);
    Jobs jobs = placement.jobs();
    List<Id> first =
        jobs.collect(
            "find the unknown ids",
            jobs.rows("find the unknown ids", unknown).map(row -> Id.of(row, 0, type, "touching")));
    if (first.isEmpty()) {
      // Under within, a row may be placed twice or not at all.
      return ids;
    }
    throw new BadInputException(
        "touching lists the id %s, but column '%s' has no such row; add the row, or leave the id out",
        first.get(0), table.idName());
  }

  @Override
  public String toString() {
    return "touching some ids";
  }

  @Override
  public List<Dataset<Row>> tables() {
    return List.of(given);
  }

  @Override
  public Step step() {
    return Step.TOUCHING;
  }

  @Override
  public Arrangement arrangement() {
    return Arrangement.Plain.STRIPES;
  }

  @Override
  public double expectedFraction(double tuplesPerRow) {
    return ASSUMED_FRACTION;
  }

  @Override
  public Selector prepare(Placement placement, int tasksPerWorker) {
    return new TouchSelector(ids(placement), null);
  }

  @Override
  public Selector prepareToLoad(Placement placement, int tasksPerWorker) {
    IdLookup touched = ids(placement);
    return new TouchSelector(
        touched,
        placement.allocation() instanceof Stripes stripes
            ? new RowCopies(placement, stripes, touched)
            : null);
  }
}

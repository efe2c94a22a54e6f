package io.icspark.internal.plan;

import static org.apache.spark.sql.functions.coalesce;
import static org.apache.spark.sql.functions.lit;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.exec.Remainder;
import io.icspark.internal.exec.SymmetryCheck;
import io.icspark.internal.expression.SqlExpression;
import io.icspark.internal.reduce.Partial;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.Table;
import io.icspark.internal.util.BadInputException;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Mix;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/**
 * Has Spark evaluate what cannot run in the tuple loop, such as a Python UDF, on a table of tuples.
 *
 * <p>For the {@link SymmetryCheck}, some tuples are followed by a copy, which shows whether the
 * expressions are random, and by another order. A column numbers such trials and their three rows.
 *
 * @param score null if only the conditions are evaluated
 */
record ListedTuples(
    List<SqlExpression> conditions,
    @Nullable SqlExpression score,
    boolean checksConditions,
    boolean checksScore) {
  private static final int FIRST_TUPLES = 512;
  private static final int ROWS_PER_TRIAL = 3;

  /** The ids of the tuples that pass the conditions, and their scores, with NaN for null. */
  Dataset<Row> of(PlacedQuery placed, @Nullable ResumableRun resumable) {
    Input input = placed.query().input();
    List<DataType> idTypes = input.idTypes();
    JavaRDD<InternalRow> rows =
        resumable == null
            ? evaluate(placed, Remainder.everything())
            : resumable
                .complete(
                    placed,
                    (inPieces, remainder) ->
                        evaluate(inPieces, remainder)
                            .mapPartitions(some -> Partial.ofTuples(some, idTypes)))
                .flatMap(some -> some.tuples(idTypes, Double.NaN));
    return Catalyst.dataFrame(
        input.session(), "listed tuples", Reduction.idsAndScore(input), rows.rdd());
  }

  /** Its rows have a further field after the score. */
  private JavaRDD<InternalRow> evaluate(PlacedQuery placed, Remainder remainder) {
    Input input = placed.query().input();
    int size = input.size();
    boolean checked =
        ((checksConditions && !conditions.isEmpty()) || (checksScore && score != null))
            && Stream.concat(conditions.stream(), Stream.ofNullable(score))
                .allMatch(e -> e.resolved().isDeterministic());
    JavaRDD<InternalRow> rows =
        TupleTable.ofShippedColumns(placed, remainder)
            .mapPartitions(tuples -> withTrials(tuples, checked));
    Dataset<Row> tuples =
        Catalyst.dataFrame(
            input.session(),
            "tuples",
            input.tupleSchema().add("trial", DataTypes.LongType, false),
            rows.rdd());
    for (SqlExpression condition : conditions) {
      tuples =
          Table.byPosition(condition.resolved().appendTo(tuples))
              .where(Table.at(size + 1))
              .drop(Table.at(size + 1));
    }
    Stream<Column> ids =
        IntStream.range(0, size)
            .mapToObj(slot -> Table.at(slot).getField(input.tableAt(slot).idName()));
    Column value = score == null ? lit(0.0) : coalesce(Table.at(size + 1), lit(Double.NaN));
    Dataset<Row> kept =
        Table.byPosition(score == null ? tuples : score.resolved().appendTo(tuples))
            .select(Stream.concat(ids, Stream.of(value, Table.at(size))).toArray(Column[]::new));

    Trials trials =
        new Trials(
            input.idTypes(),
            "The condition '"
                + conditions.stream().map(Object::toString).collect(Collectors.joining(" AND "))
                + "'",
            checksScore && score != null ? "The score '" + score + "'" : null);
    return placed
        .placement()
        .jobs()
        .rows("evaluate the expressions", kept)
        .mapPartitions(trials::check);
  }

  private static Iterator<InternalRow> withTrials(Iterator<Object[]> tuples, boolean checked) {
    long[] seen = {0};
    return Iterators.flatMap(
        tuples,
        structs -> {
          long number = ++seen[0];
          if (!checked || (number > FIRST_TUPLES && number % SymmetryCheck.TUPLES_PER_TRIAL != 0)) {
            return List.of(row(structs, 0)).iterator();
          }
          long first = number * ROWS_PER_TRIAL;
          return List.of(
                  row(structs, first),
                  row(structs, first + 1),
                  row(reordered(Arrays.asList(structs), number).toArray(), first + 2))
              .iterator();
        });
  }

  private static InternalRow row(Object[] structs, long trial) {
    Object[] fields = Arrays.copyOf(structs, structs.length + 1);
    fields[structs.length] = trial;
    return new GenericInternalRow(fields);
  }

  /** Swaps two slots, which the trial's number chooses. Doing it twice restores the order. */
  private static <T> List<T> reordered(List<T> tuple, long number) {
    Mix random = new Mix(number);
    int slot = random.nextInt(tuple.size());
    List<T> other = new ArrayList<>(tuple);
    Collections.swap(other, slot, (slot + 1 + random.nextInt(tuple.size() - 1)) % tuple.size());
    return other;
  }

  /**
   * Compares the rows of each trial that have passed the conditions. Each task has its own copy.
   */
  private static final class Trials implements Serializable {
    private final List<DataType> idTypes;
    private final String condition;
    private final @Nullable String score;
    private final @Nullable Double[] values = new Double[ROWS_PER_TRIAL];
    private List<Id> ids = List.of();
    private long number;
    private boolean random;
    private @Nullable BadInputException failure;

    Trials(List<DataType> idTypes, String condition, @Nullable String score) {
      this.idTypes = idTypes;
      this.condition = condition;
      this.score = score;
    }

    /** Fails only at the end, since a later trial may show that the expressions are random. */
    Iterator<InternalRow> check(Iterator<InternalRow> rows) {
      return Iterators.concat(
          Iterators.mapNonNull(rows, this::add),
          () -> {
            endTrial();
            if (failure != null && !random) {
              throw failure;
            }
            return Collections.emptyIterator();
          });
    }

    /** Returns the row unless it exists only for a trial. */
    private @Nullable InternalRow add(InternalRow row) {
      int size = idTypes.size();
      long trial = row.getLong(size + 1);
      int role = (int) (trial % ROWS_PER_TRIAL);
      if (trial != 0) {
        if (trial / ROWS_PER_TRIAL != number) {
          endTrial();
          number = trial / ROWS_PER_TRIAL;
          List<Id> own =
              IntStream.range(0, size)
                  .mapToObj(slot -> Id.of(row, slot, idTypes.get(slot), "The id column"))
                  .toList();
          ids = role == 2 ? reordered(own, number) : own;
        }
        values[role] = row.getDouble(size);
      }
      return role == 0 ? row : null;
    }

    private void endTrial() {
      Double given = values[0];
      Double other = values[2];
      random |= !Objects.equals(given, values[1]);
      if (failure == null && (given == null) != (other == null)) {
        failure =
            SymmetryCheck.failure(
                condition, ids, given != null, reordered(ids, number), other != null);
      } else if (failure == null
          && score != null
          && given != null
          && other != null
          && SymmetryCheck.differ(given, other, 0)) {
        failure = SymmetryCheck.failure(score, ids, given, reordered(ids, number), other);
      }
      Arrays.fill(values, null);
    }
  }
}

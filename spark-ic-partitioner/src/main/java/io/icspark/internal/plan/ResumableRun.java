package io.icspark.internal.plan;

import io.icspark.internal.checkpoint.Checkpoint;
import io.icspark.internal.checkpoint.Checksums;
import io.icspark.internal.exec.Remainder;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.reduce.Partial;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.select.ListSelection;
import io.icspark.internal.select.Selection;
import io.icspark.internal.table.Input;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/** One result's way through its checkpoint: what it was asked, and its costly stage in pieces. */
record ResumableRun(Checkpoint checkpoint, ScoredQuery scored, Reduction reduction) {
  /**
   * About so many tuples are scored to recognise a function. Their number and their seed are part
   * of the format.
   */
  private static final double PROBES = 24;

  /** Runs the jobs that do what is left of a stage, and gives all of its partial results. */
  JavaRDD<Partial> complete(
      PlacedQuery placed, BiFunction<PlacedQuery, Remainder, JavaRDD<Partial>> stage) {
    Placement placement = placed.placement();
    List<Selection> selections =
        placed.query().selections().stream().map(Selection::inPieces).toList();
    PlacedQuery inPieces =
        new PlacedQuery(placed.query().withSelections(selections), placement, placed.wanted());
    double tuples =
        selections.stream().anyMatch(ListSelection.class::isInstance)
            ? ListSelection.HASHES
            : placement.tuples();
    return checkpoint.complete(
        placement.jobs(),
        facts(placement),
        () -> probes(placement),
        tuples,
        remainder -> stage.apply(inPieces, remainder));
  }

  private Map<String, String> facts(Placement placement) {
    Input input = scored.input();
    Query query = scored.planner().query();
    Map<String, String> facts = new LinkedHashMap<>();
    facts.put("the result", reduction.call());
    facts.put("the number of rows in a tuple", Integer.toString(input.size()));
    facts.put("the question", "'" + scored.question() + "'");
    List<List<Integer>> read = query.columnsRead(scored.columns(List.of()));
    for (int side = 0; side < input.tables().size(); side++) {
      int id = input.tables().get(side).idColumn();
      List<Integer> columns =
          Stream.concat(Stream.of(id), read.get(side).stream()).distinct().toList();
      facts.putAll(
          Checksums.of(
              placement.table(side, columns),
              0,
              !input.isAcross() ? "the table" : side == 0 ? "the left table" : "the right table"));
    }
    List<Dataset<Row>> others =
        Stream.of(
                query.selections().stream().flatMap(selection -> selection.tables().stream()),
                scored.scoring().tables().stream(),
                reduction.tables().stream())
            .flatMap(some -> some)
            .toList();
    for (int i = 0; i < others.size(); i++) {
      facts.putAll(
          Checksums.of(
              others.get(i),
              -1,
              "further table " + (i + 1) + " " + Arrays.asList(others.get(i).columns())));
    }
    return facts;
  }

  /**
   * The conditions come first, since they may guard the score. If they keep none of the few tuples,
   * the score is tried without them.
   */
  private Map<String, Double> probes(Placement placement) {
    QueryPlanner planner = scored.planner();
    Query all = planner.query().withSelections(List.of());
    double fraction = Math.min(1, PROBES / Math.max(1, placement.tuples()));
    Map<String, Double> probes =
        scores(new QueryPlanner(all, planner.placements()).sample(fraction, 0));
    return !probes.isEmpty() || all.conditions().isEmpty()
        ? probes
        : scores(
            new QueryPlanner(all.withConditions(List.of(), List.of()), planner.placements())
                .sample(fraction, 0));
  }

  /**
   * A function may well fail on a tuple that the job never gives it. If the job does, it fails by
   * itself.
   */
  private Map<String, Double> scores(QueryPlanner sample) {
    Map<String, Double> scores = new TreeMap<>();
    int size = sample.input().size();
    try {
      for (Row row :
          new Jobs(sample.input().session())
              .run(
                  "score a few tuples for the checkpoint",
                  new ScoredQuery(sample, scored.scoring(), scored.score()).listed()
                      ::collectAsList)) {
        scores.put(
            IntStream.range(0, size)
                .mapToObj(slot -> String.valueOf(row.get(slot)))
                .toList()
                .toString(),
            row.isNullAt(size) ? Double.NaN : row.getDouble(size));
      }
    } catch (Exception e) { // Spark's own exceptions are checked, but undeclared.
      scores.clear();
    }
    return scores;
  }
}

package io.icspark.internal.score.column;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.metric.text.StringMetric;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.Missing;
import io.icspark.internal.score.Scoring;
import io.icspark.internal.search.SearchOptions;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.Table;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StringType;
import org.jspecify.annotations.Nullable;

/** Scores a column of strings. */
public record StringFamily(StringMetric metric) implements MetricFamily<String> {
  /** The string, and its letters as integers. */
  private static final int COPIES = 7;

  private record StringColumn(String name, int ordinal) implements ScoredColumn<String> {
    @Override
    public String read(UnsafeRow payload, int field, Id id, Missing missing) {
      return payload.getUTF8String(field).toString();
    }

    @Override
    public boolean spellsNaN(String value) {
      return value.equals("nan") || value.equals("NaN");
    }

    @Override
    public int size(String value) {
      return value.length();
    }
  }

  static Scoring scoring(String name, StringMetric metric, Input input, List<String> names) {
    return new ColumnScoring<>(
        name,
        new StringFamily(metric),
        ScoredColumn.inEachTable(input, names, (table, column) -> column(name, table, column)));
  }

  private static StringColumn column(String metric, Table table, String name) {
    int ordinal = table.column(name);
    DataType type = table.type(ordinal);
    require(
        type instanceof StringType,
        "Column '%s' must be a string for %s, but is %s; cast it%s",
        name,
        metric,
        type.simpleString(),
        ColumnKind.metricsFor(type));
    return new StringColumn(name, ordinal);
  }

  @Override
  public PanelScorer scorer(
      List<String> values, ColumnStats stats, SearchOptions options, Runnable checkCancelled) {
    return metric.on(values, checkCancelled);
  }

  @Override
  public @Nullable MetricFamily<String> withGaps(Missing policy) {
    return policy == Missing.KEEP ? this : null;
  }

  /** From experiment. The edit distance takes a step for each letter and each 64 of the other's. */
  @Override
  public WorkProfile profile(ColumnStats stats) {
    double length = stats.valuesPerRow();
    return new WorkProfile(COPIES, 0, 2e-9 + 5e-10 * length * (1 + length / Long.SIZE), 0);
  }

  @Override
  public Ranking ranking() {
    return Ranking.of(metric.lowerIsBetter());
  }
}

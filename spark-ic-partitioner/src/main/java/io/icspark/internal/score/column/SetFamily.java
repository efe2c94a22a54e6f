package io.icspark.internal.score.column;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.Missing;
import io.icspark.internal.score.Scoring;
import io.icspark.internal.search.SearchOptions;
import io.icspark.internal.search.VectorPanels;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.Table;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.UnsafeArrayData;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.IntegralType;

/**
 * Scores arrays as sets. A block numbers its distinct items, so each set is a sparse vector of ones
 * and no two items can collide. A null item counts as an item, as it does in array_intersect.
 */
public record SetFamily(VectorMetric metric) implements MetricFamily<SetFamily.Items> {
  /** An item's index and value, its entry in an inverted list, and its part of the numbering. */
  private static final int BYTES_PER_ITEM = 64;

  /** A view of one row's array. */
  public record Items(UnsafeArrayData array, DataType type) {}

  private record SetColumn(String name, int ordinal, DataType element)
      implements ScoredColumn<Items> {
    @Override
    public Items read(UnsafeRow payload, int field, Id id, Missing missing) {
      return new Items(payload.getArray(field), element);
    }

    @Override
    public int size(Items items) {
      return items.array().numElements();
    }
  }

  static Scoring scoring(String name, VectorMetric metric, Input input, List<String> names) {
    List<SetColumn> columns =
        ScoredColumn.inEachTable(input, names, (table, column) -> column(name, table, column));
    require(
        columns.stream().map(column -> column.element() instanceof IntegralType).distinct().count()
            == 1,
        "One table's sets hold strings and the other's integers, so no item could match; cast one to array<string>");
    return new ColumnScoring<>(name, new SetFamily(metric), columns);
  }

  private static SetColumn column(String metric, Table table, String name) {
    int ordinal = table.column(name);
    DataType type = table.type(ordinal);
    require(
        takes(type),
        "Column '%s' must be an array of strings (with the default collation) or integers for %s, but is %s; %s%s",
        name,
        metric,
        type.simpleString(),
        type.equals(DataTypes.StringType) ? "make one with split(...)" : "cast it",
        ColumnKind.metricsFor(type));
    return new SetColumn(name, ordinal, ((ArrayType) type).elementType());
  }

  public static boolean takes(DataType type) {
    return type instanceof ArrayType array
        && (array.elementType() instanceof IntegralType
            || array.elementType().equals(DataTypes.StringType));
  }

  @Override
  public PanelScorer scorer(
      List<Items> values, ColumnStats stats, SearchOptions options, Runnable checkCancelled) {
    ItemNumbers numbers = new ItemNumbers();
    List<int[]> sets = values.stream().map(items -> number(items, numbers)).toList();
    Vector[] vectors = new Vector[sets.size()];
    for (int row = 0; row < vectors.length; row++) {
      double[] ones = new double[sets.get(row).length];
      Arrays.fill(ones, 1);
      vectors[row] = metric.prepare(Vector.sparse(numbers.count(), sets.get(row), ones));
    }
    return new VectorPanels(metric, vectors, options);
  }

  @Override
  public WorkProfile profile(ColumnStats stats) {
    return new WorkProfile(
        1, BYTES_PER_ITEM * stats.valuesPerRow(), 5e-9 + stats.valuesPerRow() * 2e-10, 0);
  }

  @Override
  public Ranking ranking() {
    return metric;
  }

  /** The numbers of the distinct items, ascending. */
  private static int[] number(Items items, ItemNumbers numbers) {
    int[] set = new int[items.array().numElements()];
    for (int i = 0; i < set.length; i++) {
      set[i] = numbers.of(items.array(), i, items.type());
    }
    Arrays.sort(set);
    int distinct = 0;
    for (int item : set) {
      if (distinct == 0 || item != set[distinct - 1]) {
        set[distinct++] = item;
      }
    }
    return distinct == set.length ? set : Arrays.copyOf(set, distinct);
  }
}

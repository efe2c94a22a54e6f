package io.icspark.internal.table;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.design.Planner;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * The tables, and all else that decides where their rows go.
 *
 * @param tables one table, or the left and the right one; a <em>side</em> is an index into these
 * @param size the rows in a tuple
 * @param workers null to choose them once the rows have been measured
 * @param interweaved whether to use the paper's design
 */
public record Input(List<Table> tables, int size, @Nullable Integer workers, boolean interweaved) {
  public Input(List<Table> tables, int size) {
    this(tables, size, null, false);
  }

  /** For the subsets of one table. */
  public static Input of(Table table, int size) {
    require(
        size >= 1 && size <= Planner.MAX_SIZE,
        "size must be from 1 to %s, but is %s; for larger tuples use ICPartitioner on your own keys",
        Planner.MAX_SIZE,
        size);
    return new Input(List.of(table), size);
  }

  public Input withWorkers(int count) {
    require(
        count >= 1 && count <= Planner.MAX_WORKERS,
        "workers must be from 1 to %s, but is %s; more executors than workers are all kept busy",
        Planner.MAX_WORKERS,
        count);
    return new Input(tables, size, count, interweaved);
  }

  public Input withDesign(String design) {
    require(
        "auto".equals(design) || "ic".equals(design),
        "design must be \"auto\" or \"ic\", but is \"%s\"",
        design);
    require(
        design.equals("auto") || !isAcross(),
        "The paper's design is for one table; across always uses a grid");
    return new Input(tables, size, workers, design.equals("ic"));
  }

  /** Applies {@link Table#scoring} to each table and its own value. */
  public Input scoring(List<ScoredValue> columns) {
    List<Table> scored =
        IntStream.range(0, tables.size())
            .mapToObj(side -> tables.get(side).scoring(columns.get(side)))
            .toList();
    return new Input(scored, size, workers, interweaved);
  }

  public void requirePairs(String use, String instead) {
    require(size == 2, "%s needs pairs, but these tuples have %s rows; use %s", use, size, instead);
  }

  public boolean isAcross() {
    return tables.size() == 2;
  }

  /** The side that supplies a slot of the tuples. */
  public int sideOf(int slot) {
    return isAcross() ? slot : 0;
  }

  /** The slots that a side supplies. */
  public List<Integer> slotsOf(int side) {
    return IntStream.range(0, size).filter(slot -> sideOf(slot) == side).boxed().toList();
  }

  /** One struct for each slot. */
  public StructType tupleSchema() {
    StructType schema = new StructType();
    for (int slot = 0; slot < size; slot++) {
      schema = schema.add(slotName(slot), tableAt(slot).schema(), false);
    }
    return schema;
  }

  /** A list of columns for each table. */
  public List<List<Integer>> bySide(IntFunction<Stream<Integer>> columns) {
    return IntStream.range(0, tables.size())
        .mapToObj(side -> columns.apply(side).distinct().sorted().toList())
        .toList();
  }

  public Table tableAt(int slot) {
    return tables.get(sideOf(slot));
  }

  /** The type of the ids in each slot. */
  public List<DataType> idTypes() {
    return IntStream.range(0, size).mapToObj(slot -> tableAt(slot).idType()).toList();
  }

  /** The result column for a slot: a, b, c and so on. */
  public static String slotName(int slot) {
    return Character.toString('a' + slot);
  }

  /** Names one of two tables in a message; empty if there is only one. */
  public String describeSide(int side) {
    return !isAcross() ? "" : side == 0 ? " of the left table" : " of the right table";
  }

  public List<List<Integer>> allColumns() {
    return tables.stream().map(Table::allColumns).toList();
  }

  public SparkSession session() {
    return tables.get(0).data().sparkSession();
  }

  @Override
  public String toString() {
    return "design="
        + (interweaved ? "ic" : "auto")
        + ", workers="
        + (workers == null ? "auto" : workers);
  }
}

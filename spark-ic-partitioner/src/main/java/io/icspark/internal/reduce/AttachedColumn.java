package io.icspark.internal.reduce;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.table.Input;
import io.icspark.internal.table.Table;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * An input column that is carried into a result.
 *
 * @param idColumn the result's column that names the row
 * @param ordinal the column in the table of that side
 * @param field the column as the result has it
 */
public record AttachedColumn(int idColumn, int side, int ordinal, StructField field)
    implements Serializable {
  /** Refuses a name that no table has. Of two tables, one is enough. */
  public static void check(Input input, String name) {
    input.tables().stream()
        .filter(table -> table.has(name))
        .findFirst()
        .orElse(input.tableAt(0))
        .column(name);
  }

  /** The columns of these names, for each of a result's columns that names a row. */
  public static List<AttachedColumn> of(Input input, StructType result, List<String> names) {
    List<AttachedColumn> columns = new ArrayList<>();
    Set<String> taken = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    taken.addAll(List.of(result.fieldNames()));
    for (String name : names) {
      for (int idColumn = 0; idColumn < result.size(); idColumn++) {
        StructField id = result.fields()[idColumn];
        int slot = slotOf(id);
        if (slot >= 0 && input.tableAt(slot).has(name)) {
          Table table = input.tableAt(slot);
          StructField source = table.schema().fields()[table.column(name)];
          String renamed = id.name().equals("id") ? source.name() : id.name() + "_" + source.name();
          require(
              taken.add(renamed),
              "attach would give the result two columns named '%s'; rename '%s' in the table",
              renamed,
              name);
          columns.add(
              new AttachedColumn(
                  idColumn,
                  input.sideOf(slot),
                  table.column(name),
                  new StructField(renamed, source.dataType(), true, source.metadata())));
        }
      }
    }
    return List.copyOf(columns);
  }

  /** The slot whose ids a column holds, or -1. */
  private static int slotOf(StructField column) {
    if (column.name().matches("[a-h]") && !(column.dataType() instanceof ArrayType)) {
      return column.name().charAt(0) - 'a';
    }
    return List.of("id", "neighbor").indexOf(column.name());
  }
}

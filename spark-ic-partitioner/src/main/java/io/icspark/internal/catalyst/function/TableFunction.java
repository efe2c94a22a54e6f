package io.icspark.internal.catalyst.function;

import io.icspark.internal.catalyst.TupleStrategy;
import io.icspark.internal.compat.LinkCheck;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.ExpressionInfo;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;

/**
 * A SQL function that gives a table.
 *
 * @param required its arguments by position
 * @param optional its other arguments, which go by name
 * @param analyzer checks the arguments of a call, and gives its plan
 */
public record TableFunction(
    String name,
    List<String> required,
    List<String> optional,
    Help help,
    BiFunction<Arguments, SparkSession, LogicalPlan> analyzer) {
  private static final String SELECTION_HELP =
      """
      * rows, id - TABLE(...), and the name of its column of unique integers, strings, dates or timestamps. With a NULL id, the rows are numbered.
      * workers, design - The number of workers, and 'auto' or 'ic'.
      * against, against_id - A second TABLE(...) to pair the rows with, and its id column.
      * restrict_to - A TABLE(...) of the ids of the only tuples wanted.
      * touching - A TABLE(...) of ids. Only tuples with at least one of these rows are wanted.
      * sample, seed - Keep each tuple with this probability.
      * within - A column, or an array of columns, on which a tuple's rows must agree.
      * where - A SQL condition on the rows a, b and so on, in a string.
      * ordered - Whether to give every ordering of each tuple.
      """;

  /** What DESCRIBE FUNCTION says. */
  record Help(String result, String arguments, String example) {
    static final Help INTERNAL =
        new Help("Serves the Python package, and may change in any release.", "", "");
  }

  /**
   * A function that gives a result of some tuples, and so also takes the arguments that select
   * them.
   */
  static TableFunction onTuples(
      String name,
      List<String> required,
      List<String> optional,
      Help help,
      Function<Call, Dataset<Row>> body) {
    return new TableFunction(
        name,
        Stream.concat(Stream.of("rows", "id"), required.stream()).toList(),
        Stream.concat(optional.stream(), Call.SELECTING.stream()).toList(),
        new Help(help.result(), SELECTION_HELP + help.arguments(), help.example()),
        (arguments, session) -> new TableFunctionCall(name, body, arguments).analyze(session));
  }

  public ExpressionInfo info() {
    String usage =
        "_FUNC_(" + String.join(", ", required) + " [, name => value]...) - " + help.result();
    String arguments = "\n    Arguments:\n" + help.arguments().indent(6);
    String example =
        help.example().isEmpty() ? "" : "\n    Examples:\n      > " + help.example() + "\n";
    return info(name, usage, arguments, example);
  }

  /** What DESCRIBE FUNCTION says of any of the library's functions. */
  public static ExpressionInfo info(String name, String usage, String arguments, String example) {
    String source = TableFunction.class.getName();
    return new ExpressionInfo(
        source, null, name, usage, arguments, example, "", "", "", "", "scala_udf");
  }

  public LogicalPlan call(List<Expression> given) {
    LinkCheck.require(TupleStrategy.class);
    LinkCheck.require(TableFunctions.class);
    try {
      return analyzer.apply(new Arguments(given, required, optional), SparkSession.active());
    } catch (IllegalArgumentException mistake) {
      // Python users have never seen the names of the functions that serve them.
      String prefix = name.startsWith("__") ? "" : name + ": ";
      throw new IllegalArgumentException(prefix + mistake.getMessage(), mistake);
    }
  }
}

package io.icspark.internal.expression;

import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.SparkMethod;
import io.icspark.internal.compat.Trees;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.ArrayContains;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BinaryComparison;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.ConditionalExpression;
import org.apache.spark.sql.catalyst.expressions.CreateArray;
import org.apache.spark.sql.catalyst.expressions.CreateNamedStruct$;
import org.apache.spark.sql.catalyst.expressions.ElementAt;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.GetArrayItem;
import org.apache.spark.sql.catalyst.expressions.GetStructField;
import org.apache.spark.sql.catalyst.expressions.In;
import org.apache.spark.sql.catalyst.expressions.InSet;
import org.apache.spark.sql.catalyst.expressions.IsNotNull;
import org.apache.spark.sql.catalyst.expressions.IsNull;
import org.apache.spark.sql.catalyst.expressions.Length;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.Lower;
import org.apache.spark.sql.catalyst.expressions.Month;
import org.apache.spark.sql.catalyst.expressions.Or;
import org.apache.spark.sql.catalyst.expressions.PlanExpression;
import org.apache.spark.sql.catalyst.expressions.Size;
import org.apache.spark.sql.catalyst.expressions.SoundEx;
import org.apache.spark.sql.catalyst.expressions.StringPredicate;
import org.apache.spark.sql.catalyst.expressions.StringTrim;
import org.apache.spark.sql.catalyst.expressions.Substring;
import org.apache.spark.sql.catalyst.expressions.Unevaluable;
import org.apache.spark.sql.catalyst.expressions.Upper;
import org.apache.spark.sql.catalyst.expressions.UserDefinedExpression;
import org.apache.spark.sql.catalyst.expressions.Year;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.catalyst.expressions.objects.LambdaVariable;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * A resolved Catalyst expression on the rows of a tuple. Each column in it is a {@link
 * BoundReference} whose ordinal encodes a slot of the tuple and a column of that slot's table.
 */
public record Formula(Expression tree) implements Serializable {
  private static final int SLOTS = 8;

  /** Functions that give a value for every argument. */
  private static final Set<Class<?>> TOTAL =
      Set.of(
          BoundReference.class,
          Literal.class,
          GetStructField.class,
          Lower.class,
          Upper.class,
          Length.class,
          Substring.class,
          StringTrim.class,
          SoundEx.class,
          Year.class,
          Month.class);

  /** Further functions that only pass over their arguments, although they may raise an error. */
  private static final List<Class<?>> LINEAR =
      List.of(
          BinaryComparison.class,
          In.class,
          InSet.class,
          InRange.class,
          IsNull.class,
          IsNotNull.class,
          StringPredicate.class,
          ArrayContains.class,
          Size.class,
          GetArrayItem.class,
          ElementAt.class,
          Cast.class,
          CreateArray.class,
          MetricCall.class,
          ConditionalExpression.class);

  public static Formula column(int slot, int ordinal, StructField field) {
    return new Formula(
        new BoundReference(ordinal * SLOTS + slot, field.dataType(), field.nullable()));
  }

  /** From an expression on one struct for each slot. Null if only a query plan can evaluate it. */
  public static @Nullable Formula onStructs(Expression expression, List<Attribute> structs) {
    return ifEvaluable(bind(expression, structs));
  }

  /** As {@link #onStructs}, for an expression that will be inspected but not evaluated. */
  static Formula bound(Expression expression, List<Attribute> structs) {
    return new Formula(bind(expression, structs));
  }

  private static Expression bind(Expression expression, List<Attribute> structs) {
    return Trees.replace(
        expression,
        node -> {
          int slot = indexOf(node instanceof GetStructField field ? field.child() : node, structs);
          if (slot < 0) {
            return null;
          }
          StructField[] fields = ((StructType) structs.get(slot).dataType()).fields();
          return node instanceof GetStructField field
              ? column(slot, field.ordinal(), fields[field.ordinal()]).tree
              : wholeRow(slot, fields);
        });
  }

  private static Expression wholeRow(int slot, StructField[] fields) {
    List<Expression> namesAndValues = new ArrayList<>();
    for (int ordinal = 0; ordinal < fields.length; ordinal++) {
      namesAndValues.add(
          new Literal(UTF8String.fromString(fields[ordinal].name()), DataTypes.StringType));
      namesAndValues.add(column(slot, ordinal, fields[ordinal]).tree);
    }
    return (Expression)
        SparkMethod.NEW_STRUCT.call(CreateNamedStruct$.MODULE$, Scala.seq(namesAndValues));
  }

  private static int indexOf(Expression node, List<Attribute> attributes) {
    return node instanceof Attribute wanted
        ? attributes.stream().map(Attribute::exprId).toList().indexOf(wanted.exprId())
        : -1;
  }

  /** Python UDFs, subqueries and other plans' columns need operators of their own. */
  private static @Nullable Formula ifEvaluable(Expression tree) {
    return Trees.nodes(tree)
            .anyMatch(
                node ->
                    node instanceof Unevaluable
                        || node instanceof PlanExpression
                        || node instanceof LambdaVariable)
        ? null
        : new Formula(tree);
  }

  public DataType type() {
    return tree.dataType();
  }

  public boolean isDeterministic() {
    return tree.deterministic();
  }

  /** Whether it is known to raise no error, so that it may be computed for any row. */
  public boolean cannotFail() {
    return Trees.nodes(tree)
        .allMatch(
            node ->
                node instanceof Cast cast
                    ? Cast.canUpCast(cast.child().dataType(), cast.dataType())
                    : TOTAL.contains(node.getClass()));
  }

  /**
   * Whether its cost is known to be bounded by the size of its columns. Only then may it be
   * computed for a row that an earlier condition or a branch would have kept from it.
   */
  public boolean isCheap() {
    return Trees.nodes(tree)
        .allMatch(
            node ->
                TOTAL.contains(node.getClass())
                    || LINEAR.stream().anyMatch(type -> type.isInstance(node))
                    || isArithmetic(node));
  }

  /** Whether it is one of Spark's own functions, from values of fixed size to another. */
  private static boolean isArithmetic(Expression node) {
    return node.getClass().getPackageName().equals(Expression.class.getPackageName())
        && !(node instanceof UserDefinedExpression)
        && Stream.concat(Stream.of(node), Trees.children(node).stream())
            .map(Expression::dataType)
            .allMatch(type -> CodeGenerator.isPrimitiveType(type) || type instanceof DecimalType);
  }

  /** The slots whose rows it depends on, ascending. */
  public List<Integer> slots() {
    return references().map(Formula::slotOf).distinct().sorted().toList();
  }

  /** The columns that it reads from the row in a slot, ascending. */
  public List<Integer> columns(int slot) {
    return columns(List.of(this), List.of(slot));
  }

  /** The columns that any of some formulas reads from the rows in some slots. */
  public static List<Integer> columns(List<Formula> formulas, List<Integer> slots) {
    return formulas.stream()
        .flatMap(Formula::references)
        .filter(column -> slots.contains(slotOf(column)))
        .map(Formula::columnOf)
        .distinct()
        .sorted()
        .toList();
  }

  public List<Formula> children() {
    return Trees.children(tree).stream().map(Formula::new).toList();
  }

  /** Whether the two are the same function, of one row each but not of the same one. */
  public boolean mirrors(Formula other) {
    return slots().size() == 1
        && !slots().equals(other.slots())
        && onFirstSlots().equals(other.onFirstSlots());
  }

  public List<Formula> conjuncts() {
    return Trees.conjuncts(tree).stream().map(Formula::new).toList();
  }

  public boolean callsUserCode() {
    return Trees.nodes(tree).anyMatch(UserDefinedExpression.class::isInstance);
  }

  /** The operands of nested ORs, in order. */
  public List<Formula> disjuncts() {
    return tree instanceof Or
        ? children().stream().flatMap(part -> part.disjuncts().stream()).toList()
        : List.of(this);
  }

  /** The same function of the first slots, so that f(a) and f(b) become equal. */
  public Formula onFirstSlots() {
    List<Integer> slots = slots();
    return new Formula(rebind(c -> columnOf(c) * SLOTS + slots.indexOf(slotOf(c))));
  }

  Formula swapping(int slot, int other) {
    return new Formula(
        rebind(
            c ->
                columnOf(c) * SLOTS
                    + (slotOf(c) == slot ? other : slotOf(c) == other ? slot : slotOf(c))));
  }

  /** Gives what its tree is evaluated on, for each of a block's tuples. */
  public Function<int[], InternalRow> inputs(BlockRows rows) {
    List<BoundReference> columns = references().distinct().toList();
    int width = references().mapToInt(c -> c.ordinal() + 1).max().orElse(0);
    return tuple -> {
      InternalRow input = new GenericInternalRow(width);
      for (BoundReference c : columns) {
        int row = tuple[slotOf(c)];
        input.update(
            c.ordinal(),
            rows.payload(row).get(rows.columns(rows.side(row)).indexOf(columnOf(c)), c.dataType()));
      }
      return input;
    };
  }

  /** For a function of one row: the expression on a row that holds these of its table's columns. */
  public Expression onRowOf(List<Integer> columns) {
    return rebind(column -> columns.indexOf(columnOf(column)));
  }

  private Expression rebind(ToIntFunction<BoundReference> ordinal) {
    return Trees.replace(
        tree,
        node ->
            node instanceof BoundReference column
                ? new BoundReference(ordinal.applyAsInt(column), node.dataType(), node.nullable())
                : null);
  }

  private Stream<BoundReference> references() {
    return Trees.nodes(tree)
        .filter(BoundReference.class::isInstance)
        .map(BoundReference.class::cast);
  }

  private static int slotOf(BoundReference column) {
    return column.ordinal() % SLOTS;
  }

  private static int columnOf(BoundReference column) {
    return column.ordinal() / SLOTS;
  }
}

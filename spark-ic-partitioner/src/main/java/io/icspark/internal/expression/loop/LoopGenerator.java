package io.icspark.internal.expression.loop;

import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.SparkMethod;
import io.icspark.internal.compat.Trees;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.UserDefinedExpression;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeAndComment;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenFallback;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.catalyst.expressions.codegen.FalseLiteral$;
import org.apache.spark.sql.catalyst.expressions.codegen.JavaCode;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DoubleType;
import org.jspecify.annotations.Nullable;

/**
 * Wraps the code that Spark generates for an expression in a {@link Loop} over arrays. None of the
 * user's text enters the code here: Spark passes literals by reference.
 */
final class LoopGenerator {
  /** The JVM never compiles a longer method. */
  private static final int MAX_METHOD_BYTES = 8000;

  /** A larger expression would pass that limit, and might not compile at all. */
  private static final int MAX_NODES = 300;

  private static final String TEMPLATE =
      """
      public Object generate(Object[] references) {
        return new TupleLoop(references);
      }

      class TupleLoop extends %1$s {
        private final Object[] references;
        %3$s

        TupleLoop(Object[] references) {
          this.references = references;
          %4$s
        }

        public int run(%2$s[] icOperands,  int[] icTuple, int[] icRun, int icCount, Object icOut) {
          int icKept = 0;
          %5$s
          for (int icIndex = 0; icIndex < icCount; icIndex++) {
            int icRow = icRun[icIndex];
            %6$s
          }
          return icKept;
        }

        %7$s
      }

      %8$s
      """;

  private final CodegenContext context = new CodegenContext();
  private final StringBuilder beforeLoop = new StringBuilder();
  private final StringBuilder inLoop = new StringBuilder();

  private LoopGenerator() {}

  /**
   * Returns null if the body needs its operands as a row, has state, or is too large.
   *
   * @param slot the one that varies
   */
  static @Nullable Loop generate(
      Program program, int slot, Loop.Output output, Loop.Checks checks) {
    Expression body = program.body();
    if (!body.deterministic()
        || Trees.nodes(body).anyMatch(CodegenFallback.class::isInstance)
        || Trees.nodes(body).count() > MAX_NODES) {
      return null;
    }
    LoopGenerator generator = new LoopGenerator();
    List<ExprCode> operands = new ArrayList<>();
    for (Program.Part operand : program.operands()) {
      operands.add(generator.load(operands.size(), operand, slot, checks));
    }
    generator.store(generator.evaluate(body, operands), body.dataType(), output);
    return generator.compile();
  }

  private ExprCode load(int number, Program.Part operand, int slot, Loop.Checks checks) {
    DataType type = operand.formula().type();
    String java = CodeGenerator.javaType(type);
    String element = CodeGenerator.isPrimitiveType(type) ? java : "Object";
    String name = "icOperand" + number;
    beforeLoop.append(
        """
        %2$s[] %1$sArray = (%2$s[]) icOperands[%3$s].array;
        boolean[] %1$sNulls = icOperands[%3$s].nulls;
        boolean[] %1$sLoaded = icOperands[%3$s].loaded;

        """
            .formatted(name, element, number));
    boolean varies = operand.slots().contains(slot);
    boolean lazy = checks == Loop.Checks.NULL_AND_LOADED;
    boolean nullable = checks != Loop.Checks.NONE;
    String index = varies ? "icRow" : "icTuple[" + operand.indexSlot(slot) + "]";
    String read =
        "%1$s = (%2$s) %1$sArray[%3$s];\n".formatted(name, java, index)
            + (nullable ? "%1$sIsNull = %1$sNulls[%2$s];\n".formatted(name, index) : "");
    (varies ? inLoop : beforeLoop)
        .append("%2$s %1$s; boolean %1$sIsNull;\n".formatted(name, java) + (lazy ? "" : read));
    // Spark puts this code wherever the body reads the operand, so it stays behind any guard.
    String load =
        "if (!%sLoaded[%2$s]) icOperands[%3$s].load(%2$s);\n".formatted(name, index, number);
    String onUse = lazy ? load + read : "";
    return ExprCode.apply(
        Trees.code(onUse),
        nullable ? JavaCode.isNullVariable(name + "IsNull") : FalseLiteral$.MODULE$,
        JavaCode.variable(name, type));
  }

  private ExprCode evaluate(Expression body, List<ExprCode> operands) {
    if (Trees.nodes(body).anyMatch(UserDefinedExpression.class::isInstance)) {
      // A user's function may take any time.
      inLoop.append("org.apache.spark.TaskContext.get().killTaskIfInterrupted();\n");
    }
    context.INPUT_ROW_$eq(null);
    SparkMethod.SET_CURRENT_VARIABLES.call(context, Scala.seq(operands));
    ExprCode result = body.genCode(context);
    inLoop.append(result.code()).append('\n');
    return result;
  }

  private void store(ExprCode result, DataType type, Loop.Output output) {
    String statements =
        switch (output) {
          case FILTER -> "icRun[icKept] = icRow; icKept += !%1$s & %2$s ? 1 : 0;";
          case SCORES -> {
            beforeLoop.append("double[] icScores = (double[]) icOut;\n");
            yield "icScores[icIndex] = %1$s ? Double.NaN : %2$s;";
          }
          case PAIRS -> {
            beforeLoop.append(
                """
                %1$s[] icPairs = (%1$s[]) ((%2$s) icOut).array;
                boolean[] icNulls = ((%2$s) icOut).nulls;
                """
                    .formatted(CodeGenerator.javaType(type), Values.class.getName()));
            yield "icNulls[icRow] = %1$s; icPairs[icRow] = "
                + (type instanceof DoubleType ? "%1$s ? Double.NaN : %2$s;" : "%2$s;");
          }
        };
    inLoop.append(statements.formatted("(" + result.isNull() + ")", "(" + result.value() + ")"));
  }

  private @Nullable Loop compile() {
    String code =
        TEMPLATE.formatted(
            Loop.class.getName(),
            Values.class.getName(),
            context.declareMutableStates(),
            context.initMutableStates(),
            beforeLoop,
            inLoop,
            context.declareAddedFunctions(),
            context.emitExtraCode());
    var compiled =
        CodeGenerator.compile(new CodeAndComment(code, context.getPlaceHolderToComments()));
    return compiled._2().maxMethodCodeSize() > MAX_METHOD_BYTES
        ? null
        : (Loop) compiled._1().generate(Scala.list(context.references()).toArray());
  }
}

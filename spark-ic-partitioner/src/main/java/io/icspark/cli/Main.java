package io.icspark.cli;

import io.icspark.cli.output.OutputException;
import io.icspark.internal.util.BadInputException;
import java.io.BufferedWriter;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.nio.charset.StandardCharsets;
import org.apache.spark.util.ShutdownHookManager;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;

/** The job behind {@code bin/icspark} and {@code spark-submit}. Bad input exits with status 2. */
@Command(
    name = "icspark",
    description = "Exact all-pairs work on Apache Spark.",
    subcommands = {
      ClustersCommand.class,
      MatrixCommand.class,
      NearestCommand.class,
      PairsCommand.class,
      PlanCommand.class,
      TriplesCommand.class
    },
    footerHeading = "%nExamples:%n",
    footer = {
      "  icspark matrix --input digits.csv --exclude label --metric 'rbf(0.001)'",
      "  icspark nearest --input docs.parquet --id doc --metric cosine --k 10",
      "  icspark pairs --input points.csv --metric euclidean --at-most 0.5",
      "  icspark triples --input snps.csv --id snp --metric chi_square --target case --top 100",
      "  icspark clusters --input points.csv --metric euclidean --at-most 0.5 --min-rows 5",
      "  icspark plan --rows 1000000 --size 2 --workers 13",
      "%nRun icspark COMMAND --help for a command's options."
    })
public final class Main {
  private static final int BAD_INPUT = 2;
  private static final int FAILURE = 1;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  private Main() {}

  /** Runs one command. */
  public static void main(String[] arguments) {
    // Not System.out, which hides a closed pipe and follows the platform's encoding.
    var stream = new FileOutputStream(FileDescriptor.out);
    var out =
        new PrintWriter(new BufferedWriter(new OutputStreamWriter(stream, StandardCharsets.UTF_8)));
    var err = new PrintWriter(new OutputStreamWriter(System.err, StandardCharsets.UTF_8), true);
    // A signal stops Spark under the job, which then fails in ways that explain nothing.
    Thread interrupted = new Thread(() -> err.println("icspark: interrupted"));
    Runtime.getRuntime().addShutdownHook(interrupted);
    int status;
    try {
      status = run(out, err, arguments);
    } finally {
      if (!ShutdownHookManager.inShutdown()) {
        Runtime.getRuntime().removeShutdownHook(interrupted);
      }
    }
    // On YARN, an exit with status 0 counts as a failure. A signal has a status of its own.
    if (status != 0 && !ShutdownHookManager.inShutdown()) {
      System.exit(status);
    }
  }

  public static int run(PrintWriter out, PrintWriter err, String... arguments) {
    int status =
        new CommandLine(new Main())
            .setOut(out)
            .setErr(err)
            .setExpandAtFiles(false)
            .setUsageHelpWidth(100)
            .setParameterExceptionHandler((mistake, unused) -> report(mistake, err))
            .setExecutionExceptionHandler(
                (failure, command, parsed) -> report(failure, command, err))
            .execute(arguments);
    out.flush();
    err.flush();
    return status;
  }

  private static int report(ParameterException mistake, PrintWriter err) {
    CommandLine command = mistake.getCommandLine();
    err.printf(
        "icspark: %s (see %s --help)%n",
        firstLine(mistake).replaceFirst("^Error: ", ""), command.getCommandSpec().qualifiedName());
    return BAD_INPUT;
  }

  private static int report(Exception failure, CommandLine command, PrintWriter err) {
    if (ShutdownHookManager.inShutdown()) {
      return FAILURE;
    }
    Throwable cause = BadInputException.behind(failure);
    boolean badInput = cause != null || failure instanceof IllegalArgumentException;
    boolean explained = badInput || failure instanceof OutputException;
    if (cause == null) {
      cause = failure;
      while (!explained && cause.getCause() != null) {
        cause = cause.getCause();
      }
    }
    if (command.getParseResult().hasMatchedOption("--verbose")) {
      failure.printStackTrace(err);
    }
    err.println(
        explained
            ? "icspark: " + firstLine(cause)
            : "icspark: failed with "
                + cause.toString().lines().findFirst().orElse("")
                + " (--verbose shows more)");
    return badInput ? BAD_INPUT : FAILURE;
  }

  private static String firstLine(Throwable failure) {
    return String.valueOf(failure.getMessage()).lines().findFirst().orElse("");
  }
}

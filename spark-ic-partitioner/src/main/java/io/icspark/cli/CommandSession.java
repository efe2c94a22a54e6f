package io.icspark.cli;

import io.icspark.Cost;
import io.icspark.cli.input.InputTable;
import io.icspark.cli.output.ResultWriter;
import io.icspark.internal.progress.ProgressDisplay;
import java.io.PrintWriter;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.core.config.Configurator;
import org.apache.spark.SparkConf;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.util.Utils$;

/** A command's Spark session, and its summary. */
final class CommandSession implements AutoCloseable {
  private final boolean owned = SparkSession.getDefaultSession().isEmpty();
  private final long startedAt = System.nanoTime();
  private final TaskCounters counters = new TaskCounters();
  private final PrintWriter err;
  private final SparkSession spark;

  CommandSession(boolean verbose, PrintWriter err) {
    this.err = err;
    if (owned) {
      // Spark sets logging up when it first asks for a logger, which would undo these levels.
      Utils$.MODULE$.log();
      Configurator.setRootLevel(verbose ? Level.INFO : Level.OFF);
      Configurator.setLevel("io.icspark", Level.WARN); // A terminal has the bar.
      Configurator.setLevel(
          ProgressDisplay.class, Boolean.getBoolean("icspark.terminal") ? Level.OFF : Level.INFO);
    }
    SparkConf conf = new SparkConf().setIfMissing("spark.app.name", "icspark");
    if (!conf.contains("spark.master") && owned) {
      conf.setMaster("local[*]")
          .setIfMissing("spark.driver.host", "127.0.0.1")
          .setIfMissing("spark.ui.enabled", "false")
          .setIfMissing("spark.sql.shuffle.partitions", "32");
    }
    spark =
        SparkSession.builder()
            .config(conf.set("spark.ui.showConsoleProgress", "false"))
            .getOrCreate();
    spark.sparkContext().addSparkListener(counters);
  }

  SparkSession spark() {
    return spark;
  }

  Configuration hadoop() {
    return spark.sparkContext().hadoopConfiguration();
  }

  void summarise(String noun, List<InputTable> tables, Cost cost, ResultWriter writer) {
    counters.awaitEvents(spark.sparkContext());
    tables.forEach(table -> err.println("Read " + table.description()));
    writer.notes().forEach(err::println);
    err.println(
        counters.summary(
            noun, cost, spark.sparkContext().isLocal(), (System.nanoTime() - startedAt) / 1e9));
    err.println();
    err.println(cost);
  }

  @Override
  public void close() {
    spark.sparkContext().removeSparkListener(counters);
    if (owned) {
      spark.stop();
    }
  }
}

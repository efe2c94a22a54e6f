package io.icspark.benchmarks;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiFunction;
import org.apache.spark.sql.SparkSession;

/** Whole jobs on one worker and on many, beside their peers and, if one is named, another build. */
final class SpeedSuite {
  /** Short jobs come last, when Spark's planner has been compiled. */
  static final List<Entry> JOBS =
      List.of(
          KernelJobs.product("product-8", "rbf", 8, 1),
          KernelJobs.product("product", "rbf", 100, 1),
          KernelJobs.product("product-32", "rbf", 100, 32),
          KernelJobs.product("matern", "matern", 100, 1),
          new Entry("softmax", 50_000, QueryJobs::softmax),
          new Entry("matrix", 16_000, KernelJobs::matrix),
          new Entry("write", 30_000, KernelJobs::write),
          new Entry("attention", 50_000, KernelJobs::attention),
          new Entry("histogram", 50_000, KernelJobs::histogram),
          new Entry("two-kernels", 30_000, TripleJobs::sumOfKernels),
          new Entry("triplet-loss", 3000, TripleJobs::tripletLoss),
          new Entry("energy", 1500, TripleJobs::energy),
          new Entry("cut-off", 10_000, TripleJobs::energyWithCutOff),
          new Entry("more-cut-off", 100_000, TripleJobs::energyWithCutOff),
          new Entry("aracne", 2000, TripleJobs::aracne),
          new Entry("coskewness", 1200, TupleMetricJobs::coskewness),
          new Entry("chi-square", 1000, TupleMetricJobs::chiSquare),
          TupleMetricJobs.besideChiSquare("information", "mutual_information", 0),
          TupleMetricJobs.besideChiSquare("snp-gaps", "chi_square", 0.01),
          new Entry("linkage", 200_000, TripleJobs::linkage),
          new Entry("glove", 100_000, NearestJobs::glove),
          new Entry("fashion", 60_000, NearestJobs::fashion),
          new Entry("across", 100_000, NearestJobs::across),
          new Entry("manhattan", 20_000, NearestJobs::manhattan),
          new Entry("cities", DataSets.CITIES, NearestJobs::cities),
          new Entry("points", 200_000, NearestJobs::points),
          new Entry("more-points", 2_000_000, NearestJobs::points),
          new Entry("tfidf", DataSets.GLOSSES, SparseJobs::threshold),
          new Entry("names", 50_000, ColumnKindJobs::closeNames),
          new Entry("sets", DataSets.GLOSSES, ColumnKindJobs::sets),
          new Entry("places", DataSets.CITIES, ColumnKindJobs::places),
          new Entry("dbscan-cities", DataSets.CITIES, GraphJobs::cities),
          new Entry("tree", 100_000, GraphJobs::spanningTree),
          new Entry("hdbscan", 30_000, GraphJobs::hdbscan),
          new Entry("update", 200_000, GraphJobs::update),
          new Entry("gaps", 5000, ColumnKindJobs::gaps),
          new Entry("threshold", 40_000, MatrixJobs::threshold),
          new Entry("block-matrix", 6000, MatrixJobs::matrix),
          new Entry("triples", 1000, FunctionJobs::triples),
          new Entry("where-glove", 100_000, QueryJobs::otherLabel),
          new Entry("top-by", 10_000, QueryJobs::topByExpression),
          QueryJobs.join("join-names", 20_000, "a.id < b.id AND levenshtein(a.name, b.name) < 3"),
          QueryJobs.join("join-places", 20_000, "a.id < b.id AND " + QueryJobs.HAVERSINE + " < 50"),
          QueryJobs.join("join-band", 20_000, "abs(a.lat - b.lat) < 0.01"),
          QueryJobs.tuples("tuples-key", 100_000, "a.name = b.name"),
          new Entry("small", 10_000, NearestJobs::glove),
          new Entry("sql", 1500, NearestJobs::sql));

  private static final List<Integer> WORKERS = List.of(1, Options.WORKERS);
  private static final double WARM_UP_SECONDS = 1;
  private static final double MEASURED_SECONDS = 5;

  private final SparkSession spark;
  private final JobProcess python;
  private final List<JobProcess> builds;
  private final Table table;

  /** A job's name on the command line, its number of rows, and how to load it with any number. */
  record Entry(String name, int rows, BiFunction<SparkSession, Integer, SpeedJob> loader) {
    SpeedJob load(SparkSession spark, int count) {
      spark.catalog().clearCache();
      return loader.apply(spark, count);
    }
  }

  private record Result(String title, List<Contender> contenders, Race race) {}

  private SpeedSuite(SparkSession spark, JobProcess python, List<JobProcess> builds) {
    this.spark = spark;
    this.python = python;
    this.builds = builds;
    List<String> header = new ArrayList<>(List.of("Job", "Peer", "Peer's, s"));
    String many = Options.WORKERS + " workers";
    header.addAll(List.of("Ours, 1 worker, s", "Ours, " + many + ", s"));
    header.addAll(List.of("Ratio, 1 worker", "Ratio, " + many));
    if (builds.size() > 1) {
      header.addAll(List.of("Baseline, 1 worker, s", "Baseline, " + many + ", s"));
    }
    header.add("Runs");
    table = new Table(header.toArray(String[]::new));
  }

  static void run(String wanted) throws IOException {
    List<Entry> entries = JOBS.stream().filter(entry -> entry.name().matches(wanted)).toList();
    if (entries.isEmpty()) {
      throw new IllegalArgumentException(
          "The speed jobs are " + String.join(", ", JOBS.stream().map(Entry::name).toList()));
    }
    try (JobProcess python = Python.startPeers();
        JobProcess current = SpeedJobServer.start(SpeedJobServer.currentJar());
        JobProcess baseline =
            Options.BASELINE == null ? null : SpeedJobServer.start(Options.BASELINE);
        SparkSession spark = Platform.localSpark()) {
      System.out.printf("%n%s; %s%n", current.versions, python.versions);
      SpeedSuite suite =
          new SpeedSuite(
              spark, python, baseline == null ? List.of(current) : List.of(current, baseline));
      entries.forEach(suite::measure);
      if (entries.size() == JOBS.size() && Options.SCALE == 1) {
        suite.table.plot("speed");
      }
    }
  }

  private void measure(Entry entry) {
    int rows = Options.scaled(entry.rows());
    // A quarter of the rows runs the same code in a sixteenth of the time.
    race(entry, rows / 4, 2, WARM_UP_SECONDS);
    Result result = race(entry, rows, Options.runs(1), MEASURED_SECONDS);
    Race race = result.race();
    int firstPeer = builds.size() * WORKERS.size();
    for (int peer = firstPeer; peer < result.contenders().size(); peer++) {
      double theirs = race.bestSeconds(peer);
      List<Object> cells =
          new ArrayList<>(List.of(result.title(), result.contenders().get(peer).name(), theirs));
      cells.addAll(List.of(race.bestSeconds(0), race.bestSeconds(1)));
      cells.addAll(List.of(theirs / race.bestSeconds(0), theirs / race.bestSeconds(1)));
      for (int baseline = WORKERS.size(); baseline < firstPeer; baseline++) {
        cells.add(race.bestSeconds(baseline));
      }
      cells.add(race.rounds());
      table.add(cells.toArray());
    }
  }

  /** The contenders are each build on each number of workers, and then the peers. */
  private Result race(Entry entry, int rows, int minRounds, double minSeconds) {
    SpeedJob job = entry.load(spark, rows);
    List<Contender> contenders = new ArrayList<>();
    for (JobProcess build : builds) {
      for (int workers : WORKERS) {
        String name = (build.equals(builds.get(0)) ? "ours on " : "the baseline on ") + workers;
        contenders.add(build.contender(name, entry.name(), rows, workers));
      }
    }
    contenders.addAll(job.peers().apply(python));
    return new Result(
        job.title(), contenders, Race.run(job.title(), contenders, minRounds, minSeconds));
  }
}

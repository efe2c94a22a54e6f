package io.icspark.benchmarks;

import java.util.List;

/** Runs the suites that the arguments name, each as SUITE or SUITE:JOB, or else speed and tile. */
public final class Benchmarks {
  private Benchmarks() {}

  public static void main(String[] arguments) throws Exception {
    for (String argument : arguments.length == 0 ? List.of("speed", "tile") : List.of(arguments)) {
      String[] parts = argument.split(":", 2);
      String jobs = parts.length == 2 ? parts[1] : ".*";
      switch (parts[0]) {
        case "speed" -> SpeedSuite.run(jobs);
        case "steady" -> SuiteRunner.run(jobs, runner -> new SteadinessSuite(runner).run());
        case "selections" -> SuiteRunner.run(jobs, runner -> new SelectionSuite(runner).run());
        case "cold" -> ColdStartSuite.run();
        case "heap" -> SmallHeapSuite.run();
        case "minhash" -> MinHashSuite.run();
        case "tile" -> TileBenchmark.run();
        case "python" -> Python.run("score_tiles.py");
        case "designs" -> DesignSuite.run();
        case "partitioner" -> PartitionerSuite.run();
        case "thinning" -> ThinningSuite.run();
        case "scale" -> ScaleSuite.run();
        case "defaults" -> DefaultsSuite.run(jobs);
        case "cluster" -> ClusterSuite.run();
        case "long" -> LongJobSuite.run();
        case "network" -> NetworkSuite.run();
        default ->
            throw new IllegalArgumentException(
                "The suites are speed, cold, heap, minhash, tile, steady, selections, python, designs, thinning, scale,"
                    + " defaults, partitioner, cluster, long and network");
      }
    }
  }
}

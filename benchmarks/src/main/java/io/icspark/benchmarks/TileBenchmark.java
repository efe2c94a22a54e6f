package io.icspark.benchmarks;

import dev.ludovic.netlib.blas.NativeBLAS;
import io.icspark.internal.kernel.DenseSums;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.NativeLibrary;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.Sum;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.VerboseMode;

/** A·Bᵀ on one thread, packing included, against OpenBLAS at the best of three block sizes. */
@State(Scope.Thread)
@Fork(1)
@Warmup(iterations = 2, time = 1)
@Measurement(iterations = 2, time = 1)
public class TileBenchmark {
  private static final int N = 4096;
  private static final int LENGTH = 128;
  private static final int PANEL = 480;
  private static final int ROUNDS = 3;

  private record Row(String key, String tile, String kernel) {}

  private static final List<Row> ROWS =
      List.of(
          new Row("vector32", "float32", "SIMD"),
          new Row("vectorFused64", "float64, fused", "native"),
          new Row("vector64", "float64, as the reference", "native"),
          new Row("plain32", "float32", "plain"),
          new Row("plain64", "float64, as the reference", "plain"));

  private final float[][] floats = Inputs.gaussian(N, LENGTH);
  private final double[][] doubles = new double[N][LENGTH];
  private final float[] flatFloats = new float[N * LENGTH];
  private final double[] flatDoubles = new double[N * LENGTH];

  /** OpenBLAS fills square blocks of this side. */
  @State(Scope.Thread)
  public static class Blocks {
    @Param({"512", "1024", "4096"})
    public int side;

    private final float[] floats = new float[N * N];
    private final double[] doubles = new double[N * N];
  }

  public TileBenchmark() {
    for (int at = 0; at < N * LENGTH; at++) {
      flatFloats[at] = floats[at / LENGTH][at % LENGTH];
      flatDoubles[at] = flatFloats[at];
      doubles[at / LENGTH][at % LENGTH] = flatFloats[at];
    }
  }

  @Benchmark
  public float[][] ours32() {
    float[][] strips = new float[N / Kernel.STRIP][LENGTH * Kernel.STRIP];
    for (int i = 0; i < N; i++) {
      for (int k = 0; k < LENGTH; k++) {
        strips[i / Kernel.STRIP][k * Kernel.STRIP + i % Kernel.STRIP] = floats[i][k];
      }
    }
    float[][] out = new float[Kernel.STRIP][PANEL + Kernel.PADDING];
    for (int first : IntStream.iterate(0, j -> j < N, j -> j + PANEL).toArray()) {
      int width = Math.min(PANEL, N - first);
      Kernel.FloatPanel panel = Kernel.get().floatPanel(j -> floats[first + j], width, LENGTH);
      for (float[] strip : strips) {
        panel.products(strip, 0, width, out);
      }
    }
    return out;
  }

  @Benchmark
  public double[] ours64() {
    return doubleSums(false);
  }

  @Benchmark
  public double[] oursFused64() {
    return doubleSums(true);
  }

  private double[] doubleSums(boolean fused) {
    DenseSums.Rows rows = (row, unused) -> doubles[row];
    DenseSums sums =
        new DenseSums(
            Kernel.get().isPlain() ? null : NativeLibrary.get(), Sum.PRODUCTS, LENGTH, rows, rows);
    sums = fused ? sums.fused() : sums;
    for (int first = 0; first < N; first += PANEL) {
      for (int i = 0; i < N; i += DenseSums.HEIGHT) {
        sums.compute(
            new Rectangle(i, Math.min(N, i + DenseSums.HEIGHT), first, Math.min(N, first + PANEL)));
      }
    }
    return sums.of(N - 1);
  }

  @Benchmark
  public float[] blas32(Blocks out) {
    for (int i = 0; i < N * LENGTH; i += out.side * LENGTH) {
      for (int j = 0; j < N * LENGTH; j += out.side * LENGTH) {
        NativeBLAS.getInstance()
            .sgemm(
                "T",
                "N",
                out.side,
                out.side,
                LENGTH,
                1,
                flatFloats,
                j,
                LENGTH,
                flatFloats,
                i,
                LENGTH,
                0,
                out.floats,
                0,
                out.side);
      }
    }
    return out.floats;
  }

  @Benchmark
  public double[] blas64(Blocks out) {
    for (int i = 0; i < N * LENGTH; i += out.side * LENGTH) {
      for (int j = 0; j < N * LENGTH; j += out.side * LENGTH) {
        NativeBLAS.getInstance()
            .dgemm(
                "T",
                "N",
                out.side,
                out.side,
                LENGTH,
                1,
                flatDoubles,
                j,
                LENGTH,
                flatDoubles,
                i,
                LENGTH,
                0,
                out.doubles,
                0,
                out.side);
      }
    }
    return out.doubles;
  }

  static void run() throws RunnerException {
    Map<String, double[]> rates = new HashMap<>();
    for (int round = 0; round < ROUNDS; round++) {
      for (String kernel : List.of("vector", "blas", "plain")) {
        for (var rate : measure(kernel).entrySet()) {
          rates.computeIfAbsent(kernel + rate.getKey(), key -> new double[ROUNDS])[round] =
              rate.getValue();
        }
      }
    }
    Table table = new Table("Tile", "Kernel", "Ours, GFLOP/s", "OpenBLAS, GFLOP/s", "Ratio");
    for (Row row : ROWS) {
      String bits = row.key().substring(row.key().length() - 2);
      double own = Race.median(Objects.requireNonNull(rates.get(row.key())));
      double theirs = Race.median(Objects.requireNonNull(rates.get("blas" + bits)));
      table.add(row.tile(), row.kernel(), own, theirs, own / theirs);
    }
  }

  /** The best GFLOP/s of each of a kernel's tiles, by what follows "ours" or "blas" in its name. */
  private static Map<String, Double> measure(String kernel) throws RunnerException {
    String who = kernel.equals("blas") ? "blas" : "ours";
    var options =
        new OptionsBuilder()
            .include("TileBenchmark." + who)
            .jvmArgsAppend("-Xms1g", "-Dicspark.kernel=" + kernel)
            .shouldFailOnError(true)
            .verbosity(VerboseMode.SILENT);
    Map<String, Double> rates = new HashMap<>();
    for (RunResult result : new Runner(options.build()).run()) {
      String name = result.getParams().getBenchmark();
      rates.merge(
          name.substring(name.lastIndexOf(who) + who.length()),
          result.getPrimaryResult().getScore() * 2e-9 * N * N * LENGTH,
          Math::max);
    }
    return rates;
  }
}

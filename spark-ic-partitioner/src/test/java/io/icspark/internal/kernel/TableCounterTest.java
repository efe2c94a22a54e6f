package io.icspark.internal.kernel;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.testing.TupleTextbook;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The C code's bounds on contingency tables, against the statistics' definitions. */
class TableCounterTest {
  @Test
  void everyInstructionSetOfThisCpuPassesTheSanitizers() throws Exception {
    ReplayedLibrary.sanitized(TableCounterTest::check);
  }

  @Tag("release")
  @Test
  void armMatchesTheReferenceUnderEmulation() throws Exception {
    ReplayedLibrary.onArm(TableCounterTest::check);
  }

  private static void check(NativeLibrary library) {
    Random random = new Random(5);
    for (int trial = 0; trial < 24; trial++) {
      int length = trial == 0 ? 2500 : 1 + random.nextInt(150);
      double[][] rows =
          TupleTextbook.levels(
              trial,
              90,
              length,
              trial % 3 == 2 ? 2 + random.nextInt(5) : 3,
              trial % 4 == 3 ? 0.05 : 0);
      double[] target = TupleTextbook.levels(-trial, 1, length, trial % 5 == 4 ? 4 : 2, 0.02)[0];
      int[] prefix = trial % 6 == 5 ? new int[] {0, 1} : new int[] {0};
      int top = 2 + random.nextInt(10);
      int left = top + random.nextInt(15);
      Rectangle area =
          new Rectangle(top, top + (trial % 8 == 1 ? 70 : 9), left, 90 - random.nextInt(9));
      String metric = trial % 2 == trial / 12 ? "chi_square" : "mutual_information";
      Map<List<Integer>, Double> scores = new HashMap<>();
      for (int row = area.rowFrom(); row < area.rowTo(); row++) {
        for (int column = Math.max(row + 1, left); column < area.columnTo(); column++) {
          scores.put(
              List.of(row, column),
              TupleTextbook.score(
                  metric,
                  target,
                  IntStream.concat(IntStream.of(prefix), IntStream.of(row, column))
                      .mapToObj(i -> rows[i])
                      .toArray(double[][]::new)));
        }
      }
      double threshold = scores.values().stream().sorted().toList().get(scores.size() * 9 / 10);

      int[] hits =
          new TableCounter(
                  library,
                  Stream.of(rows).map(TableCounterTest::bytes).toArray(byte[][]::new),
                  bytes(target),
                  !metric.equals("chi_square"))
              .hits(prefix, area, threshold - 1e-12);

      for (int at = 0; at < hits.length; at += 3) {
        double score = scores.remove(List.of(hits[at], hits[at + 1]));
        assertThat((double) Float.intBitsToFloat(hits[at + 2]))
            .as("trial %s", trial)
            .isBetween(score - 1e-12, score + 1e-3 * length);
      }
      assertThat(scores.values()).as("trial %s", trial).noneMatch(score -> score >= threshold);
    }
  }

  private static byte[] bytes(double[] levels) {
    byte[] bytes = new byte[levels.length];
    for (int k = 0; k < bytes.length; k++) {
      bytes[k] = (byte) (Double.isNaN(levels[k]) ? -1 : levels[k]);
    }
    return bytes;
  }
}

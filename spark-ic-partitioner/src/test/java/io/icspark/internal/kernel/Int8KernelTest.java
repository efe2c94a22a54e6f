package io.icspark.internal.kernel;

import static io.icspark.internal.kernel.Int8Kernel.GROUP;
import static io.icspark.internal.kernel.Int8Kernel.TERMS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.icspark.testing.JavaInt8Kernel;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The C code against the Java reference. Without a C compiler these are skipped, and CI fails. */
class Int8KernelTest {

  @Test
  void theLoadedLibraryMatchesTheReference() {
    assumeTrue(Int8Kernel.get() != null);
    checkRandomCases(Int8Kernel.get());
  }

  @Test
  void everyInstructionSetOfThisCpuPassesTheSanitizers() throws Exception {
    ReplayedLibrary.sanitized(library -> checkRandomCases(new NativeInt8Kernel(library)));
  }

  @Tag("release")
  @Test
  void armMatchesTheReferenceUnderEmulation() throws Exception {
    ReplayedLibrary.onArm(library -> checkRandomCases(new NativeInt8Kernel(library)));
  }

  @Test
  void refusesArraysThatAreTooShort() {
    assumeTrue(Int8Kernel.get() != null);
    int stride = 3 + TERMS;
    int[] lengths = {(5 + Kernel.STRIP) * stride, GROUP * stride, GROUP, 3 * 20};
    for (int shortened = 0; shortened < lengths.length; shortened++) {
      int[] n = lengths.clone();
      n[shortened]--;
      var codes = new Int8Kernel.Codes(new int[n[0]], new int[n[1]], 3, false);
      float[] thresholds = new float[n[2]];
      assertThatThrownBy(
              () ->
                  Int8Kernel.get()
                      .hits(codes, new Rectangle(0, 5, 0, 7), thresholds, new int[n[3]]))
          .isInstanceOf(IndexOutOfBoundsException.class);
    }
  }

  @Test
  void anUnknownInstructionSetIsNamed() {
    assertThat(LoadedLibrary.load("mmx").obstacle())
        .containsAnyOf("must be one of", "only for Linux");
  }

  private static void checkRandomCases(Int8Kernel kernel) {
    JavaInt8Kernel reference = new JavaInt8Kernel(kernel.levels(), kernel.offset());
    assertThat(JavaInt8Kernel.ALL).contains(reference);
    Random random = new Random(13);
    long found = 0;
    long paired = 0;
    long dropped = 0;
    long ranked = 0;
    for (int trial = 0; trial < 150; trial++) {
      int rowFrom = random.nextInt(60);
      int columnFrom = random.nextInt(60);
      Rectangle area =
          new Rectangle(
              rowFrom, rowFrom + random.nextInt(40), columnFrom, columnFrom + random.nextInt(110));
      Int8Kernel.Codes codes = randomCodes(kernel, area, random);
      // Each threshold is some pair's bound, so that ties occur.
      float[] thresholds = new float[Math.max(area.rowTo(), area.columnTo()) + 2 * GROUP];
      for (int i = 0; i < thresholds.length && area.pairsAboveDiagonal() > 0; i++) {
        float bound =
            i < area.rowTo()
                ? reference.bound(codes, i, random.nextInt(area.columnTo()))
                : reference.bound(
                    codes, random.nextInt(area.rowTo()), Math.min(i, area.columnTo() - 1));
        thresholds[i] =
            Float.isNaN(bound)
                ? Float.NEGATIVE_INFINITY
                : random.nextBoolean() ? bound : Float.POSITIVE_INFINITY;
      }
      List<List<Integer>> expected = hits(reference, codes, area, thresholds);
      assertThat(hits(kernel, codes, area, thresholds)).as("trial %s", trial).isEqualTo(expected);
      found += expected.size();
      ranked += codes.minima() ? 0 : checkRanks(kernel, codes, area, 1 + trial % 4);
      if (!codes.minima() && area.columnTo() <= area.rowTo()) {
        int[] wanted = expected.stream().flatMap(List::stream).mapToInt(word -> word).toArray();
        int[] given = wanted.clone();
        int kept = reference.recheck(codes, area, thresholds, wanted, expected.size());
        assertThat(kernel.recheck(codes, area, thresholds, given, expected.size())).isEqualTo(kept);
        assertThat(given).as("pairs of trial %s", trial).isEqualTo(wanted);
        paired += kept;
        dropped += expected.size() - kept;
      }
    }
    assertThat(found).isGreaterThan(10_000);
    assertThat(paired).isGreaterThan(100);
    assertThat(dropped).isGreaterThan(100);
    assertThat(ranked).isGreaterThan(1000);
  }

  /** Returns how many columns got a value. */
  private static int checkRanks(
      Int8Kernel kernel, Int8Kernel.Codes codes, Rectangle area, int rank) {
    JavaInt8Kernel reference = new JavaInt8Kernel(kernel.levels(), kernel.offset());
    float[] values = new float[area.width()];
    kernel.rankRows(codes, area, rank, values);
    int finite = 0;
    for (int j = 0, column = area.columnFrom(); j < values.length; j++, column++) {
      assertThat(values[j])
          .isGreaterThanOrEqualTo(reference.ranked(codes, area, column, rank, Kernel.STRIP))
          .isLessThanOrEqualTo(reference.ranked(codes, area, column, rank, 1));
      finite += Float.isFinite(values[j]) ? 1 : 0;
    }
    return finite;
  }

  /** Arrays of the least lengths allowed. Many codes are extreme, where a sum might saturate. */
  private static Int8Kernel.Codes randomCodes(Int8Kernel kernel, Rectangle area, Random random) {
    int depth = 1 + random.nextInt(40);
    boolean minima = random.nextInt(3) == 0;
    int stride = depth + TERMS;
    int[] rows = new int[(area.rowTo() + Kernel.STRIP) * stride];
    int[] columns = new int[(area.columnTo() + GROUP - 1) / GROUP * GROUP * stride];
    int offset = minima ? 0 : kernel.offset();
    // Rows that equal columns, or their negatives, give the largest sums that the norms allow.
    int[][] pool =
        Stream.generate(() -> randomCodes(kernel, depth, minima, random))
            .limit(12)
            .toArray(int[][]::new);
    for (int row = 0; row < rows.length / stride; row++) {
      int[] codes = pool[random.nextInt(pool.length)];
      if (!minima && random.nextBoolean()) {
        codes = Arrays.stream(codes).map(code -> Math.min(kernel.levels(), -code)).toArray();
      }
      for (int k = 0; k < stride; k++) {
        rows[row * stride + k] = k < depth ? word(codes, k, 0) : randomTerm(random);
      }
      rows[row * stride + depth + Int8Kernel.INITIAL] = -offset * Arrays.stream(codes).sum();
    }
    for (int column = 0; column < columns.length / stride; column++) {
      int[] codes = pool[random.nextInt(pool.length)];
      for (int k = 0; k < stride; k++) {
        columns[(column / GROUP * stride + k) * GROUP + column % GROUP] =
            k < depth ? word(codes, k, offset) : randomTerm(random);
      }
    }
    return new Int8Kernel.Codes(rows, columns, depth, minima);
  }

  /** Sets codes in random order, for as long as their halves' norms allow. */
  private static int[] randomCodes(Int8Kernel kernel, int depth, boolean minima, Random random) {
    int low = minima ? 0 : -kernel.levelsBelow();
    int high = minima ? 255 : kernel.levels();
    int[] codes = new int[4 * depth];
    int[] squares = new int[2 * depth];
    for (int attempt = 0; attempt < 12 * depth; attempt++) {
      int k = random.nextInt(codes.length);
      int code =
          random.nextBoolean() ? random.nextInt(low, high + 1) : random.nextBoolean() ? low : high;
      int half = k / 4 / Int8Kernel.SEGMENT * 2 + k % 4 / 2;
      int changed = squares[half] + code * code - codes[k] * codes[k];
      if (minima || Math.sqrt(changed) <= kernel.halfNorm()) {
        codes[k] = code;
        squares[half] = changed;
      }
    }
    return codes;
  }

  private static int word(int[] codes, int k, int offset) {
    return IntStream.range(0, 4).map(i -> ((codes[4 * k + i] + offset) & 255) << (8 * i)).sum();
  }

  private static int randomTerm(Random random) {
    return Float.floatToRawIntBits(
        random.nextInt(200) == 0 ? Float.NaN : (float) random.nextGaussian());
  }

  private static List<List<Integer>> hits(
      Int8Kernel kernel, Int8Kernel.Codes codes, Rectangle area, float[] thresholds) {
    int[] hits = new int[3 * area.height() * area.width()];
    return IntStream.range(0, kernel.hits(codes, area, thresholds, hits))
        .mapToObj(i -> List.of(hits[3 * i], hits[3 * i + 1], hits[3 * i + 2]))
        .sorted(Comparator.comparing(hit -> hit.get(0) * 1000 + hit.get(1)))
        .toList();
  }
}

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
      if (!codes.minima() && area.columnTo() <= area.rowTo()) {
        int[] wanted = expected.stream().flatMap(List::stream).mapToInt(word -> word).toArray();
        int[] given = wanted.clone();
        reference.bound(codes, wanted, expected.size());
        kernel.bound(codes, given, expected.size());
        assertThat(asFloats(given)).as("pairs of trial %s", trial).isEqualTo(asFloats(wanted));
        paired += expected.size();
      }
    }
    assertThat(found).isGreaterThan(10_000);
    assertThat(paired).isGreaterThan(100);
  }

  /** So that all NaNs are equal. */
  private static List<Float> asFloats(int[] words) {
    return Arrays.stream(words).mapToObj(Float::intBitsToFloat).toList();
  }

  /** Arrays of the least lengths allowed. Many codes are extreme, where a sum might saturate. */
  private static Int8Kernel.Codes randomCodes(Int8Kernel kernel, Rectangle area, Random random) {
    int depth = 1 + random.nextInt(30);
    boolean minima = random.nextInt(3) == 0;
    int stride = depth + TERMS;
    int[] rows = new int[(area.rowTo() + Kernel.STRIP) * stride];
    int[] columns = new int[(area.columnTo() + GROUP - 1) / GROUP * GROUP * stride];
    int low = minima ? 0 : -kernel.levels();
    int high = minima ? 255 : kernel.levels();
    int offset = minima ? 0 : kernel.offset();
    Arrays.setAll(rows, i -> randomWord(i % stride - depth, low, high, random));
    Arrays.setAll(
        columns, i -> randomWord(i / GROUP % stride - depth, low + offset, high + offset, random));
    return new Int8Kernel.Codes(rows, columns, depth, minima);
  }

  private static int randomWord(int term, int low, int high, Random random) {
    if (term >= 0) {
      float value = random.nextInt(200) == 0 ? Float.NaN : (float) random.nextGaussian();
      return term == Int8Kernel.INITIAL
          ? random.nextInt(-9999, 9999)
          : Float.floatToRawIntBits(value);
    }
    int word = 0;
    for (int i = 0; i < 4; i++) {
      int code =
          random.nextBoolean() ? random.nextInt(low, high + 1) : random.nextBoolean() ? low : high;
      word = word << 8 | (code & 255);
    }
    return word;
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

package io.icspark.cli.output;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import javax.imageio.ImageIO;

/** Draws a matrix as a PNG, averaging the cells of a large one as its rows stream in. */
final class Heatmap {
  private static final int MAX_PIXELS = 900;
  private static final int UNDEFINED = 0xBBBBBB;

  /** From dark blue to yellow, rising evenly in lightness. */
  private static final int[] COLOURS = {0x1B1650, 0x33568F, 0x26928C, 0x74C65A, 0xFAE93A};

  private final long rows;
  private final double[][] sums;
  private final long[][] counts;
  private long rowsAdded;

  Heatmap(long rows, int columns) {
    this.rows = rows;
    sums = new double[(int) Math.min(rows, MAX_PIXELS)][Math.min(columns, MAX_PIXELS)];
    counts = new long[sums.length][Math.min(columns, MAX_PIXELS)];
  }

  void add(List<Double> scores) {
    int y = (int) (rowsAdded++ * sums.length / rows);
    long column = 0;
    for (Double score : scores) {
      int x = (int) (column++ * sums[y].length / scores.size());
      if (score != null && Double.isFinite(score)) {
        sums[y][x] += score;
        counts[y][x]++;
      }
    }
  }

  /** Returns a legend for the colours. */
  String write(OutputStream out) throws IOException {
    int height = sums.length;
    int width = height == 0 ? 0 : sums[0].length;
    double[] means = new double[height * width];
    Arrays.setAll(
        means, at -> sums[at / width][at % width] / (double) counts[at / width][at % width]);
    DoubleSummaryStatistics range =
        Arrays.stream(means).filter(Double::isFinite).summaryStatistics();
    int zoom = MAX_PIXELS / Math.max(1, Math.max(height, width));
    BufferedImage image =
        new BufferedImage(
            Math.max(1, width * zoom), Math.max(1, height * zoom), BufferedImage.TYPE_INT_RGB);
    for (int y = 0; y < height * zoom; y++) {
      for (int x = 0; x < width * zoom; x++) {
        double mean = means[y / zoom * width + x / zoom];
        double level =
            (mean - range.getMin()) / Math.max(Double.MIN_NORMAL, range.getMax() - range.getMin());
        image.setRGB(x, y, Double.isFinite(mean) ? colour(level) : UNDEFINED);
      }
    }
    ImageIO.write(image, "png", out);
    return String.format(
        Locale.ROOT,
        "dark blue is %.3g, yellow is %.3g, and grey is undefined",
        range.getMin(),
        range.getMax());
  }

  private static int colour(double level) {
    double place = level * (COLOURS.length - 1);
    int below = Math.min(COLOURS.length - 2, (int) place);
    int colour = 0;
    for (int shift = 0; shift <= 16; shift += 8) {
      int from = (COLOURS[below] >> shift) & 0xFF;
      int to = (COLOURS[below + 1] >> shift) & 0xFF;
      colour |= (int) Math.round(from + (to - from) * (place - below)) << shift;
    }
    return colour;
  }
}

package io.icspark.benchmarks;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.FloatBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** The first rows of the public data sets that docs/benchmarks.md lists. */
final class DataSets {
  static final int CITIES = 199_568;
  static final int GLOSSES = 117_659;

  private DataSets() {}

  static float[][] glove(int rows) {
    return readNpy("glove.npy", rows, 100);
  }

  static float[][] fashion(int rows) {
    return readNpy("fashion.npy", rows, 784);
  }

  static List<String> glosses(int rows) {
    return readLines("glosses.txt").subList(0, rows);
  }

  /** The fields of cities spread evenly over the file, which is sorted by country. */
  static List<String[]> cities(int rows) {
    List<String> lines = readLines("cities.tsv");
    int all = lines.size() - 1;
    return IntStream.range(0, rows)
        .mapToObj(i -> lines.get(1 + (int) ((long) i * all / rows)).split("\t", -1))
        .toList();
  }

  /** Cities on the unit sphere. A city that comes up again is moved by some kilometres. */
  static float[][] cityPoints(int rows) {
    Random random = new Random(rows);
    List<String[]> cities = cities(rows);
    float[][] points = new float[rows][];
    for (int i = 0; i < rows; i++) {
      double degrees = i > 0 && cities.get(i)[0].equals(cities.get(i - 1)[0]) ? 0.05 : 0;
      double latitude =
          Math.toRadians(Double.parseDouble(cities.get(i)[2]) + degrees * random.nextGaussian());
      double longitude =
          Math.toRadians(Double.parseDouble(cities.get(i)[3]) + degrees * random.nextGaussian());
      points[i] =
          new float[] {
            (float) (Math.cos(latitude) * Math.cos(longitude)),
            (float) (Math.cos(latitude) * Math.sin(longitude)),
            (float) Math.sin(latitude)
          };
    }
    return points;
  }

  private static List<String> readLines(String name) {
    try {
      return Files.readAllLines(find(name));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Reads float32 rows, which follow ten bytes whose last two give the header's length. */
  private static float[][] readNpy(String name, int rows, int length) {
    try (FileChannel file = FileChannel.open(find(name))) {
      ByteBuffer bytes =
          file.map(FileChannel.MapMode.READ_ONLY, 0, file.size()).order(ByteOrder.LITTLE_ENDIAN);
      FloatBuffer floats = bytes.position(10 + bytes.getShort(8)).asFloatBuffer();
      if (floats.remaining() / length < rows) {
        throw new IllegalArgumentException(name + " has fewer than " + rows + " rows");
      }
      float[][] values = new float[rows][length];
      for (float[] row : values) {
        floats.get(row);
      }
      return values;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Path find(String name) {
    Path file = Options.DATA.resolve(name);
    if (!Files.exists(file)) {
      throw new IllegalArgumentException(
          "There is no " + file + "; pass --data=DIRECTORY, as docs/benchmarks.md describes");
    }
    return file;
  }

  /** The cities' latitudes and longitudes. */
  static float[][] places(int rows) {
    return cities(rows).stream()
        .map(city -> new float[] {Float.parseFloat(city[2]), Float.parseFloat(city[3])})
        .toArray(float[][]::new);
  }
}

package io.icspark.benchmarks;

import io.icspark.Scores;
import io.icspark.Tuples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.IntToDoubleFunction;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;

/** Scores that are built from the scores of pairs, by ic_metric. */
final class TripleJobs {
  private static final int LABELS = 10;
  private static final double CUT_OFF = 5;

  /** In a cubic ångström, as for the heavy atoms of a protein. */
  private static final double DENSITY = 0.05;

  /** The Axilrod-Teller term, from the squared sides. */
  private static final String THREE_BODY =
      "(1 + 0.375 * (X + Y - Z) * (Y + Z - X) * (Z + X - Y) / (X * Y * Z)) / (X * Y * Z * sqrt(X * Y * Z))"
          .replace("X", "ic_metric('sqeuclidean', a.v, b.v)")
          .replace("Y", "ic_metric('sqeuclidean', b.v, c.v)")
          .replace("Z", "ic_metric('sqeuclidean', a.v, c.v)");

  private TripleJobs() {}

  static SpeedJob tripletLoss(SparkSession spark, int rows) {
    float[][] values = KernelJobs.glove(0, rows, 32);
    Dataset<Row> table = Inputs.cached(spark, values).selectExpr("*", "int(id % " + LABELS + ") y");
    return new SpeedJob(
        "Triplet loss, ten labels, GloVe " + Inputs.shape(values),
        workers ->
            new Answer(
                1,
                Tuples.triples(table, "id")
                    .workers(workers)
                    .ordered()
                    .where("a.y = b.y AND a.y <> c.y")
                    .scoreBy(
                        "greatest(0, ic_metric('euclidean', a.v, b.v) - ic_metric('euclidean', a.v, c.v) + 1)")
                    .sum()),
        python ->
            List.of(python.contender("NumPy", "triplet-loss", Inputs.file(values), 32, LABELS)));
  }

  /** For each pair, the best that any third row does with the weaker of its two links to them. */
  static SpeedJob aracne(SparkSession spark, int rows) {
    float[][] values = DataSets.glove(rows);
    Dataset<Row> table = Inputs.cached(spark, values);
    return new SpeedJob(
        "ARACNE by `perPair`, GloVe " + Inputs.shape(values),
        workers ->
            Answer.of(
                Tuples.triples(table, "id")
                    .workers(workers)
                    .ordered()
                    .where("a.id < b.id")
                    .scoreBy(
                        "least(abs(ic_metric('pearson', a.v, c.v)), abs(ic_metric('pearson', b.v, c.v)))")
                    .perPair(),
                "max"),
        python ->
            List.of(python.contender("NumPy", "aracne", Inputs.file(values), values[0].length)));
  }

  static SpeedJob energy(SparkSession spark, int rows) {
    float[][] atoms = atoms(rows);
    Dataset<Row> table = Inputs.cached(spark, atoms);
    return new SpeedJob(
        String.format(Locale.ROOT, "Three-body energy of %,d atoms", rows),
        workers ->
            new Answer(1, Tuples.triples(table, "id").workers(workers).scoreBy(THREE_BODY).sum()),
        python ->
            List.of(
                Contender.of(
                    "Java loops on tabled distances",
                    () -> {
                      double[][] squares =
                          Stream.of(atoms)
                              .map(
                                  a ->
                                      Stream.of(atoms)
                                          .mapToDouble(b -> squaredDistance(a, b))
                                          .toArray())
                              .toArray(double[][]::new);
                      return sumOnTwoThreads(
                          rows,
                          i -> {
                            double sum = 0;
                            for (int j = i + 1; j < rows; j++) {
                              for (int k = j + 1; k < rows; k++) {
                                sum += threeBody(squares[i][j], squares[j][k], squares[i][k]);
                              }
                            }
                            return sum;
                          });
                    })));
  }

  static SpeedJob energyWithCutOff(SparkSession spark, int rows) {
    float[][] atoms = atoms(rows);
    Dataset<Row> table = Inputs.cached(spark, atoms);
    String close =
        Stream.of("a.v, b.v", "b.v, c.v", "a.v, c.v")
            .map(pair -> "ic_metric('euclidean', " + pair + ") <= " + CUT_OFF)
            .collect(Collectors.joining(" AND "));
    return new SpeedJob(
        String.format(Locale.ROOT, "Three-body energy within 5 Å, %,d atoms", rows),
        workers ->
            new Answer(
                1,
                Tuples.triples(table, "id")
                    .workers(workers)
                    .where(close)
                    .scoreBy(THREE_BODY)
                    .sum()),
        python -> List.of(Contender.of("Java loops on a sorted axis", () -> energyBySweep(atoms))));
  }

  private static Answer energyBySweep(float[][] given) {
    float[][] atoms =
        Stream.of(given)
            .sorted(Comparator.comparingDouble(atom -> atom[0]))
            .toArray(float[][]::new);
    return sumOnTwoThreads(
        atoms.length,
        i -> {
          List<float[]> near = new ArrayList<>();
          double sum = 0;
          for (int j = i + 1; j < atoms.length && atoms[j][0] - atoms[i][0] <= CUT_OFF; j++) {
            double first = squaredDistance(atoms[i], atoms[j]);
            if (first <= CUT_OFF * CUT_OFF) {
              for (float[] other : near) {
                double second = squaredDistance(atoms[j], other);
                sum +=
                    second <= CUT_OFF * CUT_OFF
                        ? threeBody(first, second, squaredDistance(atoms[i], other))
                        : 0;
              }
              near.add(atoms[j]);
            }
          }
          return sum;
        });
  }

  /** Each is near a point of a cubic lattice, in a random order. */
  private static float[][] atoms(int count) {
    Random random = new Random(count);
    int side = (int) Math.ceil(Math.cbrt(count));
    float[][] atoms = new float[count][3];
    for (int i = 0; i < count; i++) {
      for (int axis = 0, rest = i; axis < 3; axis++, rest /= side) {
        atoms[i][axis] = (float) ((rest % side + 0.5 * random.nextDouble()) / Math.cbrt(DENSITY));
      }
    }
    Collections.shuffle(Arrays.asList(atoms), random);
    return atoms;
  }

  private static double threeBody(double x, double y, double z) {
    double product = x * y * z;
    return (1 + 0.375 * (x + y - z) * (y + z - x) * (z + x - y) / product)
        / (product * Math.sqrt(product));
  }

  private static double squaredDistance(float[] a, float[] b) {
    double sum = 0;
    for (int k = 0; k < a.length; k++) {
      double difference = (double) a[k] - b[k];
      sum += difference * difference;
    }
    return sum;
  }

  private static Answer sumOnTwoThreads(int count, IntToDoubleFunction term) {
    IntToDoubleFunction everyOther =
        first -> IntStream.iterate(first, i -> i < count, i -> i + 2).mapToDouble(term).sum();
    CompletableFuture<Double> odd =
        CompletableFuture.supplyAsync(() -> everyOther.applyAsDouble(1));
    return new Answer(1, everyOther.applyAsDouble(0) + odd.join());
  }

  static SpeedJob sumOfKernels(SparkSession spark, int rows) {
    float[][] values = DataSets.glove(rows);
    Dataset<Row> table = Inputs.cached(spark, values);
    Dataset<Row> weights = KernelJobs.weights(table, 1);
    Function<Scores, Answer> product =
        scores -> MatrixJobs.sum(scores.multiply(weights).selectExpr("value", "1"));
    return new SpeedJob(
        "K·v of RBF + Matérn by `scoreBy`, GloVe " + Inputs.shape(values),
        workers ->
            product.apply(
                Tuples.pairs(table, "id")
                    .workers(workers)
                    .scoreBy(
                        "ic_metric('rbf(0.02)', a.v, b.v) + ic_metric('matern(1.5, 5)', a.v, b.v)")),
        python ->
            List.of(
                Contender.of(
                    "our two products",
                    () ->
                        new Answer(
                            rows,
                            Stream.of("rbf(0.02)", "matern(1.5, 5)")
                                .mapToDouble(
                                    kernel ->
                                        product
                                            .apply(Tuples.pairs(table, "id").score("v", kernel))
                                            .sum())
                                .sum()))));
  }

  /** Made-up people, named after cities. Each rule's groups have about twenty of them. */
  static SpeedJob linkage(SparkSession spark, int rows) {
    Random random = new Random(rows);
    List<String[]> cities = DataSets.cities(rows / 20);
    Supplier<String> name = () -> cities.get(random.nextInt(cities.size()))[1];
    Dataset<Row> people =
        Inputs.cached(
            spark,
            LongStream.range(0, rows)
                .mapToObj(
                    id ->
                        RowFactory.create(
                            id,
                            name.get(),
                            name.get(),
                            name.get(),
                            random.nextInt(rows / 20),
                            random.nextInt(rows / 20)))
                .toList(),
            StructType.fromDDL(
                "id long, given string, surname string, town string, postcode int, born int"));
    List<String> rules =
        List.of("a.postcode = b.postcode", "a.born = b.born", "a.surname = b.surname");
    UnaryOperator<String> weighted =
        edits ->
            "0.5 * "
                + edits.replace("F", "given")
                + " + 0.3 * "
                + edits.replace("F", "surname")
                + " + 0.2 * "
                + edits.replace("F", "town");
    return new SpeedJob(
        String.format(Locale.ROOT, "Three blocking rules and three fields, %,d records", rows),
        workers ->
            Answer.of(
                Tuples.pairs(people, "id")
                    .workers(workers)
                    .where(String.join(" OR ", rules))
                    .scoreBy(weighted.apply("ic_metric('levenshtein', a.F, b.F)"))
                    .toDF(),
                "score"),
        python ->
            List.of(
                Contender.of(
                    "a union of stock joins",
                    () ->
                        Answer.of(
                            IntStream.range(0, rules.size())
                                .mapToObj(
                                    i ->
                                        people
                                            .as("a")
                                            .crossJoin(people.as("b"))
                                            .where(
                                                "a.id < b.id AND "
                                                    + rules.get(i)
                                                    + rules.stream()
                                                        .limit(i)
                                                        .map(earlier -> " AND NOT " + earlier)
                                                        .collect(Collectors.joining()))
                                            .selectExpr(
                                                weighted.apply("levenshtein(a.F, b.F)") + " score"))
                                .reduce(Dataset::union)
                                .orElseThrow(),
                            "score"))));
  }
}

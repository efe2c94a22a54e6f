package io.icspark;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.plan.ScoredQuery;
import io.icspark.internal.reduce.Histogram;
import io.icspark.internal.reduce.PerPair;
import io.icspark.internal.reduce.PerRow;
import io.icspark.internal.reduce.ScoreSum;
import io.icspark.internal.reduce.Top;
import io.icspark.internal.reduce.cluster.Clusters;
import io.icspark.internal.reduce.matrix.MatrixBlocks;
import io.icspark.internal.reduce.matrix.MatrixProduct;
import io.icspark.internal.reduce.matrix.MatrixRows;
import io.icspark.internal.reduce.matrix.Softmax;
import io.icspark.internal.reduce.matrix.Weights;
import io.icspark.internal.reduce.matrix.ZarrWriter;
import io.icspark.internal.score.Missing;
import io.icspark.internal.score.Target;
import io.icspark.internal.table.Input;
import io.icspark.internal.tree.SpanningTree;
import io.icspark.internal.update.NearestUpdate;
import java.util.Arrays;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/**
 * Scored tuples, and the choice of what to keep. Reductions happen inside the tasks, so the scores
 * that are not kept never become rows. Results are lazy.
 *
 * <p>An undefined score, such as the cosine of a zero vector, is null where every score is listed,
 * and is never kept, ranked or summed. Ties go to the smaller ids.
 *
 * <p>Without {@link Tuples#ordered}, each tuple of one table is scored once. Every result but
 * {@link #toDF} fails if the order of a tuple's rows changes your own score, unless a condition
 * such as {@code a.id < b.id} says that id order is meant.
 */
public final class Scores {

  private final ScoredQuery scored;
  private final Input input;

  Scores(ScoredQuery scored) {
    this.scored = scored;
    input = scored.input();
  }

  /**
   * Says what to do about a null, NaN or infinite value in a vector: {@code "fail"}, the default;
   * {@code "skip"} the row, and report how many in the log and the Spark UI; fill in the row's
   * {@code "mean"}; or go {@code "pairwise"}, by the positions that both rows of a pair have. The
   * last is for Pearson, Spearman, covariance, Euclidean and the metrics of up to four rows. A null
   * string or set can only fail or be skipped. Skipping every row of a table fails the action.
   */
  public Scores missing(String policy) {
    return new Scores(scored.scoredBy(scored.scoring().withMissing(Missing.parse(policy))));
  }

  /**
   * With {@code missing("pairwise")}: leaves a score undefined where the rows share fewer than this
   * many positions, as {@code min_periods} does in pandas.
   */
  public Scores minPeriods(int positions) {
    return new Scores(scored.scoredBy(scored.scoring().withMinPeriods(positions)));
  }

  /**
   * Gives the class of each position, for {@link Metric#mutualInformation} and its like.
   *
   * @param values at most 16 distinct whole numbers. NaN leaves a position out.
   */
  public Scores target(double[] values) {
    return new Scores(scored.scoredBy(scored.scoring().withTarget(Target.of(values))));
  }

  /**
   * Counts the tuples whose scores are undefined or outside these inclusive thresholds as not
   * selected. Either may be infinite. A whole matrix refuses it, as it does any selection.
   */
  public Scores between(double low, double high) {
    return new Scores(scored.between(low, high));
  }

  /** Takes your function or expression as a distance. A metric knows its direction, and refuses. */
  public Scores lowerIsBetter() {
    return new Scores(scored.scoredBy(scored.scoring().asDistance()));
  }

  /**
   * Carries input columns into the result, after its own: a column {@code text} becomes {@code
   * a_text}, {@code b_text} and so on for tuples, {@code text} for a result's {@code id}, and
   * {@code neighbor_text} for its {@code neighbor}. Of two tables, each gives the columns that it
   * has. They are shipped with the rows.
   */
  public Scores attach(String... columns) {
    require(columns != null && columns.length > 0, "attach needs at least one column");
    return new Scores(scored.attaching(Arrays.asList(columns)));
  }

  /**
   * Saves finished work as the job runs. The same job, run again with the same directory, does only
   * what is left, on any number of executors. Other rows or another question are refused.
   *
   * @param directory a path that the driver and every executor can write, which holds nothing else
   */
  public Scores checkpoint(String directory) {
    return new Scores(scored.checkpointedIn(directory));
  }

  /** Every tuple: its ids in columns {@code a}, {@code b} and so on, and its {@code score}. */
  public Dataset<Row> toDF() {
    return scored.listed();
  }

  /** The rows of {@link #toDF} whose score is at least the threshold. */
  public Dataset<Row> atLeast(double threshold) {
    return scored.atLeast(threshold);
  }

  /** The rows of {@link #toDF} whose score is at most the threshold. */
  public Dataset<Row> atMost(double threshold) {
    return scored.atMost(threshold);
  }

  /**
   * The k best rows of {@link #toDF}, best first.
   *
   * @param k from 1 to 1,000,000
   */
  public Dataset<Row> top(int k) {

    return scored.result(Top.of(input, k));
  }

  /**
   * Each row's k best other rows, or fewer if there are fewer, as {@code id}, {@code neighbor},
   * {@code rank} (from 1) and {@code score}. For two tables, each left row's. Each worker shuffles
   * about k candidates for each row that it holds. With {@link Tuples#ordered}, your own score is
   * f(row, neighbor).
   *
   * @param k from 1 to 100,000
   */
  public Dataset<Row> nearest(int k) {

    return scored.nearest(k);
  }

  /**
   * Exactly {@link #nearest}, given an earlier result of the same question. Rows that are absent
   * from its {@code id} are new, and ids that are no longer in the table are gone. A row has
   * changed if its score with its first neighbour has; dropping the lines that have a row as their
   * {@code id} also marks it so. A result of another question is not used.
   *
   * <p>Only the new rows, the changed ones and those that have lost a neighbour are scored against
   * the rest. So is a row whose new partner ties with an old one on a score that hides their ranks,
   * as rbf's does when it underflows. Everything is scored for two tables, since the earlier result
   * does not say which right rows are new, and for a sample or a list of pairs.
   *
   * @param previous has the columns of {@link #nearest}, made with this k or a larger one.
   * @param k from 1 to 100,000
   */
  public Dataset<Row> updateNearest(Dataset<Row> previous, int k) {

    return NearestUpdate.of(scored, previous, k);
  }

  /**
   * The connected components of the pairs that {@link #between} selects: every row's {@code id},
   * and as {@code cluster} the smallest id in its component. It is {@code clusters(1)}.
   */
  public Dataset<Row> clusters() {
    return clusters(1);
  }

  /**
   * DBSCAN on the pairs that {@link #between} selects, as every row's {@code id} and {@code
   * cluster}. A core row has at least {@code minRows} rows within the thresholds, itself included.
   * A cluster is named by the smallest id among its core rows. Any other row joins its best-scoring
   * core partner, or is noise, with a null. Each pair is scored once, and never becomes a row.
   *
   * <p>With {@link Tuples#ordered}, two rows are partners if either order is selected, and the
   * better score counts. For two tables, clusters grow through the rows of both, but only left rows
   * are listed and give their ids as names. A cluster whose core rows are all right rows takes the
   * smallest id among its left rows.
   */
  public Dataset<Row> clusters(int minRows) {

    return scored.result(Clusters.of(input, minRows));
  }

  /**
   * The best spanning forest of the selected pairs of one table, as {@code a}, {@code b} and {@code
   * score}. This is single linkage. Of equal scores, the pair with the smaller ids is taken first.
   */
  public Dataset<Row> spanningTree() {
    return spanningTree(1);
  }

  /**
   * The same, with each score first worsened to both rows' {@code minRows}-th best, the row itself
   * counted, as in scikit-learn's HDBSCAN. A row with too few partners is in no pair.
   */
  public Dataset<Row> spanningTree(int minRows) {
    return SpanningTree.of(scored, minRows);
  }

  /**
   * Every row's {@code id}, and the {@code count}, {@code sum}, {@code min} and {@code max} of the
   * defined scores of the tuples that hold it. A row with none has a count of 0 and nulls. Of
   * {@link Tuples#ordered} tuples and of two tables, a tuple counts for its row {@code a} only.
   */
  public Dataset<Row> perRow() {
    return scored.result(PerRow.of(input));
  }

  /**
   * For tuples of three or more rows: each pair {@code a}, {@code b} that some tuple with a defined
   * score holds, and the {@code count}, {@code sum}, {@code min} and {@code max} of those scores.
   * Of {@link Tuples#ordered} tuples, the pair is the tuple's first two rows.
   */
  public Dataset<Row> perPair() {
    return scored.result(PerPair.of(input, scored.planner().query().ordered()));
  }

  /**
   * Every row's {@code id}, and as {@code value} log Σ exp(scale × score) over the tuples of {@link
   * #perRow}, without overflow or underflow. It is null for a row with none.
   */
  public Dataset<Row> logSumExp(double scale) {

    return scored.result(Softmax.logSumExp(input, scale));
  }

  /**
   * Every row's {@code id}, and as {@code value} Σ softmax(scale × score) × its partner's weight,
   * over the pairs of {@link #logSumExp}, without overflow: attention, kernel regression or mean
   * shift. It is null for a row with no pair.
   *
   * @param weights as for {@link #multiply}
   */
  public Dataset<Row> softmaxMultiply(double scale, Dataset<Row> weights) {
    return scored.result(Softmax.multiply(input, scale, Weights.Source.of(input, weights)));
  }

  /**
   * How many scores fall in each bin, as {@code low}, {@code high} and {@code count}. As in NumPy,
   * a bin holds its low edge, and the last one both. Empty bins are listed.
   *
   * @param edges at least two, which ascend. The first and the last may be infinite.
   */
  public Dataset<Row> histogram(double... edges) {
    return scored.result(Histogram.of(edges));
  }

  /**
   * Dense pieces of the matrix, left where they were computed: the cheap way to store a large one.
   * {@code a} and {@code b} are arrays of ids, and {@code scores} is row-major. With their mirror
   * images the blocks cover each entry once; a block whose {@code a} equals its {@code b} is a full
   * square on the diagonal. For two tables there is no mirror and no diagonal. A function on {@link
   * Tuples#ordered} pairs has no mirror either: its blocks cover both halves.
   */
  public Dataset<Row> blocks() {

    return scored.result(MatrixBlocks.of(input));
  }

  /**
   * One row of the matrix per {@code id}: its {@code scores} against all rows in ascending id
   * order, itself included. It moves either the rows or the scores, whichever is less, as {@link
   * Tuples#cost} says. It refuses more than 250,000 columns.
   */
  public Dataset<Row> matrix() {

    return scored.result(MatrixRows.of(input));
  }

  /**
   * Runs a job that writes the whole matrix, in id order, as a Zarr array with NaN for undefined.
   * Its ids go to Parquet in {@code path + ".ids"}, as {@code position} and {@code id}, and those
   * of a right table to {@code path + ".columns"}. An existing path is refused, and a failed job
   * leaves no array.
   *
   * @param path any Hadoop path that the executors can write to
   * @param type {@code "float64"} or {@code "float32"}
   */
  public void writeMatrix(String path, String type) {
    scored.result(ZarrWriter.of(input, path, type)).collectAsList();
  }

  /**
   * The matrix times a vector, diagonal included, as {@code id} and {@code value}. The matrix is
   * never stored. On persisted rows only the weights and the result move.
   *
   * @param weights an id, and a number or (for several vectors at once) an array of numbers. Each
   *     row, or each right row of two tables, needs exactly one.
   */
  public Dataset<Row> multiply(Dataset<Row> weights) {

    return scored.result(MatrixProduct.of(input, Weights.Source.of(input, weights)));
  }

  /** Runs a job that adds up the scores of all the tuples. */
  public double sum() {
    return ScoreSum.total(scored.result(ScoreSum.of()));
  }

  /** The selections and the score, in words. */
  @Override
  public String toString() {
    return "Scores of " + scored.describe();
  }
}

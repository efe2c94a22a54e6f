package io.icspark.cli.input;

import static io.icspark.internal.util.Checks.require;
import static org.apache.spark.sql.functions.expr;

import io.icspark.cli.input.TextLines.Line;
import io.icspark.cli.input.csv.NumberStyle;
import io.icspark.internal.util.BadInputException;
import io.icspark.internal.util.Sorted;
import java.io.IOException;
import java.io.Serializable;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.commons.lang3.math.NumberUtils;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.types.StructType;

/**
 * A matrix listed entry by entry: Matrix Market, or the UCI bag-of-words files, which differ only
 * in their head. Rows stay sparse, and repeated entries add up, as in SciPy.
 *
 * @param headLines the lines above the entries
 * @param coordinates whether an entry gives its row and column; if not, they go down each column
 * @param mirror what an entry is multiplied by across the diagonal, or 0 if all are listed
 */
record MatrixMarketInput(
    long headLines,
    int rows,
    int columns,
    long entries,
    boolean coordinates,
    boolean hasValues,
    int mirror)
    implements Serializable {
  private static final Pattern BANNER =
      Pattern.compile(
          "%%?matrixmarket\\s+matrix\\s+(coordinate|array)\\s+(real|double|(?:unsigned-)?integer|pattern)\\s+(general|symmetric|skew-symmetric)");
  private static final Pattern SIZES =
      Pattern.compile("(\\d{1,9})\\s+(\\d{1,9})(?:\\s+(\\d{1,18}))?");
  private static final Pattern BLANKS = Pattern.compile("\\s+");

  static boolean hasBanner(List<String> lines) {
    return lines.get(0).matches("(?i)%%?MatrixMarket.*");
  }

  /** The numbers of documents, words and entries, each on a line, and then the entries. */
  static boolean isBagOfWords(List<String> lines) {
    return lines.size() > 3
        && lines.stream().limit(3).allMatch(line -> line.matches("\\d+"))
        && lines.get(3).matches("\\d+ \\d+ \\d+");
  }

  static InputTable read(TextLines text, ReadOptions options) throws IOException {
    InputFiles input = text.input();
    require(
        !options.namesColumns(),
        "%s is a matrix with no named columns: rows go by their numbers; leave out --id, --columns and --exclude",
        input.given);
    require(input.files().size() == 1, "%s is several matrices; name one file", input.given);
    MatrixMarketInput matrix = parseHead(text.head(input.first()), input.first().name());
    JavaRDD<Line> lines =
        text.read(line -> false)
            .filter(line -> line.number() > matrix.headLines && hasContent(line));
    long found = lines.count();
    require(
        found == matrix.entries,
        "%s declares %s entries, but has %s; save or copy it again",
        input.given,
        matrix.entries,
        found);
    JavaRDD<Row> entries =
        lines.zipWithIndex().flatMap(line -> matrix.parse(line._1(), line._2(), options));
    Dataset<Row> summed =
        input
            .spark
            .createDataFrame(entries, StructType.fromDDL("id long, position int, value double"))
            .groupBy("id", "position")
            .agg(expr("sum(value)").as("value"))
            .where("value != 0");
    Dataset<Row> vectors = SparseRows.of(summed, matrix.rows, matrix.columns);
    String description =
        String.format(
            Locale.ROOT,
            "%s as a matrix of %,d entries:%n  %,d rows, numbered from 0; compared %,d columns",
            input.describe(),
            found,
            matrix.rows,
            matrix.columns);
    return new InputTable(vectors, matrix.rows, List.of(), false, description);
  }

  private static boolean hasContent(Line line) {
    return !line.text().isBlank() && !line.text().startsWith("%");
  }

  private static MatrixMarketInput parseHead(List<Line> head, String file) {
    List<String> texts =
        head.stream().map(l -> l.text().strip()).filter(l -> !l.isEmpty()).toList();
    require(!texts.isEmpty(), "%s is empty", file);
    boolean bag = isBagOfWords(texts);
    Matcher banner =
        BANNER.matcher(
            bag
                ? "%%matrixmarket matrix coordinate integer general"
                : texts.get(0).toLowerCase(Locale.ROOT));
    require(
        banner.matches(),
        "%s, line 1 does not declare a Matrix Market matrix of real, integer or pattern entries; save it as one",
        file);
    List<Line> sizeLines =
        head.stream().filter(MatrixMarketInput::hasContent).limit(bag ? 3 : 1).toList();
    Matcher sizes =
        SIZES.matcher(
            sizeLines.stream().map(l -> l.text().strip()).collect(Collectors.joining(" ")));
    boolean coordinates = banner.group(1).equals("coordinate");
    require(
        sizes.matches() && coordinates == (sizes.group(3) != null),
        "%s does not give the matrix's size before its entries; save it again",
        file);
    int rows = Integer.parseInt(sizes.group(1));
    int columns = Integer.parseInt(sizes.group(2));
    int mirror =
        banner.group(3).equals("general") ? 0 : banner.group(3).equals("symmetric") ? 1 : -1;
    require(mirror == 0 || rows == columns, "%s is declared symmetric, but is not square", file);
    long entries =
        coordinates ? Long.parseLong(sizes.group(3)) : entriesBefore(columns, rows, mirror);
    return new MatrixMarketInput(
        sizeLines.get(sizeLines.size() - 1).number(),
        rows,
        columns,
        entries,
        coordinates,
        !banner.group(2).equals("pattern"),
        mirror);
  }

  /** A symmetric array lists its lower triangle; a skew one leaves out the diagonal too. */
  private static long entriesBefore(long column, int rows, int mirror) {
    return column * rows - (mirror == 0 ? 0 : column * (column - mirror) / 2);
  }

  /** The line's entry as (row, column, value), with its mirror image if it has one. */
  private Iterator<Row> parse(Line line, long index, ReadOptions options) {
    String[] words = BLANKS.split(line.text().strip(), -1);
    Double value = hasValues ? NumberStyle.PLAIN.parse(words[words.length - 1]) : Double.valueOf(1);
    boolean complete = words.length == (coordinates ? 2 : 0) + (hasValues ? 1 : 0);
    int column = !complete ? -1 : coordinates ? position(words[1]) : columnOf(index);
    long row =
        !complete
            ? -1
            : coordinates
                ? position(words[0])
                : rows - (entriesBefore(column + 1L, rows, mirror) - index);
    if (value == null || row < 0 || row >= rows || column < 0 || column >= columns) {
      throw new BadInputException(
          "%s is not an entry of a %s x %s matrix, whose rows and columns count from 1; mend it",
          line.location(), rows, columns);
    }
    options.checkMissing(value, Integer.toString(column + 1), line::location);
    Row entry = RowFactory.create(row, column, value);
    return mirror == 0 || row == column
        ? List.of(entry).iterator()
        : List.of(entry, RowFactory.create((long) column, (int) row, mirror * value)).iterator();
  }

  private static int position(String word) {
    return NumberUtils.toInt(word) - 1;
  }

  private int columnOf(long index) {
    return (int) Sorted.first(1, columns, column -> entriesBefore(column, rows, mirror) > index)
        - 1;
  }
}

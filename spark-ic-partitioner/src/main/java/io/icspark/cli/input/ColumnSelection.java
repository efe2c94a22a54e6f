package io.icspark.cli.input;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.score.column.ColumnKind;
import java.io.Serializable;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Which of a file's columns is the id, and which are compared.
 *
 * @param id -1 if row numbers are the ids
 * @param indexes the columns that were left out for being a data frame's index
 */
public record ColumnSelection(
    List<String> names, int id, List<Integer> values, List<String> indexes)
    implements Serializable {
  private static final Pattern WORD_BREAK = Pattern.compile("[\\s\\u00a0_-]+");
  private static final int MAX_LISTED = 8;

  /** What Arrow and Dask call an index that had no name. */
  private static final Pattern INDEX = Pattern.compile("__index_level_\\d+__|__null_dask_index__");

  /** No name, or what pandas and readr call a column that they read without one. */
  private static final Pattern NAMELESS = Pattern.compile("|Unnamed: \\d+|\\.\\.\\.\\d+");

  public static ColumnSelection choose(List<String> names, ReadOptions options, String file) {
    return choose(names, -1, Set.of(), Set.of(), options, file);
  }

  /**
   * Applies the flags.
   *
   * @param defaultId the id column if no flag names one, or -1
   * @param blank columns that have neither a name nor values
   * @param declaredIndexes the columns that the file says are a data frame's index
   */
  public static ColumnSelection choose(
      List<String> names,
      int defaultId,
      Set<Integer> blank,
      Set<String> declaredIndexes,
      ReadOptions options,
      String file) {
    List<Integer> all =
        IntStream.range(0, names.size()).filter(c -> !blank.contains(c)).boxed().toList();
    Set<Integer> nameless =
        all.stream()
            .filter(c -> NAMELESS.matcher(names.get(c)).matches())
            .collect(Collectors.toCollection(HashSet::new));
    int id = options.id() == null ? defaultId : claim(names, nameless, options.id(), file);
    Set<Integer> excluded = new HashSet<>(Set.of(id));
    options.exclude().forEach(name -> excluded.add(claim(names, nameless, name, file)));
    List<Integer> values = new ArrayList<>();
    List<String> indexes = new ArrayList<>();
    options.columns().forEach(name -> values.add(find(names, name, file)));
    for (int c : options.columns().isEmpty() ? all : List.<Integer>of()) {
      String name = names.get(c);
      require(
          !nameless.contains(c),
          "Column %s of %s has no name, as a row index has; add %s--exclude %1$s",
          c + 1,
          file,
          id < 0 ? "--id " + (c + 1) + " or " : "");
      if (excluded.contains(c)) {
        continue;
      }
      if (declaredIndexes.contains(name) || INDEX.matcher(name).matches()) {
        indexes.add(name);
      } else {
        values.add(c);
      }
    }
    require(
        !values.isEmpty(),
        "%s has no column left to compare among %s; name one with --columns, or is --separator needed?",
        file,
        abbreviate(names));
    var chosen = new ColumnSelection(names, options.byColumns() ? -1 : id, values, indexes);
    require(
        options.kind() == ColumnKind.NUMBERS || values.size() == 1,
        "This metric compares one column, but %s has %s; name it with --columns%s",
        file,
        abbreviate(chosen.valueNames()),
        options.kind() == ColumnKind.STRING && !options.namesColumns()
            ? ", or add --format lines if each line is one string"
            : "");
    return chosen;
  }

  /**
   * Finds a column for --id or --exclude. One without a name goes by its position even if another
   * has that number as its name, as under pandas' header ",0,1,2": nothing else could reach it.
   */
  private static int claim(List<String> names, Set<Integer> nameless, String wanted, String file) {
    int column =
        nameless.stream()
            .filter(c -> wanted.equals(Integer.toString(c + 1)))
            .findFirst()
            .orElseGet(() -> find(names, wanted, file));
    nameless.remove(column);
    return column;
  }

  /** The names of columns that have none: their positions from 1. */
  public static List<String> numbered(int count) {
    return IntStream.rangeClosed(1, count).mapToObj(Integer::toString).toList();
  }

  /** Looks a column up by exact name, then by normalized name, then by position. */
  private static int find(List<String> names, String wanted, String file) {
    for (Predicate<String> test :
        List.<Predicate<String>>of(
            wanted::equals, name -> normalize(name).equals(normalize(wanted)))) {
      int[] found = IntStream.range(0, names.size()).filter(c -> test.test(names.get(c))).toArray();
      require(
          found.length <= 1,
          "%s has several columns named '%s'; give its position instead",
          file,
          wanted);
      if (found.length == 1) {
        return found[0];
      }
    }
    require(
        wanted.matches("[1-9]\\d{0,8}") && Integer.parseInt(wanted) <= names.size(),
        "There is no column '%s' in %s; give one of %s, or a position from 1 to %s",
        wanted,
        file,
        abbreviate(names),
        names.size());
    return Integer.parseInt(wanted) - 1;
  }

  public static List<String> normalize(List<String> names) {
    return names.stream().map(ColumnSelection::normalize).toList();
  }

  /** Names match regardless of letter case, and of spaces, underscores or hyphens between words. */
  public static String normalize(String name) {
    String composed = Normalizer.normalize(name, Normalizer.Form.NFC);
    return WORD_BREAK.matcher(composed).replaceAll(" ").strip().toLowerCase(Locale.ROOT);
  }

  static String abbreviate(List<String> names) {
    String listed = names.stream().limit(MAX_LISTED).collect(Collectors.joining(", "));
    return names.size() > MAX_LISTED ? listed + " ... " + names.get(names.size() - 1) : listed;
  }

  public String idName() {
    return id < 0 ? "id" : names.get(id).isEmpty() ? Integer.toString(id + 1) : names.get(id);
  }

  public List<String> valueNames() {
    return values.stream().map(names::get).toList();
  }

  public String describe(long rows) {
    boolean comparesId =
        id < 0 && valueNames().stream().anyMatch(name -> name.equalsIgnoreCase("id"));
    return String.format(
        Locale.ROOT,
        "%,d rows, %s; compared %,d of %,d columns (%s)%s%s",
        rows,
        id < 0 ? "numbered from 0" : "with ids from column '" + idName() + "'",
        values.size(),
        names.size(),
        abbreviate(valueNames()),
        indexes.isEmpty() ? "" : ", and not the data frame's index (" + abbreviate(indexes) + ")",
        comparesId ? ". Column 'id' is among them: add --id id if it names the rows" : "");
  }
}

package io.icspark.cli.input;

import static java.nio.charset.CodingErrorAction.REPLACE;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.icspark.internal.util.BadInputException;
import io.icspark.internal.util.Iterators;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Serializable;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Scanner;
import java.util.regex.Pattern;
import org.apache.commons.io.ByteOrderMark;
import org.apache.commons.io.input.BOMInputStream;
import org.apache.commons.lang3.StringUtils;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.util.LimitInputStream;
import org.apache.hadoop.util.LineReader;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.function.FilterFunction;
import org.eclipse.jgit.util.RawParseUtils;

/** The numbered lines of text files. */
public record TextLines(InputFiles input, ReadOptions.Text options) implements Serializable {
  private static final Charset WINDOWS_1252 = Charset.forName("windows-1252");
  private static final Pattern LINE = Pattern.compile("[^\r\n]*(\r\n?|\n)|[^\r\n]+");
  private static final int MAX_SPLIT_BYTES = 16 << 20;
  private static final int HEAD_LINES = 300;
  private static final int HEAD_CHARS = 8 << 20;

  /** Stands for bytes that are not text. Unicode reserves it for such use inside programs. */
  private static final String UNREADABLE = "\uFFFF";

  /** Numbered from 1 in its file. The ending is kept for quoted cells that span lines. */
  public record Line(String file, long number, String text, String ending, Charset charset) {
    public String location() {
      return file + ", line " + number;
    }
  }

  /** The lines that start in a byte range. */
  private record Split(InputFiles.File file, long start, long end) implements Serializable {}

  /** The first lines of a file, for detecting its layout on the driver. */
  public List<Line> head(InputFiles.File file) throws IOException {
    int limit = HEAD_LINES + Objects.requireNonNullElse(options.skipLines(), 0);
    List<Line> head = new ArrayList<>();
    try (InputStream in = input.open(file, 0)) {
      Iterator<Line> lines = decode(file, in, 0);
      for (long chars = 0; head.size() < limit && chars < HEAD_CHARS && lines.hasNext(); ) {
        head.add(lines.next());
        chars += head.get(head.size() - 1).text().length();
      }
    }
    return head;
  }

  /** Reads large files in parallel, unless some line's record continues on the next line. */
  public JavaRDD<Line> read(FilterFunction<Line> continues) throws IOException {
    long splitBytes = Math.min(MAX_SPLIT_BYTES, input.maxPartitionBytes());
    List<Split> splits = new ArrayList<>();
    for (InputFiles.File file : input.files()) {
      boolean splittable = file.bytes() > splitBytes && isSplittable(file);
      long step = splittable ? splitBytes : Long.MAX_VALUE;
      for (long start = 0; start < file.bytes(); start += step) {
        splits.add(new Split(file, start, start + step));
      }
    }
    long[] linesBefore = new long[splits.size()];
    if (splits.size() > input.files().size()) {
      List<Long> counts =
          input.collect(input.tasks(splits.size()).map(s -> count(splits.get(s), continues)));
      if (counts.contains(-1L)) {
        return input
            .tasks(input.files().size())
            .flatMap(f -> read(new Split(input.files().get(f), 0, Long.MAX_VALUE), 0));
      }
      Arrays.setAll(
          linesBefore,
          s -> splits.get(s).start() == 0 ? 0 : linesBefore[s - 1] + counts.get(s - 1));
    }
    return input.tasks(splits.size()).flatMap(s -> read(splits.get(s), linesBefore[s]));
  }

  private Iterator<Line> read(Split split, long linesBefore) throws IOException {
    long start = nextLineStart(split.file(), split.start());
    long length = nextLineStart(split.file(), split.end()) - start;
    InputStream in = new LimitInputStream(input.openInTask(split.file(), start), length);
    return decode(split.file(), in, linesBefore);
  }

  /** Returns -1 if a record spans lines, since a split might then start inside one. */
  private long count(Split split, FilterFunction<Line> continues) throws Exception {
    long count = 0;
    for (Iterator<Line> lines = read(split, 0); lines.hasNext(); count++) {
      if (continues.call(lines.next())) {
        return -1;
      }
    }
    return count;
  }

  /** Splits end at newline bytes, which compressed data and UTF-16 do not keep apart. */
  private boolean isSplittable(InputFiles.File file) throws IOException {
    return !input.isCompressed(file)
        && new String(new byte[] {'\n'}, declaredCharset(file).orElse(UTF_8)).equals("\n");
  }

  private long nextLineStart(InputFiles.File file, long offset) throws IOException {
    if (offset == 0 || offset >= file.bytes()) {
      return offset;
    }
    try (LineReader reader = new LineReader(input.open(file, offset))) {
      return offset + reader.readLine(new Text(), 0);
    }
  }

  /** The encoding that --encoding or a UTF-16 byte-order mark gives to the whole file. */
  private Optional<Charset> declaredCharset(InputFiles.File file) throws IOException {
    if (options.encoding() != null) {
      return Optional.of(options.encoding()).filter(e -> !e.equals("mixed")).map(Charset::forName);
    }
    var marks =
        BOMInputStream.builder().setByteOrderMarks(ByteOrderMark.UTF_16LE, ByteOrderMark.UTF_16BE);
    try (BOMInputStream in = marks.setByteArray(input.head(file)).get()) {
      return Optional.ofNullable(in.getBOMCharsetName()).map(Charset::forName);
    }
  }

  /** Unless an encoding is declared, each line has its own, since people append to files. */
  private Iterator<Line> decode(InputFiles.File file, InputStream in, long linesBefore)
      throws IOException {
    Optional<Charset> declared = declaredCharset(file);
    // ISO 8859-1 hands a line's bytes on unchanged.
    CharsetDecoder decoder = declared.orElse(ISO_8859_1).newDecoder().replaceWith(UNREADABLE);
    decoder.onMalformedInput(REPLACE).onUnmappableCharacter(REPLACE);
    Scanner scanner = new Scanner(new InputStreamReader(in, decoder));
    Map<Charset, Long> lines = new HashMap<>();
    long[] number = {linesBefore};
    return Iterators.generate(
        () -> {
          String read = scanner.findWithinHorizon(LINE, 0);
          if (scanner.ioException() != null) {
            throw InputFiles.unreadable(file, scanner.ioException());
          } else if (read == null) {
            checkNotChance(
                file, lines.getOrDefault(UTF_8, 0L), lines.getOrDefault(WINDOWS_1252, 0L));
            return null;
          }
          String raw = StringUtils.chomp(read);
          String text = declared.isPresent() ? raw : utf8OrWindows1252(raw.getBytes(ISO_8859_1));
          if (++number[0] == 1 && raw.matches("(?s)(\0|.\0(.\0|$)).*")) {
            throw new BadInputException(
                "%s has NUL characters on line 1; if it is text, add --encoding UTF-16LE or --encoding UTF-16BE",
                file.name());
          } else if (text.contains(UNREADABLE)) {
            throw new BadInputException(
                "%s, line %s is not %s; name the file's encoding with --encoding%s",
                file.name(),
                number[0],
                declared.map(Charset::name).orElse("UTF-8 or Windows-1252"),
                options.encoding() != null && declared.isPresent()
                    ? ", or leave that flag out"
                    : "");
          }
          // Only UTF-8 spends several bytes on a character.
          Charset found =
              text.length() < raw.length()
                  ? UTF_8
                  : raw.chars().allMatch(c -> c < 128) ? US_ASCII : WINDOWS_1252;
          lines.merge(found, 1L, Long::sum);
          return new Line(
              file.name(),
              number[0],
              StringUtils.stripStart(text, "\uFEFF"),
              read.substring(raw.length()),
              declared.orElse(found));
        });
  }

  private static String utf8OrWindows1252(byte[] line) {
    try {
      return RawParseUtils.decodeNoFallback(WINDOWS_1252, line, 0, line.length);
    } catch (CharacterCodingException e) {
      return UNREADABLE;
    }
  }

  /** A few lines of Windows-1252, such as one with ÚŽ, are also valid UTF-8 by chance. */
  private void checkNotChance(InputFiles.File file, long utf8, long windows) {
    if (options.encoding() == null && utf8 > 0 && windows > 10 * utf8) {
      throw new BadInputException(
          "%s is mostly Windows-1252, but a few lines could be UTF-8; add --encoding windows-1252, or --encoding mixed if they are",
          file.name());
    }
  }
}

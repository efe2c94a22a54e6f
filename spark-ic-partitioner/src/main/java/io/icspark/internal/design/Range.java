package io.icspark.internal.design;

import io.icspark.internal.util.Iterators;
import java.io.Serializable;
import java.util.Iterator;
import java.util.List;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** The rows at {@code from <= position < to}. */
public record Range(long from, long to) implements Serializable {
  public long length() {
    return to - from;
  }

  public static long length(List<Range> ranges) {
    return ranges.stream().mapToLong(Range::length).sum();
  }

  /** Cuts the rows from 0 into ranges whose lengths differ by at most one, longer ones first. */
  public static List<Range> evenParts(long rows, int parts) {
    IntToLongFunction start = part -> rows / parts * part + Math.min(part, rows % parts);
    return IntStream.range(0, parts)
        .mapToObj(part -> new Range(start.applyAsLong(part), start.applyAsLong(part + 1)))
        .toList();
  }

  /** Cuts it into ranges of a length, of which the last may be shorter. */
  public Iterator<Range> parts(long length) {
    return LongStream.iterate(from, start -> start < to, start -> start + length)
        .mapToObj(start -> new Range(start, Math.min(to, start + length)))
        .iterator();
  }

  public boolean contains(long position) {
    return from <= position && position < to;
  }

  /** Joins those of the ascending ranges that touch, and drops the empty ones. */
  public static List<Range> joined(List<Range> ascending) {
    return Iterators.toList(
        Iterators.joinAdjacent(
            ascending.stream().filter(range -> range.length() > 0).iterator(),
            (before, next) -> before.to == next.from ? new Range(before.from, next.to) : null));
  }
}

package io.icspark.internal.design;

import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.function.LongUnaryOperator;

/**
 * Gives each row to one worker, and lists no tuples. It serves a selection that brings every worker
 * a few rows to pair with its own.
 */
public record Stripes(List<Range> stripes) implements Allocation {
  /** {@code roundBoundary} gives the nearest position at which the rows can be cut. */
  public static Stripes of(long rows, int workers, LongUnaryOperator roundBoundary) {
    return new Stripes(
        Range.evenParts(rows, workers).stream()
            .map(
                part ->
                    new Range(
                        roundBoundary.applyAsLong(part.from()),
                        roundBoundary.applyAsLong(part.to())))
            .toList());
  }

  /** One of some nearly equal parts of a worker's rows. */
  public Range part(int worker, int part, int parts) {
    Range stripe = stripes.get(worker);
    return new Range(
        stripe.from() + stripe.length() * part / parts,
        stripe.from() + stripe.length() * (part + 1) / parts);
  }

  @Override
  public String name() {
    return "stripes, with the touched rows sent to every worker besides";
  }

  @Override
  public long rows() {
    return stripes.get(stripes.size() - 1).to();
  }

  @Override
  public int size() {
    return 2;
  }

  @Override
  public int workers() {
    return stripes.size();
  }

  @Override
  public List<Range> share(int worker) {
    return Range.joined(List.of(stripes.get(worker)));
  }

  @Override
  public Iterator<Tile> tiles(int worker) {
    return Collections.emptyIterator();
  }

  @Override
  public Loads loads() {
    return Loads.of(new double[workers()], false);
  }
}

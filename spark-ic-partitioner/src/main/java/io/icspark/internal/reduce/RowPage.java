package io.icspark.internal.reduce;

import io.icspark.internal.table.Ids;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;

/**
 * What is known so far of the rows at some consecutive positions of the first table: up to {@code
 * width} values for each, which may come with a partner's id each.
 *
 * <p>As a {@link Partial}, its key is the page's first position. Its numbers are each listed row's
 * place in the page and count of values, and its ids are those of the rows and then those of the
 * partners.
 */
final class RowPage {
  /** The rows in a page, and what each may hold. */
  record Shape(int rows, int width, boolean textIds, boolean hasPartners, boolean textPartners)
      implements Serializable {}

  final Shape shape;

  /** Row r has its values, and its partners, from {@code r * width} on. */
  final double[] values;

  final Ids partners;
  final Ids ids;

  /** For each row, the number of its values, or -1 if it is not listed. */
  final int[] counts;

  /** The listed rows, so that a nearly empty page costs little. */
  final int[] listed;

  int size;

  RowPage(Shape shape) {
    this.shape = shape;
    values = new double[shape.rows * shape.width];
    partners = new Ids(shape.textPartners, shape.hasPartners ? values.length : 0);
    ids = new Ids(shape.textIds, shape.rows);
    counts = new int[shape.rows];
    listed = new int[shape.rows];
    Arrays.fill(counts, -1);
  }

  /** Lists a row, with no values if it is new. */
  void list(int row, Ids source, int index) {
    if (counts[row] < 0) {
      counts[row] = 0;
      listed[size++] = row;
      ids.set(row, source, index);
    }
  }

  /** The listed rows, after which the page is empty. */
  Partial drain(long firstPosition) {
    int total = 0;
    for (int i = 0; i < size; i++) {
      total += counts[listed[i]];
    }
    Partial packed =
        new Partial(
            firstPosition,
            new int[2 * size],
            new double[total],
            List.of(
                new Ids(shape.textIds, size),
                new Ids(shape.textPartners, shape.hasPartners ? total : 0)));
    for (int i = 0, at = 0; i < size; i++) {
      int row = listed[i];
      packed.numbers()[2 * i] = row;
      packed.numbers()[2 * i + 1] = counts[row];
      packed.ids().get(0).set(i, ids, row);
      System.arraycopy(values, row * shape.width, packed.values(), at, counts[row]);
      packed
          .ids()
          .get(1)
          .copy(at, partners, row * shape.width, shape.hasPartners ? counts[row] : 0);
      at += counts[row];
      counts[row] = -1;
    }
    size = 0;
    return packed;
  }
}

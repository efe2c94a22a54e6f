package io.icspark.internal.reduce;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.PairTest;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.ScoreBatches;
import io.icspark.internal.kernel.Threshold;
import io.icspark.internal.kernel.TopKHeaps;
import io.icspark.internal.metric.ScoredBlock;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A block whose search for neighbours starts from known bars.
 *
 * @param bars for each row, a merit that k partners are known to reach
 * @param reported the rows and partners that are passed on; the others only raise the bars
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record BarredBlock(ScoredBlock all, int k, double[] bars, PairTest reported)
    implements ScoredBlock {
  @Override
  public Block block() {
    return all.block();
  }

  @Override
  public ScoreBatches scores(Threshold threshold) {
    return all.scores(threshold);
  }

  @Override
  public double score(int row, int column) {
    return all.score(row, column);
  }

  @Override
  public boolean isSymmetric() {
    return all.isSymmetric();
  }

  @Override
  public void offerTo(TopKHeaps rows, @Nullable TopKHeaps columns) {
    Rectangle sides = block().sides();
    TopKHeaps ofRows = barred(rows, sides);
    if (columns == null || columns == rows) {
      all.offerTo(ofRows, columns == null ? null : ofRows);
    } else {
      TopKHeaps ofColumns = barred(columns, sides.transposed());
      all.offerTo(ofRows, ofColumns);
      passOn(ofColumns, columns, sides.transposed());
    }
    passOn(ofRows, rows, sides);
  }

  private TopKHeaps barred(TopKHeaps heaps, Rectangle sides) {
    double[] higher = new double[heaps.rows()];
    Arrays.setAll(higher, row -> Math.max(heaps.bar(row), bars[sides.rowFrom() + row]));
    return new TopKHeaps(
        k, higher, Arrays.copyOfRange(block().idOrder(), sides.columnFrom(), sides.columnTo()));
  }

  private void passOn(TopKHeaps from, TopKHeaps to, Rectangle sides) {
    for (int row = 0; row < from.rows(); row++) {
      for (int entry = 0; entry < from.size(row); entry++) {
        int partner = from.partner(row, entry);
        if (reported.test(sides.rowFrom() + row, sides.columnFrom() + partner)) {
          to.offer(row, partner, from.merit(row, entry));
        }
      }
    }
  }
}

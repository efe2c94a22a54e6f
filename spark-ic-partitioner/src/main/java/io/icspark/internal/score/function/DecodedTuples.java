package io.icspark.internal.score.function;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleCursor;
import io.icspark.internal.expression.RunScorer;
import java.util.AbstractList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.RandomAccess;
import org.apache.spark.api.java.function.DoubleFunction;

/**
 * A block's tuples, as the lists of objects that a user's function takes.
 *
 * <p>The JVM can lift a cheap function's work on a run's unchanging rows out of the loop, which
 * nearly doubles its speed. That takes a loop for each slot, with no check for a cancel inside. So
 * calls are made in batches, which grow only while they take microseconds.
 */
public final class DecodedTuples<T> {
  private static final int MAX_BATCH = 128;
  private static final long QUICK_BATCH_NANOS = 20_000;

  private final Object[] objects;

  private final Block block;
  private final Object[] tuple;
  private int batch = 1;
  private long batchStart = System.nanoTime();

  DecodedTuples(Block block, Object[] objects) {
    this.block = block;
    this.objects = objects;

    tuple = new Object[block.shape().size()];
  }

  /** The tuple that a cursor is at. */
  public List<T> at(TupleCursor cursor) {
    Arrays.setAll(tuple, slot -> objects[cursor.row(slot)]);
    return new Tuple<>(tuple[0], objectAt(1), objectAt(2), tuple);
  }

  public RunScorer scoredBy(DoubleFunction<List<T>> function) {
    return (rows, slot, run, count, scores) -> {
      for (int s = 0; s < tuple.length; s++) {
        tuple[s] = objects[s == slot ? run[0] : rows[s]];
      }
      for (int from = 0, to; from < count; from = to) {
        to = Math.min(count, from + batch);
        scoreBatch(function, rows, slot, run, scores, from, to);
        block.checkCancelled();
        long now = System.nanoTime();
        batch = now - batchStart < QUICK_BATCH_NANOS ? Math.min(MAX_BATCH, 2 * batch) : 1;
        batchStart = now;
      }
    };
  }

  private void scoreBatch(
      DoubleFunction<List<T>> function,
      int[] rows,
      int slot,
      int[] run,
      double[] scores,
      int from,
      int to) {
    Object a = tuple[0];
    Object b = objectAt(1);
    Object c = objectAt(2);
    int i = from;
    try {
      switch (slot) {
        case 0 -> {
          for (; i < to; i++) {
            scores[i] = function.call(new Tuple<>(objects[run[i]], b, c, tuple));
          }
        }
        case 1 -> {
          for (; i < to; i++) {
            scores[i] = function.call(new Tuple<>(a, objects[run[i]], c, tuple));
          }
        }
        case 2 -> {
          for (; i < to; i++) {
            scores[i] = function.call(new Tuple<>(a, b, objects[run[i]], tuple));
          }
        }
        default -> {
          for (; i < to; i++) {
            tuple[slot] = objects[run[i]];
            scores[i] = function.call(new Tuple<>(a, b, c, tuple));
          }
        }
      }
    } catch (Exception e) {
      int[] failed = rows.clone();
      failed[slot] = run[i];
      throw block.functionFailed(e, failed);
    }
  }

  /** For a tuple without that slot, any object will do. */
  private Object objectAt(int slot) {
    return tuple[Math.min(slot, tuple.length - 1)];
  }

  /** An array with its first three objects replaced. None is made if the function is inlined. */
  private static final class Tuple<T> extends AbstractList<T> implements RandomAccess {
    private final Object a;
    private final Object b;
    private final Object c;
    private final Object[] all;

    Tuple(Object a, Object b, Object c, Object[] all) {
      this.a = a;
      this.b = b;
      this.c = c;
      this.all = all;
    }

    @Override
    @SuppressWarnings("unchecked")
    public T get(int slot) {
      Objects.checkIndex(slot, all.length);
      return (T) (slot == 0 ? a : slot == 1 ? b : slot == 2 ? c : all[slot]);
    }

    @Override
    public int size() {
      return all.length;
    }
  }
}

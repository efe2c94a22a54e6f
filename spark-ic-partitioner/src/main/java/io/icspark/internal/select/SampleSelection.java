package io.icspark.internal.select;

import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Sample;
import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.BlockLoader;
import io.icspark.internal.exec.ListedTuple;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Keeps each tuple with a probability. */
public record SampleSelection(Sample sample) implements Selection {
  @Override
  public String toString() {
    return "sample " + sample.fraction() + " with the seed " + sample.seed();
  }

  @Override
  public Step step() {
    return Step.SAMPLE;
  }

  @Override
  public @Nullable Selection merge(Selection other) {
    return equals(other) ? this : null;
  }

  @Override
  public boolean dependsOnPlacement() {
    return true;
  }

  @Override
  public double expectedFraction(double tuplesPerRow) {
    return sample.fraction();
  }

  @Override
  public boolean isProportional(Allocation allocation) {
    return true;
  }

  @Override
  public Selector prepare(Placement placement, int tasksPerWorker) {
    return new SampleSelector(sample, placement.allocation().rows(), placement.input().size());
  }

  private record SampleSelector(Sample sample, long rows, int size) implements Selector {
    @Override
    public Iterator<Block> load(BlockLoader loader) {
      return loader.holding(
          Iterators.mapNonNull(
              Iterators.flatMap(loader.tiles(), sample.on(rows, size)::tuplesIn), ListedTuple::of));
    }

    @Override
    public double enumerated(double allTuples) {
      return allTuples * sample.fraction();
    }

    @Override
    public Iterator<Block> narrow(Block block) {
      Sample.Sampler sampler = sample.on(rows, size);
      // The sample goes by positions, which need not be consecutive in a group's own block.
      long[] runs =
          IntStream.range(0, block.rows())
              .filter(row -> row == 0 || block.position(row) != block.position(row - 1) + 1)
              .asLongStream()
              .toArray();
      block.narrow(tile -> tile.cutAt(runs));
      block.narrow(
          tile -> {
            long[] from = new long[size];
            long[] to = new long[size];
            Arrays.setAll(from, slot -> block.position((int) tile.from(slot)));
            Arrays.setAll(to, slot -> from[slot] + tile.length(slot));
            return Iterators.mapNonNull(
                sampler.tuplesIn(Objects.requireNonNull(Tile.of(from, to))),
                tuple -> Tile.single(tuple).renumber(block::rowsBefore));
          });
      return List.of(block).iterator();
    }
  }
}

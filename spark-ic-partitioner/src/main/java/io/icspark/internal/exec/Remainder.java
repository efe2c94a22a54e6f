package io.icspark.internal.exec;

import io.icspark.internal.design.Tile;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.broadcast.Broadcast;
import org.jspecify.annotations.Nullable;

/**
 * What is left of a task's work once a checkpoint's is taken away. Each task has its own copy,
 * which lists the tiles that it has let through.
 */
public final class Remainder implements Serializable {
  /** Null without a checkpoint. */
  private final @Nullable Broadcast<long[]> done;

  private final double share;
  private final List<Tile> taken = new ArrayList<>();
  private transient @Nullable List<Tile> doneTiles;

  /**
   * Takes the tiles that are done, as {@link Tile#encode} gives them, and the share of the work
   * that they leave.
   */
  public Remainder(@Nullable Broadcast<long[]> done, double share) {
    this.done = done;
    this.share = share;
  }

  public static Remainder everything() {
    return new Remainder(null, 1);
  }

  /** Whether a checkpoint records the tiles. Tasks must then go by tiles, and not by regions. */
  public boolean isRecorded() {
    return done != null;
  }

  /** Of the whole job's work. */
  public double share() {
    return share;
  }

  public List<Tile> of(Tile tile) {
    List<Tile> left = List.of(tile);
    if (done != null) {
      doneTiles = doneTiles == null ? Tile.decode(done.value()) : doneTiles;
      for (Tile other : doneTiles) {
        left =
            tile.intersection(other) == null
                ? left
                : left.stream().flatMap(part -> part.without(other).stream()).toList();
      }
      taken.addAll(left);
    }
    return left;
  }

  public List<Tile> taken() {
    return taken;
  }
}

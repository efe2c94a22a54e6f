package io.icspark.internal.catalyst.function;

import io.icspark.internal.catalyst.TupleStrategy;
import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.placement.shuffle.RowNumbers;
import io.icspark.internal.plan.QueryPlanner;
import io.icspark.internal.table.Table;
import java.lang.ref.WeakReference;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;

/**
 * The placements that Python has persisted in one session, and the rows that it has numbered, by
 * token.
 *
 * <p>It is stored among the session's extra strategies, so that it is garbage-collected with the
 * session and Spark then frees its rows. A static map from sessions would prevent that.
 */
public final class SessionPlacements extends TupleStrategy {
  private final Map<String, QueryPlanner> byToken = new HashMap<>();

  /** A DataFrame made before unpersist still names its token, and must not bring it back. */
  private final Set<String> unpersisted = new HashSet<>();

  /** Weak, so that numbered rows go when the last plan that names them does. */
  private final Map<String, WeakReference<Numbering>> numberings = new HashMap<>();

  /** A table without an id. Its results share its numbers, so that they can be joined. */
  public static final class Numbering {
    private @Nullable Table table;

    public synchronized Table of(Dataset<Row> rows) {
      table = table == null ? RowNumbers.tableOf(rows, null) : table;
      return table;
    }
  }

  private SessionPlacements() {}

  /** Adds this to the session if it is not there yet. */
  public static SessionPlacements of(SparkSession session) {
    return Catalyst.strategy(session, SessionPlacements.class, SessionPlacements::new);
  }

  public synchronized Numbering numbering(String token) {
    numberings.values().removeIf(reference -> reference.refersTo(null));
    WeakReference<Numbering> known = numberings.get(token);
    Numbering numbering =
        Objects.requireNonNullElseGet(known == null ? null : known.get(), Numbering::new);
    numberings.put(token, new WeakReference<>(numbering));
    return numbering;
  }

  public synchronized boolean has(String token) {
    return byToken.containsKey(token);
  }

  public synchronized QueryPlanner persisted(String token, Supplier<QueryPlanner> tuples) {
    if (unpersisted.contains(token)) {
      return tuples.get();
    }
    QueryPlanner planner = byToken.computeIfAbsent(token, unused -> tuples.get());
    planner.placements().persist();
    return planner;
  }

  public synchronized void unpersist(String token) {
    unpersisted.add(token);
    QueryPlanner tuples = byToken.remove(token);
    if (tuples != null) {
      tuples.placements().unpersist();
    }
  }
}

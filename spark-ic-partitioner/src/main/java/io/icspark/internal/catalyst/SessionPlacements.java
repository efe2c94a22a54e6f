package io.icspark.internal.catalyst;

import io.icspark.Tuples;
import io.icspark.internal.compat.Catalyst;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/**
 * The placements that Python has persisted in one session, by token.
 *
 * <p>It is stored among the session's extra strategies, so that it is garbage-collected with the
 * session and Spark then frees its rows. A static map from sessions would prevent that.
 */
public final class SessionPlacements extends TupleStrategy {
  private final Map<String, Tuples<Row>> byToken = new HashMap<>();

  /** A DataFrame made before unpersist still names its token, and must not bring it back. */
  private final Set<String> unpersisted = new HashSet<>();

  private SessionPlacements() {}

  /** Adds this to the session if it is not there yet. */
  public static SessionPlacements of(SparkSession session) {
    return Catalyst.strategy(session, SessionPlacements.class, SessionPlacements::new);
  }

  synchronized boolean has(String token) {
    return byToken.containsKey(token);
  }

  synchronized Tuples<Row> persisted(String token, Supplier<Tuples<Row>> tuples) {
    return unpersisted.contains(token)
        ? tuples.get()
        : byToken.computeIfAbsent(token, unused -> tuples.get().persist());
  }

  synchronized void unpersist(String token) {
    unpersisted.add(token);
    Tuples<Row> tuples = byToken.remove(token);
    if (tuples != null) {
      tuples.unpersist();
    }
  }
}

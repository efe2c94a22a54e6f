package io.icspark.internal.checkpoint;

import com.fasterxml.jackson.core.JacksonException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.icspark.internal.util.BadInputException;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a run was asked, and of which rows.
 *
 * @param facts must all be the same for a run's work to be reused. Their names read well in a
 *     message.
 * @param probes the scores of a few tuples, under their ids, which stand for a function that cannot
 *     be compared
 */
public record Manifest(Map<String, String> facts, Map<String, Double> probes) {
  private static final int VERSION = 1;
  private static final ObjectMapper JSON = new ObjectMapper();

  /** Tiles of Python may round otherwise on another machine. */
  private static final double TOLERANCE = 1e-6;

  byte[] toBytes() throws IOException {
    return JSON.writerWithDefaultPrettyPrinter()
        .writeValueAsBytes(
            new TreeMap<>(Map.of("version", VERSION, "facts", facts, "probes", probes)));
  }

  /** Returns null for a torn file. */
  static @Nullable Manifest parse(byte[] bytes, String path) throws IOException {
    JsonNode root;
    try {
      root = JSON.readTree(bytes);
    } catch (JacksonException e) {
      return null;
    }
    if (root.path("version").asInt() > VERSION) {
      throw new BadInputException(
          "%s is a checkpoint of version %s, from a later release; use that release, or another directory",
          path, root.path("version").asInt());
    }
    Manifest read = new Manifest(new LinkedHashMap<>(), new LinkedHashMap<>());
    root.path("facts")
        .fieldNames()
        .forEachRemaining(name -> read.facts.put(name, root.path("facts").path(name).asText()));
    root.path("probes")
        .fieldNames()
        .forEachRemaining(
            ids -> read.probes.put(ids, Double.valueOf(root.path("probes").path(ids).asText())));
    return root.has("version") ? read : null;
  }

  /** In words, the facts in which a recorded run differs from this one. */
  List<String> factsUnlike(Manifest recorded) {
    return Stream.concat(facts.keySet().stream(), recorded.facts.keySet().stream())
        .distinct()
        .filter(name -> !Objects.equals(facts.get(name), recorded.facts.get(name)))
        .map(
            name ->
                "%s was %s, and is now %s"
                    .formatted(
                        name,
                        recorded.facts.getOrDefault(name, "absent"),
                        facts.getOrDefault(name, "absent")))
        .toList();
  }

  Optional<String> probeUnlike(Manifest recorded) {
    return Stream.concat(probes.keySet().stream(), recorded.probes.keySet().stream())
        .filter(ids -> !agree(probes.get(ids), recorded.probes.get(ids)))
        .findFirst()
        .map(
            ids ->
                "the score of the ids %s was %s, and is now %s"
                    .formatted(
                        ids,
                        Objects.toString(recorded.probes.get(ids), "not selected"),
                        Objects.toString(probes.get(ids), "not selected")));
  }

  private static boolean agree(@Nullable Double x, @Nullable Double y) {
    return Objects.equals(x, y)
        || (x != null
            && y != null
            && Math.abs(x - y) <= TOLERANCE * Math.min(Math.abs(x), Math.abs(y)));
  }
}

package io.icspark.internal.placement;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.internal.placement.resources.ExecutorAffinity;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ExecutorAffinityTest {
  private final AtomicReference<List<String>> live = new AtomicReference<>();

  /** For each worker, the executors of its first three tasks, with - for no preference. */
  private List<String> preferences(
      ExecutorAffinity affinity, int workers, String executors, int planned) {
    live.set(executors.chars().mapToObj(Character::toString).toList());
    affinity.assign(live.get());
    return IntStream.range(0, workers)
        .mapToObj(
            w ->
                IntStream.range(0, 3)
                    .mapToObj(
                        task -> affinity.of(w, task, planned).stream().findFirst().orElse("-"))
                    .distinct()
                    .collect(Collectors.joining()))
        .toList();
  }

  @Test
  void survivorsKeepTheirWorkersAndANewcomerTakesTheOrphan() {
    ExecutorAffinity affinity = new ExecutorAffinity(3, live::get);
    assertThat(preferences(affinity, 3, "abc", 0)).containsExactly("a", "b", "c");
    assertThat(preferences(affinity, 3, "bc", 0)).containsExactly("b", "b", "c");
    assertThat(preferences(affinity, 3, "bcd", 0)).containsExactly("d", "b", "c");
    assertThat(preferences(affinity, 3, "", 0)).containsOnly("-");
  }

  @Test
  void spareExecutorsShareTheWorkers() {
    ExecutorAffinity affinity = new ExecutorAffinity(2, live::get);
    assertThat(preferences(affinity, 2, "abcde", 0)).containsExactly("ace", "bd");
    assertThat(preferences(affinity, 2, "ace", 0)).containsExactly("ac", "e");
  }

  @Test
  void aGrowingClusterLeavesTasksFreeForNewcomers() {
    assertThat(preferences(new ExecutorAffinity(3, live::get), 3, "a", 1))
        .containsExactly("a", "-", "-");
    assertThat(preferences(new ExecutorAffinity(1, live::get), 1, "a", 3)).containsExactly("a-");
  }
}

package io.icspark.internal.placement;

import static io.icspark.testing.LocalSpark.SPARK;
import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.internal.expression.RowConditions;
import io.icspark.internal.placement.resources.Parallelism;
import io.icspark.internal.placement.shuffle.RowShuffle;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.table.Table;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class CompactionTest {
  /** As when dynamic allocation is asked for more workers than the first shuffle was cut for. */
  @Test
  void rowsKeepTheirPositionsInFinerBuckets() {
    Input input =
        new Input(
            List.of(
                new Table(SPARK.range(0, 900, 1, 5), "id"),
                new Table(SPARK.range(400).selectExpr("string(id) id"), "id")),
            2);
    RowShuffle hashed = Layout.evaluate(input, input.allColumns(), RowConditions.NONE);
    Layout coarse = Layout.of(input, hashed, new Parallelism.Workers(2, ""));
    Layout fine = Layout.of(input, hashed, new Parallelism.Workers(12, ""));
    assertThat(coarse.shuffle()).isSameAs(hashed);
    assertThat(fine.shuffle().bucketsPerSide()).isEqualTo(3 * hashed.bucketsPerSide());
    assertThat(idsByPosition(input, fine)).hasSize(1300).isEqualTo(idsByPosition(input, coarse));
  }

  private static List<String> idsByPosition(Input input, Layout layout) {
    return new Placement(input, layout, input.allColumns(), false)
            .inspections()
            .run(
                "list the ids",
                List.of(),
                (reader, side, positions) ->
                    LongStream.range(positions.from(), positions.to())
                        .mapToObj(
                            position -> {
                              Id id = ShuffleRow.id(reader.row(position));
                              assertThat(reader.positionOf(side, id)).isEqualTo(position);
                              return position + " " + id;
                            })
                        .iterator())
            .stream()
            .sorted()
            .toList();
  }
}

package io.icspark.internal.update;

import io.icspark.internal.metric.Ranking;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.table.Id;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Lookahead;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;

/**
 * Merges each row's kept list with the partners that were found today.
 *
 * <p>A score may stand for a range of merits, as rbf's does where it underflows. A new partner
 * within the range of a kept one cannot be ranked against it, which leaves the row
 * <em>undecided</em>.
 */
record ListMerge(int k, Ranking ranking, DataType idType) implements Serializable {
  /** The rank of the one line that an undecided row gets. */
  static final int UNDECIDED = 0;

  private record Line(Id neighbor, double score) {}

  /** Takes (id, neighbor, rank, score, found), sorted by id, found and rank. */
  Iterator<InternalRow> of(Iterator<InternalRow> sorted) {
    Lookahead<InternalRow> lines = new Lookahead<>(sorted);
    return Iterators.flatMap(
        Iterators.generate(() -> lines.hasCurrent() ? nextRow(lines) : null), List::iterator);
  }

  private List<InternalRow> nextRow(Lookahead<InternalRow> lines) {
    Id id = id(lines.current(), 0);
    List<Line> kept = new ArrayList<>();
    List<Line> found = new ArrayList<>();
    for (; lines.hasCurrent() && id(lines.current(), 0).equals(id); lines.advance()) {
      InternalRow line = lines.current();
      (line.getBoolean(4) ? found : kept).add(new Line(id(line, 1), line.getDouble(3)));
    }
    if (!found.isEmpty()) {
      // A row that is searched afresh meets those that already list it.
      Set<Id> listed = kept.stream().map(Line::neighbor).collect(Collectors.toSet());
      found.removeIf(line -> listed.contains(line.neighbor));
    }
    Object own = id.value(idType);
    List<InternalRow> merged = new ArrayList<>();
    for (int old = 0, fresh = 0; merged.size() < Math.min(k, kept.size() + found.size()); ) {
      boolean freshFirst = old == kept.size();
      if (!freshFirst && fresh < found.size()) {
        Line a = found.get(fresh);
        Line b = kept.get(old);
        double least = ranking.meritOfScore(a.score, -1);
        double most = ranking.meritOfScore(a.score, 1);
        double rival = ranking.meritOfScore(b.score, 1);
        if (least < most && least <= rival && most >= ranking.meritOfScore(b.score, -1)) {
          return List.of(Reducer.row(own, own, UNDECIDED, 0.0));
        }
        freshFirst = Ranking.beats(least, rival, a.neighbor.compareTo(b.neighbor));
      }
      Line next = freshFirst ? found.get(fresh++) : kept.get(old++);
      merged.add(Reducer.row(own, next.neighbor.value(idType), merged.size() + 1, next.score));
    }
    return merged;
  }

  private Id id(InternalRow line, int field) {
    return Id.of(line, field, idType, "previous");
  }
}

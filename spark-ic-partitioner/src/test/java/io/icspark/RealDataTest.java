package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.testing.Checksum;
import io.icspark.testing.TestFiles;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Selections on public data, against plain Spark. */
class RealDataTest {
  private static Dataset<Row> csv(String name) {
    return SPARK
        .read()
        .option("header", true)
        .option("ignoreLeadingWhiteSpace", true)
        .csv(TestFiles.shared(name).toString());
  }

  @Test
  @Tag("release")
  void theFlightsGraphsEdgesAndTriangles() {
    Dataset<Row> airports = csv("airports.csv");
    Dataset<Row> flights = csv("flights-airport.csv").select("origin", "destination");
    Dataset<Row> edges =
        flights
            .selectExpr("least(origin, destination) as x", "greatest(origin, destination) as y")
            .distinct();
    Dataset<Row> paths = edges.join(edges.toDF("y", "z"), "y").select("x", "y", "z");
    Dataset<Row> triangles = paths.join(edges.toDF("x", "z"), new String[] {"x", "z"});

    assertThat(
            Checksum.of(
                Tuples.pairs(airports, "iata").workers(7).restrictTo(flights).toDF(),
                "a.iata",
                "b.iata"))
        .isEqualTo(Checksum.of(edges, "x", "y"))
        .returns(2834L, Checksum::rows);
    // A triangle is a path x-y-z that is also a fork x-y, x-z.
    Dataset<Row> forks = edges.join(edges.toDF("x", "z"), "x").where("y < z");
    Tuples<Row> closed =
        Tuples.triples(airports, "iata").workers(13).restrictTo(paths).restrictTo(forks);
    assertThat(Checksum.of(closed.toDF(), "a.iata", "b.iata", "c.iata"))
        .isEqualTo(Checksum.of(triangles, "x", "y", "z"))
        .returns(21_783L, Checksum::rows);
  }

  @Test
  void febrlsMatchesWithinAPostcode() {
    Dataset<Row> people = csv("febrl3.csv");
    String alike = "levenshtein(a.soc_sec_id, b.soc_sec_id) <= 2";
    Dataset<Row> joined =
        people
            .as("a")
            .crossJoin(people.as("b"))
            .where("a.postcode = b.postcode and a.rec_id < b.rec_id");

    Checksum found =
        Checksum.of(
            Tuples.pairs(people, "rec_id").workers(7).within("postcode").toDF().where(alike),
            "a.rec_id",
            "b.rec_id");

    assertThat(found).isEqualTo(Checksum.of(joined.where(alike), "a.rec_id", "b.rec_id"));
    assertThat(found.rows()).isGreaterThan(4000);
  }
}

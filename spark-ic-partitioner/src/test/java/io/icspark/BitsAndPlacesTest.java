package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatNoException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.icspark.internal.score.column.PlaceNames;
import io.icspark.testing.LocalSpark;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Integers and strings as bits, and places whose names say that they are swapped. */
class BitsAndPlacesTest {
  private static Scores scores(String value, String metric) {
    return Tuples.pairs(SPARK.range(2).selectExpr("id", value + " as v"), "id")
        .score("v", Metric.parse(metric));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      xxhash64(id)       | h                                          | hamming
      hash(id)           | int(h)                                     | jaccard
      xxhash64(id)       | cast(conv(hex(h), 16, 10) as decimal(20))  | hamming
      xxhash64(id)       | concat(lpad(bin(h), 64, '0'), '000')       | jaccard
      """)
  void bitsAreCountedAsSparkCountsThem(String hash, String value, String metric) {
    SPARK
        .range(12)
        .selectExpr("id", "bigint(" + hash + ") h")
        .selectExpr("*", value + " v")
        .createOrReplaceTempView("hashes");
    String score =
        metric.equals("hamming")
            ? "double(bit_count(a.h ^ b.h))"
            : "bit_count(a.h & b.h) / bit_count(a.h | b.h)";
    assertThat(
            SPARK
                .sql("select * from ic_scores(table(hashes), 'id', 'v', '%s')".formatted(metric))
                .collectAsList())
        .containsExactlyInAnyOrderElementsOf(
            SPARK
                .sql("select a.id, b.id, " + score + " from hashes a, hashes b where a.id < b.id")
                .collectAsList());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      if(id = 1, '01f', '011')                      | hamming | other than 0 and 1 at index 2 for id 1; read hex with unhex(v)
      if(id = 1, '01', '011')                       | jaccard | for id 1
      if(id = 1, 18446744073709551616, 0)           | hamming | more than 64 bits for id 1
      double(id)                                    | hamming | is double, which does not keep the bits
      id                                            | cosine  | for bits, use hamming or jaccard
      """)
  void whatIsNotBitsIsRefused(String value, String metric, String message) {
    assertThatThrownBy(() -> scores(value, metric).toDF().count()).hasMessageContaining(message);
  }

  @ParameterizedTest
  @CsvSource({
    "lon, lat", "LNG, LAT", "lon_deg, lat_deg", "Longitude (°), Latitude (°)",
        "pickupLon, pickupLat",
    "decimallongitude, decimallatitude", "INTPTLON, INTPTLAT", "lon_y, lat_x", "long, b", "a, lat",
    "X, Y", "POINT_X, POINT_Y"
  })
  void namesShowTheOrder(String east, String north) {
    assertThat(PlaceNames.areSwapped(List.of(east, north))).isTrue();
    assertThat(PlaceNames.areSwapped(List.of(north, east))).isFalse();
  }

  private static Dataset<Row> places() {
    return SPARK.range(2).selectExpr("id", "90.0 * id as lon", "60.0 as lat");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "array(lon, lat)",
        "place",
        "renamed",
        "array(double(lon), double(lat))",
        "lonlat"
      })
  void aSwappedPlaceIsRefusedWithAFixThatWorks(String column) {
    Dataset<Row> rows =
        places()
            .selectExpr("*", "array(lon, lat) as place")
            .where("id >= 0")
            .selectExpr("*", "cast(place as array<double>) as renamed")
            .join(
                LocalSpark.table(
                    "id long, lonlat array<double>",
                    LocalSpark.row(0L, new double[] {0, 60}),
                    LocalSpark.row(1L, new double[] {90, 60})),
                "id");
    Tuples<Row> pairs = Tuples.pairs(rows, "id");
    String fix = "reverse(" + column + ")";
    assertThatIllegalArgumentException()
        .isThrownBy(() -> pairs.score(column, Metric.haversine()))
        .withMessageContainingAll("latitude first", fix);
    // By the spherical law of cosines, the angle's cosine is the square of sin 60°.
    assertThat(pairs.score(fix, Metric.haversine()).toDF().first().getDouble(2))
        .isCloseTo(6371.0088 * Math.acos(0.75), within(1e-9));
  }

  @Test
  void sqlRefusesASwappedPlaceToo() {
    places().selectExpr("*", "array(lon, lat) place").createOrReplaceTempView("swapped");
    assertThatThrownBy(
            () -> SPARK.sql("SELECT * FROM ic_scores(TABLE(swapped), 'id', 'place', 'haversine')"))
        .hasMessageContaining("latitude first");
    assertThatThrownBy(
            () ->
                SPARK.sql(
                    "select * from ic_scores(table(swapped), 'id', 'array(lon, lat)', 'haversine')"))
        .hasMessageContaining("latitude first");
  }

  @Test
  void misleadingNamesCanBeRenamed() {
    Dataset<Row> renamed = places().toDF("id", "y", "x").selectExpr("id", "x as lat", "y as lon");
    assertThatNoException()
        .isThrownBy(() -> Tuples.pairs(renamed, "id").score("array(lat, lon)", Metric.haversine()));
  }
}

package io.icspark

import org.apache.spark.api.java.JavaPairRDD
import org.apache.spark.ml.linalg.Vectors
import org.apache.spark.rdd.RDD
import org.apache.spark.sql.{Encoders, SparkSession}
import org.scalatest.BeforeAndAfterAll
import org.scalatest.funsuite.AnyFunSuite

final case class City(name: String, x: Double, y: Double)

/** The library as a Scala user meets it. */
class ScalaUserSuite extends AnyFunSuite with BeforeAndAfterAll {
  private lazy val spark = SparkSession
    .builder()
    .master("local[2]")
    .config("spark.ui.enabled", "false")
    .config("spark.driver.host", "127.0.0.1")
    .getOrCreate()
  import spark.implicits._

  private val cities = Seq(City("c", 0, 4), City("a", 0, 0), City("b", 3, 0))

  override def afterAll(): Unit = spark.stop()

  test("tuples and sequences are keys") {
    val design = Design.interweaved(12, 3, 5)
    val partitioner = new ICPartitioner(design)
    val keys = (0 until 12).combinations(3).map(t => ((t(2), t(0), t(1)), ())).toSeq
    val parts = spark.sparkContext.parallelize(keys).partitionBy(partitioner).keys.glom().collect()

    assert(parts.map(_.length).sum == 220)
    for ((part, worker) <- parts.zipWithIndex; (a, b, c) <- part) {
      assert(design.workerOf(a.toLong, b.toLong, c.toLong) == worker)
      assert(partitioner.getPartition(List(a, b, c)) == worker)
      assert(partitioner.getPartition(Vector(a.toLong, b.toLong, c.toLong)) == worker)
    }
  }

  test("place and tuples take and give Scala RDDs") {
    val design = Design.auto(12, 3, 5)
    val partitioner = new ICPartitioner(design)
    val rows: RDD[(Long, Int)] = spark.sparkContext.range(0, 12).map(i => (i, 10 * i.toInt))

    val triples = partitioner.tuples(rows).collect().map(t => Seq(t.get(0), t.get(1), t.get(2)))
    assert(triples.length == 220)
    assert(triples.toSet == (0 until 120 by 10).combinations(3).toSet)

    val placed: RDD[(Long, Int)] = partitioner.place(rows)
    for ((share, worker) <- placed.glom().collect().zipWithIndex) {
      val expected = rows.collect().filter(row => design.workersOf(row._1).contains(worker))
      assert(share.sorted.toSeq == expected.toSeq)
    }

    // A JavaPairRDD converts to an RDD implicitly, which must not make this call ambiguous.
    val boxed = JavaPairRDD.fromRDD(rows.map(row => (Long.box(row._1), row._2)))
    val placedBoxed: JavaPairRDD[java.lang.Long, Int] = partitioner.place(boxed)
    assert(placedBoxed.count() == placed.count())
  }

  test("lambdas take and give case classes") {
    val midpoints = Tuples
      .pairs(cities.toDS(), "name")
      .workers(3)
      .map[City](
        t => City(t.get(0).name + t.get(1).name, (t.get(0).x + t.get(1).x) / 2, t.get(1).y / 2),
        Encoders.product[City]
      )
    assert(
      midpoints.collect().toSet == Set(City("ab", 1.5, 0), City("ac", 0, 2), City("bc", 1.5, 2))
    )
  }

  test("columns are matched by name, and structs read back as case classes") {
    val reordered = cities.toDF().select("y", "name", "x").as[City]
    val pairs = Tuples.pairs(reordered, "name")
    val expected = cities.sortBy(_.name).combinations(2).map(p => (p(0), p(1))).toSet
    assert(pairs.toDF().as[(City, City)].collect().toSet == expected)
    assert(pairs.map[Double](_.get(1).y, Encoders.scalaDouble).collect().sum == 8)
  }

  test("ML vectors may be dense, sparse or mixed") {
    val rows = Seq(
      (1, Vectors.dense(0, 0, 0)),
      (2, Vectors.sparse(3, Array(0), Array(3.0))),
      (3, Vectors.sparse(3, Array(2), Array(4.0)))
    ).toDF("id", "features")
    val distances = Tuples.pairs(rows, "id").score("features", Metric.euclidean()).toDF()
    assert(
      distances.as[(Int, Int, Double)].collect().toSet == Set((1, 2, 3.0), (1, 3, 4.0), (2, 3, 5.0))
    )
  }

  test("the SQL functions can be added to a running session") {
    io.icspark.sql.ICExtensions.register(spark)
    cities.toDS().createOrReplaceTempView("cities")
    assert(spark.sql("select * from ic_tuples(table(cities), 'name', 2)").count() == 3)
    assert(spark.sql("describe function ic_tuples").collect().mkString.contains("Every subset"))
  }

  test("a lambda scores triples") {
    val inOrder = Tuples.triples(cities.toDS(), "name").where("a.name < b.name")
    val areas = inOrder.score(t => t.get(1).x * t.get(2).y / 2)
    assert(areas.sum() == 6)
  }
}

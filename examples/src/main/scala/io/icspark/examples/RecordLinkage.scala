package io.icspark.examples

import io.icspark.Tuples
import org.apache.spark.sql.{DataFrame, SparkSession}

/** Links records of one person: those that agree on some key, and are alike in three fields. */
object RecordLinkage {

  /** Febrl's records from a file, or 1,000 made-up people who each appear again with a typo. */
  def people(spark: SparkSession, path: Array[String]): DataFrame = {
    val records = path.headOption match {
      case Some(file) =>
        spark.read.option("header", true).option("ignoreLeadingWhiteSpace", true).csv(file)
      case None =>
        spark
          .range(2000)
          .selectExpr(
            "concat('rec-', id div 2, if(id % 2 = 0, '-org', '-dup')) as rec_id",
            "overlay(left(md5(string(id div 2)), 7) placing repeat('x', int(id % 2)) from 3) as given_name",
            "right(md5(string(id div 2)), 8) as surname",
            "string(pmod(hash(id div 2), 9999999)) as soc_sec_id",
            "id div 2 % 30 as postcode"
          )
    }
    records
  }

  /** A blank field counts as half alike. */
  private def alike(field: String) =
    s"nvl(ic_metric('levenshtein_similarity', a.$field, b.$field), 0.5)"

  def links(people: DataFrame): DataFrame =
    Tuples
      .pairs(people, "rec_id")
      .where("a.postcode = b.postcode OR a.surname = b.surname OR a.soc_sec_id = b.soc_sec_id")
      .scoreBy(
        s"0.25 * ${alike("given_name")} + 0.25 * ${alike("surname")} + 0.5 * ${alike("soc_sec_id")}"
      )
      .atLeast(0.65)

  def main(arguments: Array[String]): Unit = {
    val spark = SparkSession
      .builder()
      .master(sys.props.getOrElse("spark.master", "local[*]"))
      .config("spark.ui.enabled", false)
      .getOrCreate()
    links(people(spark, arguments))
      .selectExpr("count(*) as links", "count_if(split(a, '-')[1] = split(b, '-')[1]) as correct")
      .show()
  }
}

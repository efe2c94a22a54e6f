package io.icspark.examples

import io.icspark.{Metric, Tuples}
import org.apache.spark.sql.{DataFrame, SparkSession}

/** Links records of one person: those in one postcode whose details are a few edits apart. */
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
            "pmod(hash(id div 2), 9999999) as soc_sec_id",
            "id div 2 % 30 as postcode"
          )
    }
    records.selectExpr(
      "rec_id",
      "postcode",
      "concat_ws(' ', given_name, surname, soc_sec_id) as details"
    )
  }

  def links(people: DataFrame): DataFrame =
    Tuples
      .pairs(people, "rec_id")
      .within("postcode")
      .score("details", Metric.levenshtein())
      .atMost(8)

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

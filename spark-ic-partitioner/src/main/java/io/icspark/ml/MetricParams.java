package io.icspark.ml;

import org.apache.spark.ml.param.Param;
import org.apache.spark.ml.param.Params;

/** The parameters that every stage has. */
public interface MetricParams extends Params {
  /** The column that the metric scores. */
  default Param<String> featuresCol() {
    return new Param<>(uid(), "featuresCol", "features column name");
  }

  /** The column that the stage adds. */
  default Param<String> predictionCol() {
    return new Param<>(uid(), "predictionCol", "prediction column name");
  }

  /** A built-in metric, as text. */
  default Param<String> metric() {
    return new Param<>(uid(), "metric", "a built-in metric, such as euclidean or cosine_distance");
  }
}

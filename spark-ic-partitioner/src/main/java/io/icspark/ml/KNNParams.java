package io.icspark.ml;

import org.apache.spark.ml.param.IntParam;
import org.apache.spark.ml.param.Param;
import org.apache.spark.ml.param.ParamValidators;

/** The parameters of the nearest-neighbour estimators and their models. */
public interface KNNParams extends MetricParams {
  /** The column that is predicted. */
  default Param<String> labelCol() {
    return new Param<>(uid(), "labelCol", "label column name");
  }

  /** The neighbours that count. */
  default IntParam k() {
    return new IntParam(uid(), "k", "the neighbours that count (>= 1)", ParamValidators.gtEq(1));
  }

  /** How much each neighbour counts. */
  default Param<String> weighting() {
    return new Param<>(
        uid(),
        "weighting",
        "uniform or distance",
        ParamValidators.inArray(new String[] {"uniform", "distance"}));
  }
}

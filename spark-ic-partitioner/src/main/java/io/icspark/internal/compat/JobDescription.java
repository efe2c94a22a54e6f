package io.icspark.internal.compat;

import java.lang.reflect.Field;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.apache.spark.SparkContext;
import org.apache.spark.SparkStatusTracker;
import org.apache.spark.status.AppStatusListener;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import scala.Option;
import scala.Tuple2;

/**
 * The description of a stage's running job in the Spark UI. Spark has no way to change one, so this
 * sets the UI's own record, and on a platform without that does nothing.
 */
public final class JobDescription {
  private final SparkContext context;
  private final int stage;
  private @Nullable Object job;
  private Option<?> original = Option.empty();

  public JobDescription(SparkContext context, int stage) {
    this.context = context;
    this.stage = stage;
  }

  /** Shows a text after the user's own description, or for null only that. */
  public void append(@Nullable String text) {
    try {
      if (job == null) {
        find();
      }
      if (job != null) {
        FieldUtils.writeField(
            job,
            "description",
            text == null
                ? original
                : Option.apply(original.isEmpty() ? text : original.get() + " – " + text),
            true);
      }
    } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
      LoggerFactory.getLogger(JobDescription.class)
          .debug("The job's description cannot be changed", e);
    }
  }

  private void find() throws ReflectiveOperationException {
    SparkStatusTracker tracker = context.statusTracker();
    for (int id : tracker.getActiveJobIds()) {
      if (IntStream.of(tracker.getJobInfo(id).get().stageIds()).anyMatch(other -> other == stage)) {
        Field jobs =
            Stream.of(AppStatusListener.class.getDeclaredFields())
                .filter(field -> field.getName().endsWith("liveJobs"))
                .findFirst()
                .orElseThrow();
        Object found =
            Scala.<Tuple2<Integer, Object>>list(
                    FieldUtils.readField(jobs, context.statusStore().listener().get(), true))
                .stream()
                .filter(entry -> entry._1() == id)
                .findFirst()
                .orElseThrow()
                ._2();
        original = (Option<?>) FieldUtils.readField(found, "description", true);
        job = found;
      }
    }
  }
}

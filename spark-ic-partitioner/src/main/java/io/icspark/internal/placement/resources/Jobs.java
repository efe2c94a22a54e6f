package io.icspark.internal.placement.resources;

import io.icspark.internal.compat.Frames;
import io.icspark.internal.compat.Scala;
import io.icspark.internal.util.BadInputException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.apache.commons.lang3.SerializationUtils;
import org.apache.spark.SparkContext;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import scala.collection.Iterator;
import scala.runtime.AbstractFunction2;

/** Runs the jobs that planning needs, labelled in the Spark UI. */
public record Jobs(SparkSession session) {
  private static final String DESCRIPTION = "spark.job.description";

  public SparkContext context() {
    return session.sparkContext();
  }

  /** Runs a job. Its results travel as bytes, so that Kryo need not know their classes. */
  public <T extends Serializable> List<T> collect(String description, JavaRDD<T> results) {
    byte[][] parts =
        (byte[][])
            run(
                description,
                () -> context().runJob(results.rdd(), new Encoding<>(), Scala.tag(byte[].class)));
    return Arrays.stream(parts).flatMap(bytes -> Jobs.<T>decode(bytes).stream()).toList();
  }

  /** Not a lambda, nor collect(): Spark would parse their classes' bytecode for every job. */
  private static final class Encoding<T> extends AbstractFunction2<TaskContext, Iterator<T>, byte[]>
      implements Serializable {
    @Override
    public byte[] apply(TaskContext task, Iterator<T> results) {
      ArrayList<T> all = new ArrayList<>();
      Scala.javaIterator(results).forEachRemaining(all::add);
      return SerializationUtils.serialize(all);
    }
  }

  /** Not SerializationUtils, whose class loader does not see a user's jar. */
  @SuppressWarnings("unchecked")
  private static <T> List<T> decode(byte[] bytes) {
    try (var in = new ObjectInputStream(new ByteArrayInputStream(bytes))) {
      return (List<T>) in.readObject();
    } catch (IOException | ClassNotFoundException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Plans a DataFrame, which may run its shuffles, under a description. */
  public JavaRDD<InternalRow> rows(String description, Dataset<?> frame) {
    return run(description, () -> Frames.rows(frame));
  }

  /** Runs jobs under a description, and reports bad input without Spark's wrapping. */
  public <T> T run(String description, Supplier<T> jobs) {
    String outer = context().getLocalProperty(DESCRIPTION);
    context().setJobDescription("icspark: " + description);
    try {
      return jobs.get();
    } catch (Exception e) { // Spark's own exceptions are checked, but undeclared.
      BadInputException bad = BadInputException.behind(e);
      if (bad != null) {
        throw bad;
      }
      throw e;
    } finally {
      context().setLocalProperty(DESCRIPTION, outer);
    }
  }
}

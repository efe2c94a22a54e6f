package io.icspark.internal.python;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.Frames;
import io.icspark.internal.compat.Plans;
import io.icspark.internal.compat.TaskRDD;
import io.icspark.internal.compat.Trees;
import io.icspark.internal.reduce.Reducer;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.Serializable;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.security.MessageDigest;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import org.apache.commons.io.IOUtils;
import org.apache.spark.Dependency;
import org.apache.spark.Partition;
import org.apache.spark.TaskContext;
import org.apache.spark.TaskContext$;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;

/**
 * One task's Python process, which holds a block's rows and scores tiles of them on request.
 *
 * <p>Only Spark can start a user's Python on every version and over Connect, and only as a query.
 * So the function comes as a query of one partition, which the task computes beside its own work.
 * That query's Python connects back to the task, and answers until the task hangs up. _tiles.py has
 * its side of the exchange. Each task must have its own copy.
 */
final class PythonWorker implements Serializable {
  /** The query's input: the port, and then the secret that Python must send first. */
  private static final ThreadLocal<List<Long>> ADDRESS = new ThreadLocal<>();

  private static final int ROWS = 0;
  private static final int TILE = 1;
  private static final int POLL_MILLIS = 200;
  private static final int BUFFER_BYTES = 1 << 16;

  private final RDD<InternalRow> query;
  private final Partition partition;
  private transient @Nullable Connection connection;

  /** Writes a request. */
  interface Message {
    void write(DataOutputStream out) throws IOException;
  }

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Connection(
      DataInputStream in,
      DataOutputStream out,
      FutureTask<Boolean> running,
      byte[] bytes,
      float[] floats) {}

  /** Takes the function applied to a range, whose rows are replaced by each task's address. */
  PythonWorker(Dataset<Row> function) {
    SparkSession session = function.sparkSession();
    JavaRDD<InternalRow> rows =
        JavaSparkContext.fromSparkContext(session.sparkContext())
            .parallelize(List.of(0), 1)
            .mapPartitions(one -> ADDRESS.get().stream().map(Reducer::row).iterator());
    LogicalPlan address =
        Catalyst.dataFrame(
                session, "address", new StructType().add("id", "long", false), rows.rdd())
            .queryExecution()
            .analyzed();
    LogicalPlan plan =
        Trees.replace(
            function.queryExecution().analyzed(),
            node ->
                Trees.children(node).isEmpty()
                    ? Plans.project(
                        List.of(
                            Plans.alias(
                                Plans.output(address).get(0),
                                "id",
                                Plans.output(node).get(0).exprId())),
                        address)
                    : null);
    query = Frames.rows(Plans.dataFrame(function, plan)).rdd();
    partition = query.partitions()[0];
  }

  /** Only for the driver. */
  Dependency<?> dependency() {
    return TaskRDD.lineageOnly(query);
  }

  /** Replaces the rows that Python holds. */
  void sendRows(int count, Message columns) {
    try {
      connection = connection == null ? connect() : connection;
      connection.out.writeInt(ROWS);
      connection.out.writeInt(count);
      columns.write(connection.out);
    } catch (IOException e) {
      throw failure(e);
    }
  }

  /** Writes the score of every combination of the rows, in row-major order. */
  void score(int[][] rows, double[] scores) {
    Connection python = requireNonNull(connection);
    try {
      python.out.writeInt(TILE);
      int count = 1;
      for (int[] slot : rows) {
        ByteBuffer numbers = ByteBuffer.allocate((1 + slot.length) * Integer.BYTES);
        numbers.asIntBuffer().put(slot.length).put(slot);
        python.out.write(numbers.array());
        count *= slot.length;
      }
      python.out.flush();
      int itemBytes = python.in.readByte();
      for (int done = 0, some; done < count; done += some) {
        some = Math.min(count - done, BUFFER_BYTES / itemBytes);
        python.in.readFully(python.bytes, 0, some * itemBytes);
        ByteBuffer buffer = ByteBuffer.wrap(python.bytes).order(ByteOrder.LITTLE_ENDIAN);
        if (itemBytes == Double.BYTES) {
          buffer.asDoubleBuffer().get(scores, done, some);
        } else {
          buffer.asFloatBuffer().get(python.floats, 0, some);
          for (int i = 0; i < some; i++) {
            scores[done + i] = python.floats[i];
          }
        }
      }
    } catch (IOException e) {
      throw failure(e);
    }
  }

  private Connection connect() throws IOException {
    TaskContext task = TaskContext.get();
    UUID random = UUID.randomUUID();
    byte[] secret =
        ByteBuffer.allocate(2 * Long.BYTES)
            .putLong(random.getMostSignificantBits())
            .putLong(random.getLeastSignificantBits())
            .array();
    try (ServerSocket server =
        new ServerSocket(0, 0, InetAddress.getByAddress(new byte[] {127, 0, 0, 1}))) {
      server.setSoTimeout(POLL_MILLIS);
      ADDRESS.set(
          List.of(
              (long) server.getLocalPort(),
              random.getMostSignificantBits(),
              random.getLeastSignificantBits()));
      scala.collection.Iterator<InternalRow> output = query.iterator(partition, task);
      FutureTask<Boolean> running =
          new FutureTask<>(
              () -> {
                TaskContext$.MODULE$.setTaskContext(task);
                return output.hasNext();
              });
      Thread thread = new Thread(running, "icspark Python of task " + task.taskAttemptId());
      thread.setDaemon(true);
      thread.start();
      Socket socket = accept(server, secret, running);
      // This runs before Spark's own listeners, so the process ends in good order and is reused.
      task.addTaskCompletionListener(
          (TaskCompletionListener)
              ended -> {
                IOUtils.closeQuietly(socket);
                outcome(running);
              });
      socket.setTcpNoDelay(true);
      return new Connection(
          new DataInputStream(socket.getInputStream()),
          new DataOutputStream(new BufferedOutputStream(socket.getOutputStream(), BUFFER_BYTES)),
          running,
          new byte[BUFFER_BYTES],
          new float[BUFFER_BYTES / Float.BYTES]);
    }
  }

  /** Any process on this machine could connect, but only ours knows the secret. */
  private static Socket accept(ServerSocket server, byte[] secret, FutureTask<Boolean> running)
      throws IOException {
    while (!running.isDone()) {
      TaskContext.get().killTaskIfInterrupted();
      try {
        Socket socket = server.accept();
        if (MessageDigest.isEqual(secret, socket.getInputStream().readNBytes(secret.length))) {
          return socket;
        }
        socket.close();
      } catch (SocketTimeoutException e) {
        // Python is still starting.
      }
    }
    throw new IllegalStateException(
        "Python did not start the function of scoreTiles", outcome(running));
  }

  /** If Python has hung up, its own error says why. */
  private RuntimeException failure(IOException lost) {
    TaskContext.get().killTaskIfInterrupted();
    Throwable cause = connection == null ? null : outcome(connection.running);
    return cause instanceof RuntimeException raised
        ? raised
        : new IllegalStateException(
            "The function of scoreTiles gave no scores", cause == null ? lost : cause);
  }

  /** Waits for the query to end, and returns its error or null. */
  private static @Nullable Throwable outcome(FutureTask<Boolean> running) {
    try {
      running.get();
      return null;
    } catch (ExecutionException e) {
      return e.getCause();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return e;
    }
  }
}

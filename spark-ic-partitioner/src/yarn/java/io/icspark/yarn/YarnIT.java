package io.icspark.yarn;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.cluster.LocalCluster;
import io.icspark.cluster.SubmittedSearch;
import io.icspark.testing.TestFiles;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.lang3.function.Failable;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.server.MiniYARNCluster;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The built jar under spark-submit, on Hadoop's own mini YARN and HDFS clusters. Every server
 * listens on loopback.
 */
@Timeout(600)
class YarnIT {
  private static final String LOOPBACK = "127.0.0.1";
  private static final int ROWS = 40_000;
  private static final SubmittedSearch SEARCH = new SubmittedSearch(ROWS, 64);

  @TempDir static File home;
  private static MiniDFSCluster hdfs;
  private static MiniYARNCluster yarn;

  @BeforeAll
  static void start() throws IOException {
    Configuration settings = new YarnConfiguration();
    settings.set(MiniDFSCluster.HDFS_MINIDFS_BASEDIR, home + "/hdfs");
    hdfs = new MiniDFSCluster.Builder(settings).numDataNodes(1).build();
    settings.set("fs.defaultFS", hdfs.getURI().toString());
    for (String host :
        List.of(
            "resourcemanager.bind-host",
            "resourcemanager.hostname",
            "nodemanager.bind-host",
            "nodemanager.hostname")) {
      settings.set("yarn." + host, LOOPBACK);
    }
    settings.setBoolean(YarnConfiguration.NM_DISK_HEALTH_CHECK_ENABLE, false);
    settings.setInt(YarnConfiguration.YARN_MINICLUSTER_NM_PMEM_MB, 8192);
    settings.set("yarn.scheduler.capacity.root.queues", "default");
    settings.setInt("yarn.scheduler.capacity.root.default.capacity", 100);
    settings.setFloat("yarn.scheduler.capacity.maximum-am-resource-percent", 1);
    yarn = new MiniYARNCluster("icspark", 1, 1, 1);
    yarn.init(settings);
    yarn.start();
    LocalCluster.await(
        "the resource manager",
        () -> !yarn.getConfig().get(YarnConfiguration.RM_ADDRESS).endsWith(":0"));
    // The mini cluster's own class for racks is not on a job's class path.
    yarn.getConfig().unset("net.topology.node.switch.mapping.impl");
    Files.createDirectory(home.toPath().resolve("settings"));
    try (OutputStream out =
        Files.newOutputStream(home.toPath().resolve("settings/yarn-site.xml"))) {
      yarn.getConfig().writeXml(out);
    }
    Files.copy(
        home.toPath().resolve("settings/yarn-site.xml"),
        home.toPath().resolve("settings/core-site.xml"));
  }

  @AfterAll
  static void stop() {
    yarn.stop();
    hdfs.shutdown();
  }

  @ParameterizedTest
  @ValueSource(strings = {"client", "cluster"})
  void aSearchOnHdfsUsesNativeCodeAndOutlivesAContainer(String mode) throws Exception {
    FileSystem files = hdfs.getFileSystem();
    String folder = hdfs.getURI() + "/" + mode;
    try (OutputStream out = files.create(new Path(folder, "rows.csv"))) {
      out.write(SEARCH.csv());
    }
    File log = new File(home, mode + ".log");
    Process submit = submit(mode, folder, log);
    try {
      Path pieces = new Path(folder, "checkpoint/*/*.parquet");
      LocalCluster.await(
          "a saved piece",
          () -> !submit.isAlive() || Failable.get(() -> files.globStatus(pieces)).length > 0);
      assertThat(executorsWithNativeCode().findFirst().map(ProcessHandle::destroyForcibly))
          .as(Files.readString(log.toPath()))
          .contains(true);
      assertThat(submit.waitFor()).as(Files.readString(log.toPath())).isZero();
    } finally {
      submit.destroyForcibly();
    }

    try (InputStream result = files.open(new Path(folder, "nearest.csv"))) {
      assertThat(new String(result.readAllBytes(), StandardCharsets.UTF_8).lines().toList())
          .hasSize(ROWS + 1)
          .containsAll(SEARCH.someLines());
    }
  }

  /** Spark's jars are where Maven keeps them, as if they were installed on every node. */
  private static Process submit(String mode, String folder, File log) throws IOException {
    List<String> spark =
        Stream.of(System.getProperty("java.class.path").split(File.pathSeparator, -1))
            .filter(
                entry ->
                    !entry.startsWith(TestFiles.ROOT.toAbsolutePath().normalize().toString())
                        && !entry.equals(System.getProperty("icspark.jar"))
                        && !entry.matches(".*(picocli|jgit|minicluster).*")
                        && entry.endsWith(".jar"))
            .toList();
    List<String> command =
        new ArrayList<>(
            List.of(
                System.getProperty("java.home") + "/bin/java",
                "@" + TestFiles.ROOT.resolve("bin/jvm.options"),
                "-cp",
                home + "/settings:" + String.join(":", spark),
                "org.apache.spark.deploy.SparkSubmit",
                "--master",
                "yarn",
                "--deploy-mode",
                mode,
                "--num-executors",
                "2"));
    List<String> settings =
        new ArrayList<>(
            List.of(
                "spark.yarn.jars="
                    + spark.stream().map(jar -> "local:" + jar).collect(Collectors.joining(",")),
                "spark.executor.extraJavaOptions=--add-modules=jdk.incubator.vector",
                "spark.icspark.taskDuration=300ms",
                "spark.ui.enabled=false",
                "spark.driver.host=" + LOOPBACK));
    for (String process : List.of("spark.executorEnv", "spark.yarn.appMasterEnv")) {
      settings.addAll(
          List.of(
              process + ".JAVA_HOME=" + System.getProperty("java.home"),
              process + ".SPARK_LOCAL_IP=" + LOOPBACK));
    }
    settings.forEach(setting -> command.addAll(List.of("--conf", setting)));
    command.add(System.getProperty("icspark.jar"));
    command.addAll(SubmittedSearch.arguments(folder));
    ProcessBuilder builder =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log);
    builder.environment().put("HADOOP_CONF_DIR", home + "/settings");
    return builder.start();
  }

  /** Containers are this JVM's own descendants. */
  private static Stream<ProcessHandle> executorsWithNativeCode() {
    return ProcessHandle.current()
        .descendants()
        .filter(
            process ->
                read(process, "cmdline").contains("YarnCoarseGrainedExecutorBackend")
                    && read(process, "maps").matches("(?s).*icspark-\\d+\\.so.*"));
  }

  private static String read(ProcessHandle process, String file) {
    try {
      return Files.readString(
          new File("/proc/" + process.pid(), file).toPath(), StandardCharsets.ISO_8859_1);
    } catch (IOException ended) {
      return "";
    }
  }
}

package io.icspark.internal.kernel;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Loads the fastest native library that this CPU can run, once per class loader. {@code
 * -Dicspark.instructions=AVX2} allows only that one.
 */
final class NativeLoader {
  private static final Logger LOG = LoggerFactory.getLogger(Int8Kernel.class);

  /** For each os.arch, the fastest first. */
  private static final Map<String, List<String>> INSTRUCTION_SETS =
      Map.of("amd64", List.of("AVX512_VNNI", "AVX_VNNI", "AVX2"), "aarch64", List.of("ARM_DOT"));

  static final @Nullable Int8Kernel LOADED = loadFirst(candidates());

  private NativeLoader() {}

  private static List<String> candidates() {
    String only = System.getProperty("icspark.instructions");
    if (only != null) {
      return List.of(only);
    }
    boolean linux = System.getProperty("os.name").equals("Linux");
    return INSTRUCTION_SETS.getOrDefault(linux ? System.getProperty("os.arch") : "", List.of());
  }

  /** Logs one line, and returns null, if none loads. */
  static @Nullable Int8Kernel loadFirst(List<String> instructionSets) {
    String obstacle = "it exists only for Linux on x86-64 and Arm";
    for (String instructionSet : instructionSets) {
      try {
        load(instructionSet);
        LOG.info("Using the native prefilter for {}", instructionSet);
        return new NativeKernel(instructionSet);
      } catch (IOException | UnsatisfiedLinkError | IllegalCallerException e) {
        // A library answers an unfit CPU with JNI_ERR, which the JVM takes for a version.
        boolean unfit = String.valueOf(e.getMessage()).contains("unsupported JNI version");
        obstacle = unfit ? "the CPU lacks " + instructionSet : e.getMessage();
      }
    }
    LOG.warn("Searching in Java, which is slower than the native prefilter: {}", obstacle);
    return null;
  }

  /** From a copy of its own, since a JVM lets only one class loader have a given file. */
  private static void load(String instructionSet) throws IOException {
    try (InputStream library = NativeLoader.class.getResourceAsStream(instructionSet + ".so")) {
      if (library == null) {
        throw new IOException("this jar was built without a C compiler for " + instructionSet);
      }
      Path copy = Files.createTempFile("icspark-", ".so");
      try {
        Files.write(copy, library.readAllBytes());
        System.load(copy.toAbsolutePath().toString());
      } finally {
        Files.delete(copy);
      }
    }
  }
}

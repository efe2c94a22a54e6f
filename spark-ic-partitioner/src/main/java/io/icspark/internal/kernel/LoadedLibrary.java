package io.icspark.internal.kernel;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A library from the jar, loaded once for each class loader. {@code -Dicspark.instructions=AVX2}
 * allows only that one.
 */
final class LoadedLibrary implements NativeLibrary {
  /** For each os.arch, the fastest first. */
  private static final Map<String, List<String>> INSTRUCTION_SETS =
      Map.of("amd64", List.of("AVX512_VNNI", "AVX_VNNI", "AVX2"), "aarch64", List.of("ARM_DOT"));

  static final Outcome FASTEST = load(System.getProperty("icspark.instructions"));

  /** A library with its instruction set, or why there is none. */
  record Outcome(@Nullable NativeLibrary library, String instructionSet, String obstacle) {}

  private LoadedLibrary() {}

  @Override
  public native int run(ByteBuffer message);

  static Outcome load(@Nullable String only) {
    boolean linux = System.getProperty("os.name").equals("Linux");
    List<String> known =
        INSTRUCTION_SETS.getOrDefault(linux ? System.getProperty("os.arch") : "", List.of());
    String obstacle =
        known.isEmpty()
            ? "it exists only for Linux on x86-64 and Arm"
            : "icspark.instructions must be one of " + known + " here, but is " + only;
    for (String instructionSet : known) {
      try {
        if (only == null || only.equalsIgnoreCase(instructionSet)) {
          loadFile(instructionSet);
          return new Outcome(new LoadedLibrary(), instructionSet, "");
        }
      } catch (IOException | UnsatisfiedLinkError | IllegalCallerException e) {
        // A library answers an unfit CPU with JNI_ERR, which the JVM takes for a version.
        boolean unfit = String.valueOf(e.getMessage()).contains("unsupported JNI version");
        obstacle = unfit ? "the CPU lacks " + instructionSet : String.valueOf(e.getMessage());
      }
    }
    return new Outcome(null, "", obstacle);
  }

  /** From a copy of its own, since a JVM lets only one class loader have a given file. */
  private static void loadFile(String instructionSet) throws IOException {
    try (InputStream library = LoadedLibrary.class.getResourceAsStream(instructionSet + ".so")) {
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

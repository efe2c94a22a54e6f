package io.icspark.internal.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.DataInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.WritableByteChannel;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** The C code in a process of its own, through src/test/c/replay.c. */
final class ReplayedLibrary implements NativeLibrary, AutoCloseable {
  private static final int UNFIT_CPU = 2;

  private final String instructionSet;
  private final Process process;

  private ReplayedLibrary(String instructionSet, String... command) throws IOException {
    this.instructionSet = instructionSet;
    process = new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
  }

  /** Checks the library of each instruction set that this CPU has, under the sanitizers. */
  static void sanitized(Consumer<NativeLibrary> check) throws Exception {
    assumeTrue(NativeLibrary.get() != null);
    boolean arm = System.getProperty("os.arch").equals("aarch64");
    List<String> ran = new ArrayList<>();
    for (String set : arm ? List.of("ARM_DOT") : List.of("AVX512_VNNI", "AVX_VNNI", "AVX2")) {
      String program =
          compile("cc", set, "-fsanitize=address,undefined", "-fno-sanitize-recover=all");
      try (ReplayedLibrary library = new ReplayedLibrary(set, program)) {
        if (library.start()) {
          check.accept(library);
          ran.add(set);
        }
      }
    }
    assertThat(ran.get(0))
        .as("the fastest that runs")
        .isEqualTo(LoadedLibrary.FASTEST.instructionSet());
  }

  /** Checks the library for Arm under emulation. */
  static void onArm(Consumer<NativeLibrary> check) throws Exception {
    String program =
        compile(
            "aarch64-linux-gnu-gcc",
            "ARM_DOT",
            "-static",
            "-fsanitize=undefined",
            "-fsanitize-undefined-trap-on-error");
    try (var recent =
            new ReplayedLibrary("ARM_DOT", "qemu-aarch64", "-cpu", "neoverse-n1", program);
        var old = new ReplayedLibrary("ARM_DOT", "qemu-aarch64", "-cpu", "cortex-a72", program)) {
      assertThat(old.start()).isFalse();
      assertThat(recent.start()).isTrue();
      check.accept(recent);
    }
  }

  private static final Set<String> COMPILED = new HashSet<>();

  private static String compile(String compiler, String set, String... options) throws Exception {
    String program = "target/replay-" + compiler + "-" + set;
    if (COMPILED.add(program)) {
      String include = "-I" + System.getProperty("java.home") + "/include";
      List<String> command =
          new ArrayList<>(
              List.of(compiler, "-O1", "-Wall", "-Werror", "-ffp-contract=off", "-D" + set));
      command.addAll(List.of(include, include + "/linux", "src/test/c/replay.c", "-o", program));
      command.addAll(List.of(options));
      assertThat(
              new ProcessBuilder(command)
                  .redirectError(ProcessBuilder.Redirect.INHERIT)
                  .start()
                  .waitFor())
          .isZero();
    }
    return program;
  }

  /** Returns false if the CPU lacks the instruction set. */
  private boolean start() throws IOException, InterruptedException {
    boolean started = process.getInputStream().readNBytes(Integer.BYTES).length > 0;
    assertThat(started || process.waitFor() == UNFIT_CPU).isTrue();
    return started;
  }

  @Override
  public String toString() {
    return instructionSet;
  }

  @Override
  public int run(ByteBuffer message) {
    try {
      WritableByteChannel requests = Channels.newChannel(process.getOutputStream());
      DataInputStream replies = new DataInputStream(process.getInputStream());
      List<ByteBuffer> parts =
          IntStream.range(0, message.getInt(4))
              .mapToObj(part -> NativeCall.part(message, part))
              .toList();
      requests.write(message.slice(0, NativeCall.HEADER_BYTES));
      for (ByteBuffer part : parts) {
        requests.write(part);
      }
      process.getOutputStream().flush();
      int result = Integer.reverseBytes(replies.readInt());
      for (ByteBuffer part : parts) {
        part.put(0, replies.readNBytes(part.capacity()));
      }
      return result;
    } catch (IOException e) {
      throw new UncheckedIOException("The C code stopped; see its message above", e);
    }
  }

  @Override
  public void close() {
    process.destroy();
  }
}

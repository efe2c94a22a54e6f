package io.icspark.internal.kernel;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Picks the kernel, once per JVM. {@code -Dicspark.kernel=vector} or {@code plain} forces one. */
public final class KernelChoice {
  static final Kernel CHOSEN = choose(System.getProperty("icspark.kernel", "auto"));

  private KernelChoice() {}

  public static Kernel choose(String wanted) {
    return switch (wanted) {
      case "plain" -> Kernel.PLAIN;
      case "vector" -> loadVectorKernel();
      case "auto" -> fastest();
      default ->
          throw new IllegalArgumentException(
              "icspark.kernel must be auto, vector or plain, but is " + wanted);
    };
  }

  private static Kernel fastest() {
    String obstacle = obstacle();
    if (obstacle == null) {
      try {
        return loadVectorKernel();
      } catch (IllegalStateException e) {
        obstacle = e.getMessage();
      }
    }
    LoggerFactory.getLogger(Kernel.class)
        .warn("Using the plain kernel, which is slower than the SIMD one: {}", obstacle);
    return new Kernel("plain, not SIMD (" + obstacle + ")");
  }

  private static @Nullable String obstacle() {
    if (ModuleLayer.boot().findModule("jdk.incubator.vector").isEmpty()) {
      return "add --add-modules=jdk.incubator.vector to spark.driver.extraJavaOptions and"
          + " spark.executor.extraJavaOptions";
    }
    // Without C2, or without FMA in hardware, the Vector API is hundreds of times slower.
    try {
      var vm = ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
      if (!vm.getVMOption("UseCompiler").getValue().equals("true")
          || !vm.getVMOption("TieredStopAtLevel").getValue().equals("4")) {
        return "the C2 compiler is switched off";
      }
      return vm.getVMOption("UseFMA").getValue().equals("true") ? null : "the CPU has no FMA";
    } catch (RuntimeException | LinkageError e) {
      return "this JVM is not HotSpot";
    }
  }

  private static Kernel loadVectorKernel() {
    try {
      return Class.forName("io.icspark.internal.kernel.simd.VectorKernel")
          .asSubclass(Kernel.class)
          .getConstructor()
          .newInstance();
    } catch (ReflectiveOperationException | LinkageError e) {
      throw new IllegalStateException("the SIMD kernel does not load (" + e + ")", e);
    }
  }
}

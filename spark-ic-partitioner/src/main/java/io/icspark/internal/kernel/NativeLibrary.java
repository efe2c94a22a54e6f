package io.icspark.internal.kernel;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** The C code, compiled for one instruction set. It is optional: Java can do all that it does. */
public interface NativeLibrary {
  /** The fastest that this CPU can run, or null if {@link #obstacle} stands in the way. */
  static @Nullable NativeLibrary get() {
    return LoadedLibrary.FASTEST.library();
  }

  static String obstacle() {
    return LoadedLibrary.FASTEST.obstacle();
  }

  /** Runs the message of a {@link NativeCall}, which it may change. */
  int run(ByteBuffer message);
}

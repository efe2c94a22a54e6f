package io.icspark.cli.output;

import java.io.IOException;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.hadoop.fs.Path;

/** A failure to write an output. The message names the file, the cause and the fix. */
public final class OutputException extends IOException {
  private static final long serialVersionUID = 1;

  OutputException(Path target, Throwable cause) {
    super(
        "Cannot write %s (%s); check the free space and permissions there, or choose another path"
            .formatted(target, ExceptionUtils.getRootCause(cause).getMessage()),
        cause);
  }
}

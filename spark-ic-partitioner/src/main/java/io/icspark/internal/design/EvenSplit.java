package io.icspark.internal.design;

import java.math.BigInteger;

/** A sequence cut into consecutive runs that differ by at most one, longer runs first. */
public final class EvenSplit {
  private final BigInteger shortRun;
  private final long longRuns;

  public EvenSplit(BigInteger length, long runs) {
    BigInteger[] division = length.divideAndRemainder(BigInteger.valueOf(runs));
    shortRun = division[0];
    longRuns = division[1].longValueExact();
  }

  public BigInteger start(long run) {
    return shortRun
        .multiply(BigInteger.valueOf(run))
        .add(BigInteger.valueOf(Math.min(run, longRuns)));
  }

  public BigInteger length(long run) {
    return run < longRuns ? shortRun.add(BigInteger.ONE) : shortRun;
  }

  public long runOf(BigInteger index) {
    BigInteger pastLongRuns = index.subtract(start(longRuns));
    return pastLongRuns.signum() < 0
        ? index.divide(shortRun.add(BigInteger.ONE)).longValueExact()
        : longRuns + pastLongRuns.divide(shortRun).longValueExact();
  }
}

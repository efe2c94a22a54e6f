// Elementary functions of vectors of doubles, with relative errors below 1e-13.

INLINED doubles choose(longs mask, doubles yes, doubles no) {
  return (doubles)(((longs)yes & mask) | ((longs)no & ~mask));
}

INLINED doubles absolute(doubles x) { return (doubles)((longs)x & INT64_MAX); }

// Adding this leaves a small number's nearest integer in the low bits of the double.
static const double ROUNDER = 0x1.8p52;

// (2^r − 1) / r for |r| ≤ 1/2: a Chebyshev fit, from the highest power down.
static const double EXP2_TERMS[] = {
    1.0206102205200309e-07, 1.32552266234826e-06, 1.5252672038673407e-05,
    0.00015403455847745444, 0.0013333558202040221, 0.009618129159402156,
    0.05550410866464593, 0.24022650695813028, 0.6931471805599465};

// Replaces each of so many vectors by 2 to its power, which must be below 1024. Below the normal
// numbers that is zero. The vectors take each step together, so that none waits for its last.
INLINED void exp2_some(doubles *x, int count) {
  doubles rest[8], sum[8];
  UNROLLED for (int i = 0; i < count; i++) {
    rest[i] = x[i] - ((x[i] + ROUNDER) - ROUNDER);
    sum[i] = ALL(EXP2_TERMS[0]);
  }
  UNROLLED for (int term = 1; term < 9; term++) {
    UNROLLED for (int i = 0; i < count; i++) sum[i] = FMA64(sum[i], rest[i], ALL(EXP2_TERMS[term]));
  }
  UNROLLED for (int i = 0; i < count; i++) {
    bits power = (bits)FMA64(sum[i], rest[i], ALL(1)) + ((bits)(x[i] + ROUNDER) << 52);
    x[i] = (doubles)((longs)power & (x[i] > -1021));
  }
}

INLINED doubles exp2_of(doubles x) {
  exp2_some(&x, 1);
  return x;
}

// The same for a multiple of the values. The count is a multiple of ROWS.
TARGET static void exp2_all(doubles *values, int count, double factor) {
  for (doubles *end = values + count; values < end; values += ROWS) {
    doubles some[ROWS];
    UNROLLED for (int i = 0; i < ROWS; i++) some[i] = values[i] * factor;
    exp2_some(some, ROWS);
    UNROLLED for (int i = 0; i < ROWS; i++) values[i] = some[i];
  }
}

// For a positive normal x: its exponent, and the series of atanh for a mantissa from √½ to √2.
INLINED doubles log2_of(doubles x) {
  bits exponent = ((bits)x + ((bits)ALL(1) - (bits)ALL(M_SQRT1_2))) >> 52;
  doubles mantissa = (doubles)((bits)x - ((exponent - 1023) << 52));
  doubles z = (mantissa - 1) / (mantissa + 1), sum = ALL(1.0 / 17);
  UNROLLED for (int odd = 15; odd > 0; odd -= 2) sum = FMA64(sum, z * z, ALL(1.0 / odd));
  return FMA64(sum, z * (2 * M_LOG2E), (doubles)(exponent + (bits)ALL(ROUNDER)) - (ROUNDER + 1023));
}

INLINED doubles whole_power(doubles base, int power) {
  doubles product = ALL(1);
  for (; power > 1; power /= 2, base *= base) {
    if (power % 2 == 1) product *= base;
  }
  return product * base;
}

// For a base that is not negative.
INLINED doubles to_the_power(doubles base, double power) {
  if (power <= 64 && power == (int)power) return whole_power(base, (int)power);
  return (doubles)((longs)exp2_of(log2_of(base) * power) & (base > 0));
}

// For x from 0 to 1. The series converges quickly up to ½, and the rest is folded onto that.
INLINED doubles arcsine(doubles x) {
  longs folded = x > 0.5;
  doubles z = choose(folded, (1 - x) / 2, x * x), sum = ALL(1);
  _Pragma("GCC unroll 20") for (int k = 20; k > 0; k--) {
    sum = FMA64(sum, z * ((2.0 * k - 1) * (2 * k - 1) / (2 * k * (2 * k + 1))), ALL(1));
  }
  return choose(folded, M_PI_2 - 2 * SQRT64(z) * sum, x * sum);
}

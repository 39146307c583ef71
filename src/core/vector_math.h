// Elementary functions of vectors, good to a few units in the last place. Each is a Taylor series
// on a reduced range; lanes outside the range go to the C library. Included once a target by
// core/each_target.h.

// Adding this rounds to an integer, which then stands in the low bits.
constexpr double kRounder = 6755399441055744.0;
constexpr double kLog2High = 0x1.62e42feep-1;
constexpr double kLog2Low = 0x1.a39ef35793c76p-33;

constexpr double inverse_factorial(int n) { return n <= 1 ? 1 : inverse_factorial(n - 1) / n; }
constexpr double reciprocal(int n) { return 1.0 / n; }

// The sum over k below Terms of x^k Coefficient(First + Stride k). A long sum is split into its
// even and odd terms, which the processor can work on side by side.
template <double (*Coefficient)(int), int First, int Stride, int Terms>
RANDVIB_INLINE Real series(Real x) {
  constexpr double coefficient = Coefficient(First);
  if constexpr (Terms == 1) {
    return splat(coefficient);
  } else if constexpr (Terms <= 4) {
    return coefficient + x * series<Coefficient, First + Stride, Stride, Terms - 1>(x);
  } else {
    return series<Coefficient, First, 2 * Stride, (Terms + 1) / 2>(x * x) +
           x * series<Coefficient, First + Stride, 2 * Stride, Terms / 2>(x * x);
  }
}

RANDVIB_INLINE Real repair(Real result, Mask outside, Real x, double (*exact)(double)) {
  for (unsigned bits = lane_bits(outside); bits != 0; bits &= bits - 1) {
    const int lane = __builtin_ctz(bits);
    result[lane] = exact(x[lane]);
  }
  return result;
}

// Splits exp(x) as power (1 + rest), for |x| below 708.
RANDVIB_INLINE Real exp_parts(Real x, Real& power) {
  const Real shifted = x * 1.4426950408889634 + kRounder;
  const Real n = shifted - kRounder;
  const Real r = (x - n * kLog2High) - n * kLog2Low;
  power = recast<Real>((recast<Bits>(shifted) + 1023) << 52);
  return r * series<inverse_factorial, 1, 1, 13>(r);
}

RANDVIB_INLINE Real exp(Real x) {
  Real power;
  const Real rest = exp_parts(x, power);
  const Real result = x < -746.0 ? Real{} : power + power * rest;
  return repair(result, (abs(x) > 708.0) & (x >= -746.0), x, std::exp);
}

RANDVIB_INLINE Real expm1(Real x) {
  Real power;
  const Real rest = exp_parts(x, power);
  return repair((power - 1.0) + power * rest, abs(x) > 708.0, x, std::expm1);
}

RANDVIB_INLINE Real tanh(Real x) {
  const Real e = expm1(2.0 * min(splat(20), abs(x)));
  const Real size = e / (e + 2.0);
  return x < 0.0 ? -size : size;
}

// For positive, finite, normal x. Eleven terms give full precision.
RANDVIB_INLINE Real log_positive(Real x) {
  constexpr std::uint64_t kRootHalf = 0x3FE6A09E667F3BCDULL;
  constexpr std::uint64_t kOne = 0x3FF0000000000000ULL;
  const Bits moved = recast<Bits>(x) + (kOne - kRootHalf);
  const Real exponent = recast<Real>((moved >> 52) | 0x4330000000000000ULL) - (0x1p52 + 1023);
  const Real mantissa = recast<Real>((moved & 0xFFFFFFFFFFFFFULL) + kRootHalf);
  const Real s = (mantissa - 1.0) / (mantissa + 1.0);
  return exponent * (kLog2High + kLog2Low) + (s + s) * series<reciprocal, 1, 2, 11>(s * s);
}

RANDVIB_INLINE Mask is_positive_normal(Real x) {
  return (x >= std::numeric_limits<double>::min()) & (x < kInfinity);
}

RANDVIB_INLINE Real log(Real x) {
  return repair(log_positive(x), ~is_positive_normal(x), x, std::log);
}

RANDVIB_INLINE Real pow(Real x, Real y) {
  const Mask zero = (x == 0.0) & (y > 0.0);
  Real result = zero ? Real{} : exp(y * log_positive(x));
  const Mask usual = zero | (is_positive_normal(x) & (abs(y) < kInfinity));
  for (unsigned bits = lane_bits(~usual); bits != 0; bits &= bits - 1) {
    const int lane = __builtin_ctz(bits);
    result[lane] = std::pow(x[lane], y[lane]);
  }
  return result;
}

// For |x| up to pi / 4. Nine terms give full precision.
RANDVIB_INLINE Real sin_small(Real x) { return x * series<inverse_factorial, 1, 2, 9>(-x * x); }

RANDVIB_INLINE Real cos_small(Real x) { return series<inverse_factorial, 0, 2, 9>(-x * x); }

// sin(x + quarters pi / 2), for |x| below 1e5.
RANDVIB_INLINE Real sin_turned(Real x, std::uint64_t quarters) {
  const Real shifted = x * (2 / kPi) + kRounder;
  const Real n = shifted - kRounder;
  const Real r = ((x - n * 0x1.921fb544p0) - n * 0x1.0b4611a6p-34) - n * 0x1.3198a2e037073p-69;
  const Bits quadrant = recast<Bits>(shifted) + quarters;
  const Real size = (quadrant & 1) == 0 ? sin_small(r) : cos_small(r);
  return recast<Real>(recast<Bits>(size) ^ ((quadrant & 2) << 62));
}

RANDVIB_INLINE Real sin(Real x) { return repair(sin_turned(x, 0), abs(x) > 1e5, x, std::sin); }
RANDVIB_INLINE Real cos(Real x) { return repair(sin_turned(x, 1), abs(x) > 1e5, x, std::cos); }

// Vector types and their elementary operations. Included once a target by core/each_target.h.

constexpr int kWidth = RANDVIB_WIDTH;

using Real __attribute__((vector_size(8 * kWidth))) = double;
using Bits __attribute__((vector_size(8 * kWidth))) = std::uint64_t;
using Mask = decltype(Real{} < Real{});

template <typename To, typename From>
RANDVIB_INLINE To recast(const From& from) {
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

// Loads and stores need no alignment.
RANDVIB_INLINE Real load(const double* from) {
  Real value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

RANDVIB_INLINE void store(double* to, Real value) { std::memcpy(to, &value, sizeof value); }

RANDVIB_INLINE Real splat(double value) { return value - Real{}; }

RANDVIB_INLINE Real abs(Real x) { return recast<Real>(recast<Bits>(x) & (~Bits{} >> 1)); }

// Both give b where either is NaN.
RANDVIB_INLINE Real min(Real a, Real b) { return a < b ? a : b; }
RANDVIB_INLINE Real max(Real a, Real b) { return a > b ? a : b; }

RANDVIB_INLINE Mask is_nan(Real x) { return ~(abs(x) <= kInfinity); }

RANDVIB_INLINE Real sqrt(Real x) {
#if RANDVIB_WIDTH == 8
  return _mm512_maskz_sqrt_pd(0xFF, x);
#elif RANDVIB_WIDTH == 4
  return _mm256_sqrt_pd(x);
#elif defined(RANDVIB_X86)
  return _mm_sqrt_pd(x);
#else
  return Real{std::sqrt(x[0]), std::sqrt(x[1])};
#endif
}

// Bit i is set where lane i of the mask is.
RANDVIB_INLINE unsigned lane_bits(Mask mask) {
#if RANDVIB_WIDTH == 8
  return _mm512_movepi64_mask(recast<__m512i>(mask));
#elif RANDVIB_WIDTH == 4
  return _mm256_movemask_pd(recast<Real>(mask));
#elif defined(RANDVIB_X86)
  return _mm_movemask_pd(recast<Real>(mask));
#else
  return static_cast<unsigned>((mask[0] & 1) | (mask[1] & 2));
#endif
}

RANDVIB_INLINE bool any(Mask mask) { return lane_bits(mask) != 0; }

RANDVIB_INLINE double sum_lanes(Real x) {
  double sum = 0;
  for (int i = 0; i < kWidth; ++i) sum += x[i];
  return sum;
}

// Vector xoshiro256++ and Box-Muller. Included once a target by core/each_target.h.

// A Word is one number, for a Stream, or a vector of them.
template <typename Word>
RANDVIB_INLINE Word rotate(Word x, int by) {
  return (x << by) | (x >> (64 - by));
}

template <typename Word>
RANDVIB_INLINE Word next_bits(std::array<Word, 4>& state) {
  auto& [a, b, c, d] = state;
  const Word result = rotate(a + d, 23) + a;
  const Word shifted = b << 17;
  c ^= a;
  d ^= b;
  b ^= c;
  a ^= d;
  c ^= shifted;
  d = rotate(d, 45);
  return result;
}

using Generator = std::array<Bits, 4>;

RANDVIB_INLINE Generator read_generator(const StreamStates& states, int lane) {
  Generator g;
#pragma GCC unroll 4
  for (int k = 0; k < 4; ++k) std::memcpy(&g[k], &states.word[k][lane], sizeof(Bits));
  return g;
}

RANDVIB_INLINE void write_generator(const Generator& g, StreamStates& states, int lane) {
#pragma GCC unroll 4
  for (int k = 0; k < 4; ++k) std::memcpy(&states.word[k][lane], &g[k], sizeof(Bits));
}

// The top 52 bits as the midpoint of one of 2^52 equal parts of (0, 1).
RANDVIB_INLINE Real unit_interval(Bits bits) {
  return recast<Real>((bits >> 12) | 0x3FF0000000000000ULL) - (1 - 0x1p-53);
}

inline void fill_uniforms(StreamStates& states, Lanes& out) {
  for (int i = 0; i < kLanes; i += kWidth) {
    Generator g = read_generator(states, i);
    store(&out[i], unit_interval(next_bits(g)));
    write_generator(g, states, i);
  }
}

using Singles __attribute__((vector_size(8 * kWidth))) = float;
using Words __attribute__((vector_size(8 * kWidth))) = std::uint32_t;
using Integers __attribute__((vector_size(8 * kWidth))) = std::int32_t;

RANDVIB_INLINE Singles to_singles(Words words) {
  return __builtin_convertvector(recast<Integers>(words), Singles);
}

// The upper or the lower halves of the lanes of a, and then of b.
template <int kUpper>
RANDVIB_INLINE Words halves(Bits a, Bits b) {
#if RANDVIB_WIDTH == 8
  const Words places = Words{0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30} + kUpper;
  return recast<Words>(
      _mm512_permutex2var_epi32(recast<__m512i>(a), recast<__m512i>(places), recast<__m512i>(b)));
#elif RANDVIB_WIDTH == 4
  const __m256 mixed =
      _mm256_shuffle_ps(recast<__m256>(a), recast<__m256>(b), 0x88 + 0x55 * kUpper);
  return recast<Words>(_mm256_permute4x64_pd(recast<__m256d>(mixed), 0xD8));
#else
  const auto first = recast<Words>(a), second = recast<Words>(b);
  return Words{first[kUpper], first[2 + kUpper], second[kUpper], second[2 + kUpper]};
#endif
}

RANDVIB_INLINE Singles sqrt_singles(Singles x) {
#if RANDVIB_WIDTH == 8
  return _mm512_maskz_sqrt_ps(0xFFFF, x);
#elif RANDVIB_WIDTH == 4
  return _mm256_sqrt_ps(x);
#elif defined(RANDVIB_X86)
  return _mm_sqrt_ps(x);
#else
  return Singles{std::sqrt(x[0]), std::sqrt(x[1]), std::sqrt(x[2]), std::sqrt(x[3])};
#endif
}

// -2 log(u), for u in (0, 1]. With u = 2^e m and m near 1, log(m) = 2 atanh((m - 1) / (m + 1)).
RANDVIB_INLINE Singles squared_radius(Singles u) {
  constexpr std::int32_t kRootHalf = 0x3F3504F3, kFraction = 0x7FFFFF;
  const Integers shifted = recast<Integers>(u) - kRootHalf;
  const Singles exponent = __builtin_convertvector(shifted >> 23, Singles);
  const auto m = recast<Singles>((shifted & kFraction) + kRootHalf);
  const Singles s = (1.0F - m) / (1.0F + m), z = s * s;
  return s * (4.0F + z * (4.0F / 3 + z * (4.0F / 5 + z * (4.0F / 7)))) - 1.38629436F * exponent;
}

// Box and Muller's pair from 64 bits: 40 for the radius, 22 for an angle within one quadrant, and
// two that reflect it into any of the four. The series are Taylor's, and err by under 5e-7.
inline void fill_normal_rows(StreamStates& states, NormalRows& rows) {
  // Short loops keep more independent work in flight than one long one.
  for (int i = 0; i < kLanes; i += 2 * kWidth) {
    Generator g = read_generator(states, i), h = read_generator(states, i + kWidth);
#pragma GCC unroll 2
    for (int row = 0; row < kNormalRows; row += 2) {
      const Bits a = next_bits(g), b = next_bits(h);
      const Words upper = halves<1>(a, b), lower = halves<0>(a, b);
      const Singles fine = to_singles(((upper << 8) | (lower >> 24)) & 0x1FF) * 0x1p-40F + 0x1p-41F;
      const Singles u = to_singles(upper >> 1) * 0x1p-31F + fine;
      std::memcpy(&rows[row][i], &u, sizeof u);
      std::memcpy(&rows[row + 1][i], &lower, sizeof lower);
    }
    write_generator(g, states, i);
    write_generator(h, states, i + kWidth);
  }
  for (int row = 0; row < kNormalRows; row += 2) {
    for (int i = 0; i < kLanes; i += 2 * kWidth) {
      Singles value;
      std::memcpy(&value, &rows[row][i], sizeof value);
      value = squared_radius(value);
      std::memcpy(&rows[row][i], &value, sizeof value);
    }
    for (int i = 0; i < kLanes; i += 2 * kWidth) {
      Singles radius;
      Words bits;
      std::memcpy(&radius, &rows[row][i], sizeof radius);
      std::memcpy(&bits, &rows[row + 1][i], sizeof bits);
      radius = sqrt_singles(radius);
      constexpr auto kQuadrant = static_cast<float>(kPi / 2);
      const Singles angle =
          (to_singles((bits >> 2) & 0x3FFFFF) + (0.5F - 0x1p21F)) * (kQuadrant * 0x1p-22F);
      const Singles z = angle * angle;
      const Singles sine = 1.0F + z * (-1.0F / 6 + z * (1.0F / 120 + z * (-1.0F / 5040)));
      const Singles cosine =
          1.0F + z * (-0.5F + z * (1.0F / 24 + z * (-1.0F / 720 + z * (1.0F / 40320))));
      const Singles across = radius * angle * sine;
      const auto along = recast<Singles>(recast<Words>(radius * cosine) ^ (bits << 31));
      const auto swap = recast<Integers>(bits << 30) < 0;
      const Singles first = swap ? across : along, second = swap ? along : across;
      std::memcpy(&rows[row][i], &first, sizeof first);
      std::memcpy(&rows[row + 1][i], &second, sizeof second);
    }
  }
}

inline void widen_row(const float* row, Lanes& out) {
#pragma GCC unroll 8
  for (int i = 0; i < kLanes; i += kWidth) {
#if RANDVIB_WIDTH == 8
    store(&out[i], _mm512_maskz_cvtps_pd(0xFF, _mm256_loadu_ps(row + i)));
#elif RANDVIB_WIDTH == 4
    store(&out[i], _mm256_cvtps_pd(_mm_loadu_ps(row + i)));
#else
    store(&out[i], Real{row[i], row[i + 1]});
#endif
  }
}

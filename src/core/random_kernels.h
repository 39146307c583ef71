// Vector xoshiro256++ and Box-Muller. Included once a target by core/each_target.h.

RANDVIB_INLINE Bits rotate(Bits x, int by) { return (x << by) | (x >> (64 - by)); }

struct Generator {
  Bits a, b, c, d;
};

RANDVIB_INLINE Generator read_generator(const StreamStates& states, int lane) {
  Generator g;
  std::memcpy(&g.a, &states.word[0][lane], sizeof(Bits));
  std::memcpy(&g.b, &states.word[1][lane], sizeof(Bits));
  std::memcpy(&g.c, &states.word[2][lane], sizeof(Bits));
  std::memcpy(&g.d, &states.word[3][lane], sizeof(Bits));
  return g;
}

RANDVIB_INLINE void write_generator(const Generator& g, StreamStates& states, int lane) {
  std::memcpy(&states.word[0][lane], &g.a, sizeof(Bits));
  std::memcpy(&states.word[1][lane], &g.b, sizeof(Bits));
  std::memcpy(&states.word[2][lane], &g.c, sizeof(Bits));
  std::memcpy(&states.word[3][lane], &g.d, sizeof(Bits));
}

RANDVIB_INLINE Bits next_bits(Generator& g) {
  const Bits result = rotate(g.a + g.d, 23) + g.a;
  const Bits shifted = g.b << 17;
  g.c ^= g.a;
  g.d ^= g.b;
  g.b ^= g.c;
  g.a ^= g.d;
  g.c ^= shifted;
  g.d = rotate(g.d, 45);
  return result;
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

// The angle is drawn within one quadrant; two spare bits then reflect it into any of the four.
// Two short loops keep more independent work in flight than one long one.
inline void fill_normal_pairs(StreamStates& states, Lanes& first, Lanes& second) {
  for (int i = 0; i < kLanes; i += kWidth) {
    Generator g = read_generator(states, i);
    store(&first[i], -2.0 * log_positive<6>(unit_interval(next_bits(g))));
    store(&second[i], recast<Real>(next_bits(g)));
    write_generator(g, states, i);
  }
  for (int i = 0; i < kLanes; i += kWidth) {
    const Real radius = sqrt(load(&first[i]));
    const Bits bits = recast<Bits>(load(&second[i]));
    const Real angle = unit_interval(bits) * (kPi / 2) - kPi / 4;
    const Real across = radius * sin_small<6>(angle);
    const Real along = recast<Real>(recast<Bits>(radius * cos_small<6>(angle)) ^ (bits << 63));
    const Mask swap = recast<Real>(((bits << 62) & (1ULL << 63)) | 0x3FF0000000000000ULL) < 0.0;
    store(&first[i], swap ? across : along);
    store(&second[i], swap ? along : across);
  }
}

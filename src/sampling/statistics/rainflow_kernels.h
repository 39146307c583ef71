// Included once a target by core/each_target.h.

using namespace sampling;

// Which of the 64 paths from `base` have turned back, at the start of a step or within it.
inline std::uint64_t turned_back(const RunningExtremes& extremes, const Lanes& to,
                                 const Heading& heading, int base) {
  // A variable and its extremes may come from two programs, which round differently.
  constexpr double kRounding = 1 + 1e-9;
  std::uint64_t lanes = 0;
#pragma GCC unroll 32
  for (int k = 0; k < 64; k += kWidth) {
    const int i = base + k;
    const Real progress = load(&heading.direction[i]) * (load(&to[i]) - load(&heading.last[i]));
    const Mask turned = load(&extremes.high[i]) - load(&extremes.low[i]) > kRounding * progress;
    lanes |= static_cast<std::uint64_t>(lane_bits(turned)) << k;
  }
  return lanes;
}

inline void move_on(RunningExtremes& extremes, const Lanes& to, Heading& heading) {
#pragma GCC unroll 16
  for (int i = 0; i < kLanes; i += kWidth) {
    const Real value = load(&to[i]);
    store(&extremes.high[i], value);
    store(&extremes.low[i], value);
    store(&heading.last[i], value);
  }
}

inline void ranges_to_damage(Lanes& ranges, int count, const SnCurve& curve) {
  for (int i = 0; i < count; i += kWidth)
    store(&ranges[i], pow(curve.per_range * load(&ranges[i]), splat(curve.slope)));
}

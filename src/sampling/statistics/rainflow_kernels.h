// Included once a target by core/each_target.h.

using namespace sampling;

// Which of the 64 paths from `base` have turned back, at the start of a step or within it. The
// others move on to `to`.
inline std::uint64_t pass_unturned(const RunningExtremes& extremes, const Lanes& to,
                                   const Lanes& direction, Lanes& last, int base) {
  // A variable and its extremes may come from two programs, which round differently.
  constexpr double kRounding = 1 + 1e-9;
  std::uint64_t lanes = 0;
#pragma GCC unroll 32
  for (int k = 0; k < 64; k += kWidth) {
    const int i = base + k;
    const Real from = load(&last[i]), end = load(&to[i]);
    const Real range = max(load(&extremes.high[i]), from) - min(load(&extremes.low[i]), from);
    const Mask turned = range > kRounding * load(&direction[i]) * (end - from);
    store(&last[i], turned ? from : end);
    lanes |= static_cast<std::uint64_t>(lane_bits(turned)) << k;
  }
  return lanes;
}

inline void ranges_to_damage(Lanes& ranges, const SnCurve& curve) {
  for (int i = 0; i < kLanes; i += kWidth)
    store(&ranges[i], pow(curve.per_range * load(&ranges[i]), splat(curve.slope)));
}

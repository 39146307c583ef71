// Included once a target by core/each_target.h.

// Adds the lanes whose size is not within the bound, as with a NaN.
inline void flag_large(const Lanes& value, double bound, LaneSet& set) {
  Real total{};
  for (int i = 0; i < kLanes; i += 2 * kWidth)
    total += abs(load(&value[i])) + abs(load(&value[i + kWidth]));
  if (!any(~(total <= bound))) return;
  for (int i = 0; i < kLanes; ++i) {
    set[i / 64] |= static_cast<std::uint64_t>(!(std::abs(value[i]) <= bound)) << (i % 64);
  }
}

inline void flag_errors(const Lanes& error, const Lanes& value, double centre, double scale,
                        double tolerance, LaneSet& set) {
  Real worst = splat(-kInfinity);
  for (int i = 0; i < kLanes; i += 2 * kWidth) {
    worst = max(max(abs(load(&error[i])), abs(load(&error[i + kWidth]))), worst);
  }
  if (!any(worst > tolerance * scale)) return;
  for (int i = 0; i < kLanes; i += kWidth) {
    const Real allowed = tolerance * (scale + abs(load(&value[i]) - centre));
    set[i / 64] |= static_cast<std::uint64_t>(lane_bits(abs(load(&error[i])) > allowed))
                   << (i % 64);
  }
}

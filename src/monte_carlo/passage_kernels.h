// Included once a target by core/each_target.h.

// Which of the 64 paths from `base` have reached their next barrier, on either side.
inline std::uint64_t reached(const Watch& watch, const Lanes& above, const Lanes& below, int base) {
  std::uint64_t lanes = 0;
  for (int i = base; i < base + 64; i += kWidth) {
    const std::uint64_t bits = lane_bits(load(&watch.high[i]) >= load(&above[i])) |
                               lane_bits(-load(&watch.low[i]) >= load(&below[i]));
    lanes |= bits << (i - base);
  }
  return lanes;
}

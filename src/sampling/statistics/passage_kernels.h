// Included once a target by core/each_target.h.

using namespace sampling;

// Which of the 64 paths from `base` have reached their next barrier, on either side.
inline std::uint64_t reached(const RunningExtremes& extremes, const Lanes& above,
                             const Lanes& below, int base) {
  std::uint64_t lanes = 0;
#pragma GCC unroll 32
  for (int k = 0; k < 64; k += kWidth) {
    const int i = base + k;
    const std::uint64_t bits = lane_bits(load(&extremes.high[i]) >= load(&above[i])) |
                               lane_bits(-load(&extremes.low[i]) >= load(&below[i]));
    lanes |= bits << k;
  }
  return lanes;
}

// Included once a target by core/each_target.h.

using namespace sampling;

// Which of the 64 paths from `base` may reach a barrier in the step, by Bernstein's bounds.
inline std::uint64_t near_barriers(const StepEnds& ends, double length, Barrier barrier, int base) {
  std::uint64_t lanes = 0;
  for (int k = 0; k < 64; k += kWidth) {
    const int i = base + k;
    const Real from = load(&(*ends.from)[i]), to = load(&(*ends.to)[i]);
    const Real early = from + length / 3 * load(&(*ends.from_slope)[i]);
    const Real late = to - length / 3 * load(&(*ends.to_slope)[i]);
    const std::uint64_t bits = lane_bits(max(max(from, to), max(early, late)) >= barrier.upper) |
                               lane_bits(min(min(from, to), min(early, late)) <= barrier.lower);
    lanes |= bits << k;
  }
  return lanes;
}

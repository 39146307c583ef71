// What comes before and after each attempt of a RecordBlock. Included once a target by
// core/each_target.h.

using namespace records;

#include "records/attempt.h"

// Leaves three successive samples of each lane's record in `samples`. Those past its end are not
// used, and any that can be read stand in for them.
inline void gather_samples(const RecordLanes& lanes, const std::array<double*, 3>& samples) {
  alignas(64) std::uint64_t places[3][kLanes];
  for (int i = 0; i < kLanes; i += kWidth) {
#pragma GCC unroll 3
    for (int row = 0; row < 3; ++row) {
      // Adding 2^52 leaves a whole number in the low bits.
      const Real at = min(load(&lanes.sample[i]) + splat(row), load(&lanes.last[i])) + 0x1p52;
      const Bits bits = recast<Bits>(at) ^ recast<Bits>(splat(0x1p52));
      std::memcpy(&places[row][i], &bits, sizeof bits);
    }
  }
  double *const first = samples[0], *const second = samples[1], *const third = samples[2];
#pragma GCC unroll 4
  for (int lane = 0; lane < kLanes; ++lane) {
    const double* values = lanes.values[lane];
    first[lane] = values[places[0][lane]];
    second[lane] = values[places[1][lane]];
    third[lane] = values[places[2][lane]];
    // The processor cannot follow this many streams by itself.
    __builtin_prefetch(values + places[0][lane] + 16);
  }
}

// What is left of the present interval of the record.
RANDVIB_INLINE Real room_at(const RecordLanes& lanes, int i) {
  return min(splat(1), load(&lanes.extent[i]) - load(&lanes.sample[i])) - load(&lanes.fraction[i]);
}

inline void plan_attempt(RecordLanes& lanes) {
  const std::array<double*, 3> loads = lanes.loads;
  double *const time = lanes.time, *const length = lanes.length;
  gather_samples(lanes, loads);
  for (int i = 0; i < kLanes; i += kWidth) {
    const Real sample = load(&lanes.sample[i]), fraction = load(&lanes.fraction[i]);
    const Real wanted = load(&lanes.wanted[i]), room = room_at(lanes, i), dt = load(&lanes.dt[i]);
    const Real to_break = load(&lanes.next_break[i]) - sample - fraction;
    const Real clear = min(room, to_break);
    const Mask two = (wanted >= 2.0) & (fraction == 0.0) & (to_break >= 2.0) &
                     (sample + 2.0 <= load(&lanes.extent[i])) &
                     (sample + 1.0 != load(&lanes.last[i]));
    const Real span = two ? splat(2) : clear <= wanted * (1 + 1e-6) ? clear : wanted;
    const Real first = load(loads[0] + i), second = load(loads[1] + i);
    const Real start = first + (second - first) * fraction;
    const Real end = two ? load(loads[2] + i) : start + (second - first) * span;
    const Mask loaded = sample < load(&lanes.last[i]);
    store(loads[0] + i, loaded ? start : Real{});
    store(loads[1] + i, loaded ? (two ? second : 0.5 * (start + end)) : Real{});
    store(loads[2] + i, loaded ? end : Real{});
    store(&lanes.span[i], span);
    store(time + i, (sample + fraction) * dt);
    store(length + i, span * dt);
  }
}

// The largest size of the cubic with these values and slopes at 0 and 1, if it turns between them.
inline double turning_size(double from, double to, double slope, double end_slope) {
  if (!(slope * end_slope < 0)) return 0;
  const double square = 3 * (to - from) - 2 * slope - end_slope,
               cube = slope + end_slope - 2 * (to - from);
  const double root = std::sqrt(std::abs(square * square - 3 * cube * slope));
  const double at = std::clamp(slope / (std::copysign(root, slope) - square), 0.0, 1.0);
  return std::abs(from + at * (slope + at * (square + at * cube)));
}

inline void add_turns(RecordLanes& lanes, int lane) {
  const double step = lanes.length[lane] / 2;
  for (int k = 0; k < 2; ++k) {
    const double size =
        turning_size(lanes.outputs[k][lane], lanes.outputs[k + 1][lane],
                     step * lanes.slopes[2 * k][lane], step * lanes.slopes[2 * k + 1][lane]);
    lanes.peak[lane] = std::max(lanes.peak[lane], size);
  }
}

struct Verdict {
  Mask finite, good, easy;
};

// A state far smaller than the largest may be rounding noise, and is not held to its own size.
RANDVIB_INLINE Verdict judge_attempt(const RecordLanes& lanes, double tolerance, int i) {
  const Real floor = 1e-9 * load(&lanes.largest[i]) + 1e-290;
  Real excess = splat(-1), strain = splat(-1), sizes{};
  for (const Checked& checked : lanes.checked) {
    const Real size = abs(load(checked.next + i));
    const Real allowed = tolerance * max(size, max(floor, load(&checked.scale[i])));
    const Real error = checked.strictness * abs(load(checked.error + i));
    excess = max(excess, error - allowed);
    strain = max(strain, 24.0 * error - allowed);
    sizes += size;
  }
  const Mask finite = sizes <= kRunaway;
  return {finite, finite & (excess <= 0.0), strain <= 0.0};
}

inline void accept_state(RecordLanes& lanes, Checked& checked) {
  double* const now = checked.now;
  const double* const next = checked.next;
  for (int i = 0; i < kLanes; i += kWidth) {
    const Real value = load(&lanes.accepted[i]) > 0.0 ? load(next + i) : load(now + i);
    const Real scale = max(abs(value), load(&checked.scale[i]));
    store(now + i, value);
    store(&checked.scale[i], scale);
    store(&lanes.largest[i], max(scale, load(&lanes.largest[i])));
  }
}

RANDVIB_INLINE void note_forced(RecordLanes& lanes, Mask forced, int i) {
  for (Checked& checked : lanes.checked) {
    const Real error = forced ? abs(load(checked.error + i)) : Real{};
    store(&checked.forced[i], max(error, load(&checked.forced[i])));
  }
}

// Raises the peaks to the ends of the steps. Returns the lanes on which a turn may be higher.
RANDVIB_INLINE unsigned accept_peak(RecordLanes& lanes, Mask accepted, int i) {
  const Real before = load(&lanes.peak[i]);
  const Real ends = max(abs(load(lanes.outputs[0] + i)),
                        max(abs(load(lanes.outputs[1] + i)), abs(load(lanes.outputs[2] + i))));
  store(&lanes.peak[i], accepted ? max(ends, before) : before);
  const Real first = load(lanes.slopes[0] + i), second = load(lanes.slopes[1] + i);
  const Real third = load(lanes.slopes[2] + i), fourth = load(lanes.slopes[3] + i);
  const Real reach =
      ends + 0.075 * load(lanes.length + i) * max(abs(first - second), abs(third - fourth));
  return lane_bits(accepted & (min(first * second, third * fourth) < 0.0) & (reach > before));
}

// Moves the lanes on and sets their next spans.
RANDVIB_INLINE void move_on(RecordLanes& lanes, Mask accepted, Mask easy, int i) {
  const Real span = load(&lanes.span[i]), wanted = load(&lanes.wanted[i]);
  const Real fraction = load(&lanes.fraction[i]);
  const Mask closes = accepted & (span >= room_at(lanes, i));
  store(&lanes.sample[i], load(&lanes.sample[i]) + (closes ? max(span, splat(1)) : Real{}));
  store(&lanes.fraction[i], closes ? Real{} : accepted ? fraction + span : fraction);
  const Real wider = min(max(wanted, 2.0 * span), load(&lanes.widest[i]));
  const Real narrower = max(0.5 * span, load(&lanes.narrowest[i]));
  store(&lanes.wanted[i], accepted ? (easy ? wider : wanted) : narrower);
  store(&lanes.attempts[i], load(&lanes.attempts[i]) + 1.0);
  store(&lanes.accepted[i], accepted ? splat(1) : Real{});
}

// Accepts or rejects each lane's attempt. Lists the lanes that have ended, and returns their count.
inline int settle_attempt(RecordLanes& lanes, double tolerance, int* ended) {
  int count = 0;
  std::array<std::uint64_t, kLanes / 64> turning{};
  for (int i = 0; i < kLanes; i += kWidth) {
    const Mask busy = load(&lanes.dt[i]) > 0.0;
    if (!any(busy)) {
      store(&lanes.accepted[i], Real{});
      continue;
    }
    const Verdict verdict = judge_attempt(lanes, tolerance, i);
    const Mask narrowest = busy & (load(&lanes.span[i]) <= load(&lanes.narrowest[i]) * (1 + 2e-6));
    const Mask forced = narrowest & verdict.finite & ~verdict.good;
    const Mask accepted = (busy & verdict.good) | forced;
    const Mask broken = narrowest & ~verdict.finite;
    turning[i / 64] |= std::uint64_t{accept_peak(lanes, accepted, i)} << (i % 64);
    if (any(forced)) note_forced(lanes, forced, i);
    move_on(lanes, accepted, verdict.easy, i);
    const Real sound = (verdict.good & (load(&lanes.largest[i]) > 0.0)) ? splat(1) : Real{};
    store(&lanes.sound[i], load(&lanes.sound[i]) + sound);
    store(&lanes.broken[i], broken ? splat(1) : Real{});
    const Mask done = broken | (busy & (load(&lanes.sample[i]) >= load(&lanes.extent[i])));
    for (unsigned bits = lane_bits(done); bits != 0; bits &= bits - 1) {
      ended[count++] = i + __builtin_ctz(bits);
    }
  }
  // Apart, since the processor could not foresee a branch for them in that loop.
  for (std::size_t word = 0; word < turning.size(); ++word) {
    for (std::uint64_t bits = turning[word]; bits != 0; bits &= bits - 1)
      add_turns(lanes, 64 * static_cast<int>(word) + __builtin_ctzll(bits));
  }
  // Last, since the output at the start may be a state.
  for (Checked& checked : lanes.checked) accept_state(lanes, checked);
  return count;
}

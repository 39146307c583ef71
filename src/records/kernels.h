// What comes before and after each attempt of a RecordBlock. Included once a target by
// core/each_target.h.

using namespace records;

#include "records/attempt.h"

// Leaves three successive samples of each lane's record in the loads. Those past its end are not
// used, and any that can be read stand in for them.
inline void gather_samples(const RecordLanes& lanes, const Component& component) {
  const std::array<double*, 3>& samples = component.loads;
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
    const double* values = component.values[lane];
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

inline void plan_attempt(RecordLanes& lanes, const Component& component) {
  const std::array<double*, 3> loads = component.loads;
  double *const time = lanes.time, *const length = lanes.length;
  gather_samples(lanes, component);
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

// The few lanes on which a turn may be higher than the ends of the steps are taken apart, since the
// processor could not foresee a branch for them.
inline void accept_peak(const RecordLanes& lanes, Peak& peak) {
  const auto values = peak.values;
  const auto slopes = peak.slopes;
  const double* const length = lanes.length;
  for (int base = 0; base < kLanes; base += 64) {
    std::uint64_t turning = 0;
    for (int i = base; i < base + 64; i += kWidth) {
      const Mask accepted = load(&lanes.accepted[i]) > 0.0;
      const Real before = load(&peak.size[i]);
      const Real ends =
          max(abs(load(values[0] + i)), max(abs(load(values[1] + i)), abs(load(values[2] + i))));
      store(&peak.size[i], accepted ? max(ends, before) : before);
      const Real a = load(slopes[0] + i), b = load(slopes[1] + i), c = load(slopes[2] + i),
                 d = load(slopes[3] + i);
      const Real reach = ends + 0.075 * load(length + i) * max(abs(a - b), abs(c - d));
      turning |= std::uint64_t{lane_bits(accepted & (min(a * b, c * d) < 0.0) & (reach > before))}
                 << (i - base);
    }
    for (; turning != 0; turning &= turning - 1) {
      const int i = base + __builtin_ctzll(turning);
      for (int k = 0; k < 2; ++k) {
        const double size =
            turning_size(values[k][i], values[k + 1][i], length[i] / 2 * slopes[2 * k][i],
                         length[i] / 2 * slopes[2 * k + 1][i]);
        peak.size[i] = std::max(peak.size[i], size);
      }
    }
  }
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
  for (Peak& peak : lanes.peaks) accept_peak(lanes, peak);
  // Last, since the output at the start may be a state.
  for (Checked& checked : lanes.checked) accept_state(lanes, checked);
  return count;
}

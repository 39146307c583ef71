#include "sampling/statistics/rainflow.h"

#include <algorithm>

#define RANDVIB_KERNELS "sampling/statistics/rainflow_kernels.h"
#include "core/each_target.h"

namespace randvib::sampling {
namespace {

// Calls close(range) for each cycle that the reversal closes: one that lies within the ranges on
// both sides of it.
template <typename Close>
void add_reversal(Vector& open, double value, const Close& close) {
  while (open.size() >= 3) {
    const double* end = &open.back();
    const double range = std::abs(end[0] - end[-1]);
    if (!(range <= std::min(std::abs(value - end[0]), std::abs(end[-1] - end[-2])))) break;
    close(range);
    open.pop_back();
    open.pop_back();
  }
  open.push_back(value);
}

}  // namespace

double miner_sum(const Vector& history, const SnCurve& curve) {
  double sum = 0, direction = 0, last = history.front();
  const auto close = [&](double range) { sum += curve.damage(range); };
  Vector open;
  for (const double value : history) {
    if (value == last) continue;
    const double heading = std::copysign(1.0, value - last);
    if (heading != direction) add_reversal(open, last, close);
    direction = heading;
    last = value;
  }
  add_reversal(open, last, close);
  for (std::size_t i = 1; i < open.size(); ++i)
    sum += curve.damage(std::abs(open[i] - open[i - 1])) / 2;
  return sum;
}

// A path that falls at first gets a range of 0, which does no damage.
void CycleCounter::start(const Lanes& values) {
  last_ = values;
  direction_.fill(1);
  closed_.fill(0);
  waiting_ = 0;
  for (int lane = 0; lane < kLanes; ++lane) open_[lane].assign(1, values[lane]);
}

void CycleCounter::step(const RunningExtremes& extremes, const Lanes& to) {
  for (int base = 0; base < kLanes; base += 64) {
    std::uint64_t lanes = RANDVIB_DISPATCH(pass_unturned)(extremes, to, direction_, last_, base);
    for (; lanes != 0; lanes &= lanes - 1) {
      const int lane = base + __builtin_ctzll(lanes);
      turn(lane, extremes.high[lane], extremes.low[lane], to[lane]);
    }
  }
}

// A step that rises meets its least value first, and one that falls its greatest. Nothing here
// branches on which, since no processor could predict it.
void CycleCounter::turn(int lane, double high, double low, double to) {
  double last = last_[lane], direction = direction_[lane];
  const std::array<double, 2> ends{std::max(high, std::max(last, to)),
                                   std::min(low, std::min(last, to))};
  const bool rises = to > last;
  std::array<double, 3> reversals;
  int count = 0;
#pragma GCC unroll 3
  for (const double value : {ends[rises], ends[!rises], to}) {
    const int turns = (value - last) * direction < 0;
    reversals[count] = last;
    count += turns;
    direction *= 1 - 2 * turns;
    last = value;
  }
  last_[lane] = to;
  direction_[lane] = direction;
  for (int k = 0; k < count; ++k) {
    add_reversal(open_[lane], reversals[k], [&](double range) {
      ranges_[waiting_] = range;
      owners_[waiting_] = lane;
      if (++waiting_ == kLanes) closed();
    });
  }
}

void CycleCounter::start(Stepper& stepper, int output) {
  start(stepper.value(output));
  stepper.watched[output].start(last_);
}

void CycleCounter::step(Stepper& stepper, int output) {
  step(stepper.watched[output], stepper.value(output));
  stepper.watched[output].start(last_);
}

const Lanes& CycleCounter::closed() {
  if (waiting_ == 0) return closed_;
  RANDVIB_DISPATCH(ranges_to_damage)(ranges_, curve_);
  for (int k = 0; k < waiting_; ++k) closed_[owners_[k]] += ranges_[k];
  waiting_ = 0;
  return closed_;
}

Vector CycleCounter::residue(int lane) const {
  Vector points = open_[lane];
  points.push_back(last_[lane]);
  return points;
}

}  // namespace randvib::sampling

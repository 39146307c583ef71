#include "monte_carlo/watch.h"

#include <cmath>

#define RANDVIB_KERNELS "monte_carlo/watch_kernels.h"
#include "core/each_target.h"

namespace randvib {

void Watch::start(const Lanes& value) {
  high = low = latest_ = value;
  alternate_high_.fill(value);
  alternate_low_.fill(value);
}

void Watch::points(const Lanes& value) { RANDVIB_DISPATCH(watch_points)(high, low, value); }

void Watch::smooth(const Lanes& from, const Lanes& from_slope, const Lanes& to,
                   const Lanes& to_slope, double length) {
  RANDVIB_DISPATCH(watch_smooth)(*this, from, from_slope, to, to_slope, length);
}

void Watch::bridge(const Lanes& from, const Lanes& to, double variance, NormalSource& source) {
  Lanes first, second;
  source.normals(first);
  source.normals(second);
  RANDVIB_DISPATCH(watch_bridge)(*this, from, to, variance, first, second);
}

void Watch::alternate(const Lanes& from, const Lanes& to, bool odd) {
  RANDVIB_DISPATCH(watch_middles)(alternate_high_[odd], alternate_low_[odd], from, to, latest_);
}

// Both sets of steps get the latest value, or a jump that only one has seen yet would count twice.
void Watch::settle(double order, Lanes& highest, Lanes& lowest) const {
  const double factor = 0.5 / (std::exp2(order) - 1);
  for (int i = 0; i < kLanes; ++i) {
    const auto [lesser_top, top] = std::minmax(
        {std::max(alternate_high_[0][i], latest_[i]), std::max(alternate_high_[1][i], latest_[i])});
    const auto [bottom, lesser_bottom] = std::minmax(
        {std::min(alternate_low_[0][i], latest_[i]), std::min(alternate_low_[1][i], latest_[i])});
    highest[i] = std::max(high[i], top + factor * (top - lesser_top));
    lowest[i] = std::min(low[i], bottom - factor * (lesser_bottom - bottom));
  }
}

}  // namespace randvib

#include "sampling/time_grid.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace randvib::sampling {
namespace {

struct Stop {
  int output = -1;
  bool is_break = false;
};

// A break within rounding of another stop is the same stop.
std::map<double, Stop> merge_stops(const std::vector<double>& times,
                                   const std::vector<double>& breaks) {
  std::map<double, Stop> stops{{0.0, {-1, true}}};
  for (std::size_t i = 0; i < times.size(); ++i) stops[times[i]].output = static_cast<int>(i);
  for (const double time : breaks) {
    const auto near = stops.lower_bound(time * (1 - 1e-14));
    if (near == stops.end()) continue;
    (near->first <= time * (1 + 1e-14) ? near->second : stops[time]).is_break = true;
  }
  return stops;
}

}  // namespace

TimeGrid::TimeGrid(const std::vector<double>& times, const std::vector<double>& breaks,
                   GridShape shape, const Context& context)
    : shape_(shape) {
  const std::map<double, Stop> stops = merge_stops(times, breaks);
  double total = 0;
  for (auto from = stops.begin(), to = std::next(from); to != stops.end(); from = to++) {
    const double next_time = *std::lower_bound(times.begin(), times.end(), to->first);
    const double longest = std::min(shape.dt, next_time / shape.least_steps);
    const double span = to->first - from->first;
    const double whole = std::max(1.0, std::ceil(span / longest * (1 - 1e-10)));
    const double count = whole + (shape.staggered ? 1 : 0);
    context.check_steps(std::max(total + count, times.back() / shape.dt), "steps on a path",
                        "Give a longer `dt` or earlier `times`");
    stretches_.push_back({from->first, to->first, span / whole, static_cast<std::size_t>(total),
                          static_cast<std::size_t>(count), to->second.output, from->second.is_break,
                          to->second.is_break});
    total += count;
  }
  size_ = static_cast<std::size_t>(total) * shape.split;
}

double TimeGrid::longest_step() const {
  double longest = 0;
  for (const Stretch& stretch : stretches_) longest = std::max(longest, stretch.dt);
  return longest / shape_.split;
}

Step TimeGrid::step(std::size_t index, std::size_t& stretch) const {
  const std::size_t whole = shape_.split == 1 ? index : index / shape_.split;
  const int part = static_cast<int>(index - whole * shape_.split);
  while (whole >= stretches_[stretch].first + stretches_[stretch].count) ++stretch;
  const Stretch& s = stretches_[stretch];
  const std::size_t k = whole - s.first;
  const bool opens = k == 0, closes = k + 1 == s.count;
  const double node = s.start + static_cast<double>(k) * s.dt;

  Step step;
  step.index = index;
  step.start = shape_.staggered && !opens ? node - s.dt / 2 : node;
  step.length = shape_.staggered && (opens || closes) ? s.dt / 2 : s.dt;
  if (!shape_.staggered) {
    step.jumps_from = node;
    step.jumps_to = closes ? s.end : node + s.dt;
  } else if (!opens) {
    step.jumps_from = node - s.dt;
    step.jumps_to = closes ? s.end : node;
  }
  if (shape_.split > 1) {
    step.length /= shape_.split;
    step.start += part * step.length;
    if (part > 0) step.jumps_from = step.jumps_to;
  }
  const bool ends_stretch = closes && part + 1 == shape_.split;
  step.end = ends_stretch ? s.end : step.start + step.length;
  step.after_break = s.after_break && opens && part == 0;
  const double inset = std::min(1e-13 * s.end, step.length / 4);
  step.first = step.after_break && index > 0 ? step.start + inset : step.start;
  step.last = ends_stretch && s.before_break ? step.end - inset : step.end;
  step.output = ends_stretch ? s.output : -1;
  return step;
}

}  // namespace randvib::sampling

#include "grid/planning/plan.h"

#include <algorithm>
#include <utility>

#include "core/errors.h"

namespace randvib::grid {

// Where an end is free to move, zero falls on an edge, since that is where most forces jump.
Axis AxisPlan::axis(int level, int widening) const {
  Axis axis{centre, stretch, 0, spacing / std::pow(kRefinement, level), 0, ends, graded, counted};
  Range span{axis.coordinate(range[0]), axis.coordinate(range[1])};
  std::array<bool, 2> held = pinned;
  const double extra = 0.12 * widening * width_of(span);
  for (int side = 0; side < 2; ++side) {
    if (held[side]) continue;
    const double outward = side == 0 ? -1 : 1, bound = axis.coordinate(bounds[side]);
    span[side] += outward * extra;
    if (outward * (bound - span[side]) > 2 * axis.step) continue;
    span[side] = bound;
    axis.ends[side] = bound_ends[side];
    held[side] = true;
  }
  // No grid could hold more, whatever the option says.
  constexpr double kMostCells = 1e9;
  if (!(width_of(span) / axis.step < kMostCells)) {
    throw LimitError(message("Too many cells: ", width_of(span) / axis.step, " along one state, ",
                             "which is past any `randvib.max_cells`. Give a larger `spacing`."));
  }
  const double zero = axis.coordinate(0);
  if (held[0] && held[1]) {
    const double count = width_of(span) / axis.step;
    axis.step = width_of(span) / (spacing_given ? std::round(count) : 2 * std::ceil(count / 2));
  } else if (held[0] || held[1]) {
    const double gap = held[0] ? zero - span[0] : span[1] - zero;
    if (gap > 8 * axis.step && !spacing_given) axis.step = gap / std::round(gap / axis.step);
  } else if (zero > span[0] && zero < span[1]) {
    span[0] = zero - std::ceil((zero - span[0]) / axis.step) * axis.step;
  }
  axis.cells = static_cast<int>(std::ceil(width_of(span) / axis.step - 1e-6));
  axis.first = held[1] ? span[1] - axis.cells * axis.step : span[0];
  return axis;
}

Plan Plan::without_steps(std::size_t count) const {
  Plan plan = *this;
  const auto keep_last = [count](auto& all) {
    all.erase(all.begin(), all.end() - static_cast<std::ptrdiff_t>(count));
  };
  keep_last(plan.times);
  keep_last(plan.points);
  keep_last(plan.marks);
  plan.is_exact = true;
  // The start is long past, and what needs cells is the thin layer of paths that just miss a
  // barrier.
  constexpr double kThinLoss = 0.2;
  plan.first_levels = {};
  for (int axis = 0; axis < 2; ++axis)
    plan.first_levels[axis] = std::min(first_levels[axis], 1) + (loss < kThinLoss ? 1 : 0);
  return plan;
}

const Stage& Plan::stage_at(double time) const {
  const auto ends_before = [time](const Stage& stage) { return stage.end < time * (1 - 1e-12); };
  return *std::partition_point(stages.begin(), stages.end() - 1, ends_before);
}

double Plan::cells(const std::array<AxisPlan, 2>& of) const {
  const Axes first = grid({}, of);
  return 1.0 * first[kUnforced].cells * first[kForced].cells;
}

Axes Plan::grid(const Levels& levels, const std::array<AxisPlan, 2>& of) const {
  Axes grid;
  for (int d = is_plane ? kUnforced : kForced; d < 2; ++d) {
    grid[d] = of[d].axis(levels[d], levels[kDomain]);
  }
  return grid;
}

std::vector<Range> Plan::spans(std::size_t time) const {
  std::vector<Range> found;
  const double end = times[time], slack = 1e-12 * end;
  double from = time > 0 ? times[time - 1] : 0;
  auto next = std::upper_bound(breaks.begin(), breaks.end(), from);
  for (; next != breaks.end() && *next < end - slack; ++next) {
    if (*next > from + slack) found.push_back({std::exchange(from, *next), *next});
  }
  found.push_back({from, end});
  return found;
}

double Plan::steps(Range span, int level) const {
  const double share = dt_given ? 1 : 4;
  return std::ldexp(share * std::ceil(width_of(span) / (share * dt) * (1 - 1e-9)), level);
}

}  // namespace randvib::grid

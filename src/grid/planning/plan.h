// A family of grids and steps for some of the times of a question.
#ifndef RANDVIB_GRID_PLANNING_PLAN_H
#define RANDVIB_GRID_PLANNING_PLAN_H

#include <vector>

#include "grid/planning/pilot.h"
#include "grid/solve.h"

namespace randvib::grid {

// The four ways to a better answer: smaller cells along kUnforced and kForced, shorter steps, and a
// wider domain. A level of each picks one member of the family.
constexpr int kTime = 2;
constexpr int kDomain = 3;
using Levels = std::array<int, 4>;
constexpr double kRefinement = 1.4;  // of the spacing, from one level to the next

// A barrier is rarely met from this depth on.
constexpr double kRareDepth = 10;

struct AxisPlan {
  Range range{-0.5, 0.5};
  std::array<End, 2> ends{End::open, End::open};
  std::array<bool, 2> pinned{};  // by a barrier or by the user
  Range bounds = kWholeLine;     // barriers or walls, which may lie beyond the range
  std::array<End, 2> bound_ends{End::barrier, End::barrier};
  double centre = 0, stretch = 0, spacing = 1;
  bool spacing_given = false, graded = false;
  std::array<bool, 2> counted{true, true};

  // Throws LimitError before any count overflows.
  Axis axis(int level, int widening) const;
};

// The axes up to a time.
struct Stage {
  double end;
  std::array<AxisPlan, 2> axes;
};

struct Plan {
  std::vector<double> times, breaks;
  std::vector<Points> points;  // of each time
  std::vector<Mark> marks;
  std::array<AxisPlan, 2> axes;  // of the largest stage
  std::vector<Stage> stages;     // most plans have one
  bool is_plane = false;
  // Whether the times are reached from the generator, with no error from steps.
  bool is_exact = false;
  bool out_of_reach = false;  // no barrier can be met by then
  double dt = 0;              // at level 0
  bool dt_given = false;
  double settled = kInfinity, extinct = kInfinity;
  bool mixes = true;
  double memory = 0;  // the time in which the noise renews the variance of the forced state
  double depth = 0;   // as in Survey
  double temperature = kInfinity;  // to which the maps are fitted
  double loss = kInfinity;  // of energy over temperature, in half a cycle that reaches a barrier
  Levels first_levels{};    // the lowest that are likely to be accurate enough

  bool is_stationary() const { return times.back() == kInfinity; }
  // For its last few times alone, from the generator.
  Plan without_steps(std::size_t count) const;
  Axes grid(const Levels& levels) const { return grid(levels, axes); }
  Axes grid(const Levels& levels, const std::array<AxisPlan, 2>& of) const;
  double cells(const std::array<AxisPlan, 2>& of) const;
  const Stage& stage_at(double time) const;
  // The way to a time from the one before, cut where a formula switches.
  std::vector<Range> spans(std::size_t time) const;
  // Each level has exactly twice the steps of the last.
  double steps(Range span, int level) const;
};

// For the last of `times` and as many before it as suit its grid. They are positive, and finite
// unless there is only one.
Plan make_plan(const Model& model, const Question& question, const Settings& settings,
               const std::vector<double>& times, const Context& context, const Tick& tick);

}  // namespace randvib::grid

#endif

// The default scheme of path_integral(): masses of cells, carried along one axis at a time.
//
//   surveyor, plan   rough paths choose the first grid and step
//   stages        grids that follow a density which moves far
//   run           one grid, by steps (stepper) or by a matrix exponential (generator)
//   reading       what the question asks of the masses, and how accurately
//   refine        runs on neighbouring grids and steps give the error, and show which to refine
#ifndef RANDVIB_GRID_SOLVE_H
#define RANDVIB_GRID_SOLVE_H

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/context.h"
#include "grid/model.h"

namespace randvib::grid {

// The values of an answer are, for each: the failure probability and its rate; the mean and the
// deviation of the passage time, whose only time is infinite; the density at the points of each
// axis in turn; that at each pair of points, the forced axis running fastest; and four moments for
// each axis of the model.
enum class Quantity : std::uint8_t { passage, passage_time, marginals, joint, moments };

using Points = std::array<std::vector<double>, 2>;  // by axis

struct Question {
  Quantity quantity = Quantity::moments;
  std::vector<double> times;  // increasing; the last may be infinite
  Box barriers{kWholeLine, kWholeLine};
  std::array<bool, 2> wanted{};  // by axis
  Points at;                     // empty for the solver to choose
  double tail_order = kInfinity;
  std::array<bool, 2> counted{true, true};  // the sides by which to leave is to fail

  bool is_passage() const {
    return quantity == Quantity::passage || quantity == Quantity::passage_time;
  }
  bool is_density() const { return quantity == Quantity::marginals || quantity == Quantity::joint; }
  Box counted_barriers() const {
    Box box = barriers;
    for (Range& range : box)
      range = {counted[0] ? range[0] : -kInfinity, counted[1] ? range[1] : kInfinity};
    return box;
  }
};

// A unit of work is 1e8 steps of a plain sampling loop. It takes as long as this many of the
// nanoseconds that the grid estimates.
constexpr double kWorkUnit = 3e8;

// NaN leaves a choice to the solver.
struct Settings {
  double dt = kNaN, tolerance = 0.01;
  double acceptable = 0.01;  // the relative error to settle for, where the tolerance is dear
  Range spacing{kNaN, kNaN};
  Box domain{Range{kNaN, kNaN}, Range{kNaN, kNaN}};
  // Estimated nanoseconds of one thread, for each pair of barriers. Work is counted, never timed,
  // so that a result does not depend on the machine's load.
  double budget = 0;
  double optional_budget = kWorkUnit;  // for more accuracy than is acceptable
  // For all the barriers together: the work past which sampling is to answer instead.
  double work_limit = kInfinity;
  // Over a long time sampling is dear too, and the limit rises with it as far as this.
  double most_work = kInfinity;

  // For a time in which the system's motion turns through so many radians.
  double limit_over(double radians) const {
    constexpr double kSampledRadian = 2e5;  // ten thousand paths, of about ten steps each
    return std::max(work_limit, std::min(kSampledRadian * radians, most_work));
  }
  bool has_fallback() const { return work_limit < kInfinity; }
  // Whether the user chose the step or the cells. They are honoured at any cost within the limits.
  bool is_dictated() const {
    return !std::isnan(dt) || !std::isnan(spacing[0]) || !std::isnan(spacing[1]);
  }
  bool is_steered() const {
    return is_dictated() || !std::isnan(domain[0][0]) || !std::isnan(domain[1][0]);
  }
};

// For one time.
struct Answer {
  Points points;
  std::vector<double> values, errors;
  double relative_error = 0;  // to compare with the tolerance
  double lost = 0;
  double dt = kNaN, steps = 0, cells = 0;
};

// The questions differ only in their barriers. All are planned before any grid is built, so that
// work past the limit is declined at once. Returns the answers of each in turn.
std::vector<Answer> solve(const Model& model, const std::vector<Question>& questions,
                          const Settings& settings, const Context& context);

}  // namespace randvib::grid

#endif

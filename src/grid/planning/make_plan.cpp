// Chooses a plan from what the pilot's paths show.
#include <algorithm>

#include "core/errors.h"
#include "grid/mesh/stages.h"
#include "grid/planning/plan.h"
#include "grid/planning/surveyor.h"
#include "grid/planning/temperature.h"
#include "model/curve.h"

namespace randvib::grid {
namespace {

constexpr double kCellsOfPeak = 3.5;  // to a deviation, at first, in two states

// The scale of the density's features. Impulses alone leave an atom, which has none, and so
// do trial paths that come to rest on a wall.
double feature_size(const Model& model, const Mark& mark, int axis) {
  const double floor = width_of(mark.so_far[axis]) / (model.only_impulses() ? 40 : 1e6);
  constexpr double kLeastAtWall = 0.25;  // of the width
  const Spread& spread = mark.spread[axis];
  return std::max({spread.core, floor, model.has_stops() ? kLeastAtWall * spread.wide : 0});
}

// An early density is narrow, and costs less on a small grid of its own.
std::size_t first_of_group(const Model& model, const std::vector<Mark>& marks) {
  std::size_t first = marks.size() - 1;
  for (; first > 0; --first) {
    for (int axis = model.first_axis(); axis < 2; ++axis) {
      const Mark& mark = marks[first - 1];
      const double own = width_of(mark.so_far[axis]), shared = width_of(marks.back().so_far[axis]);
      const bool narrow =
          feature_size(model, mark, axis) < feature_size(model, marks.back(), axis) / 2;
      if (narrow && own < shared / 2) return first;
    }
  }
  return first;
}

double least_alpha(const Model& model) {
  double alpha = 2;
  for (const LevyNoise& noise : model.load.levy) alpha = std::min(alpha, noise.alpha);
  return alpha;
}

// Far enough for the mass beyond, and its share of any moment that exists, to be negligible.
double heavy_reach(const Model& model, const Question& question, double tolerance) {
  double decay = least_alpha(model);
  if (question.quantity == Quantity::moments) {
    decay =
        std::min(decay, question.tail_order - std::min(std::ceil(question.tail_order) - 1, 4.0));
  }
  return std::min(std::pow(tolerance / 100, -1 / decay), 1e14);
}

// How many scales away the farthest barrier or point is.
double farthest_asked(const Model& model, const Question& question, const Mark& mark) {
  double farthest = 1;
  for (int axis = model.first_axis(); axis < 2; ++axis) {
    std::vector<double> places = question.at[axis];
    places.insert(places.end(), question.barriers[axis].begin(), question.barriers[axis].end());
    const double scale = width_of(mark.so_far[axis]) * (question.at[axis].empty() ? 1 : 30);
    for (const double place : places) {
      const double distance = std::abs(place - mark.spread[axis].middle) / scale;
      if (distance < kInfinity) farthest = std::max(farthest, distance);
    }
  }
  return farthest;
}

void pin_ends(AxisPlan& plan, Range domain, std::array<int, 2> hits, bool reaches_all) {
  const Range bounds = plan.bounds;
  for (int side = 0; side < 2; ++side) {
    const double outward = side == 0 ? -1 : 1;
    if (!std::isnan(domain[side])) {
      plan.range[side] = domain[side];
      plan.ends[side] = End::open;
      plan.pinned[side] = true;
    }
    const bool met = (hits[side] > 0 || reaches_all) && !plan.pinned[side] &&
                     plan.bound_ends[side] == End::barrier;
    if (std::isinf(bounds[side])) continue;
    if (met || outward * bounds[side] <= outward * plan.range[side]) {
      plan.range[side] = bounds[side];
      plan.ends[side] = plan.bound_ends[side];
      plan.pinned[side] = true;
    }
  }
}

// Below alpha = 1 a stable density has a spike, whose width follows from its curvature at the mode.
double heavy_stretch(double alpha, double bulk, double feature) {
  if (alpha >= 1) return std::clamp(bulk, 2 * feature, 60 * feature);
  const double spike = std::exp((std::lgamma(1 / alpha) - std::lgamma(3 / alpha)) / 2);
  return feature * std::max(2.5 * spike, 0.05);
}

// The longest tails are not worth many cells until the error says so.
double first_spacing(const AxisPlan& plan, bool plane, double feature, double length) {
  const double usual = std::min(feature / (plane ? kCellsOfPeak : 10), length / (plane ? 40 : 150));
  const double frugal = plan.stretch > 0 ? length / (plane ? 250 : 400) : 0;
  const double coarsest = plan.stretch > 0 ? (plane ? 0.2 : 0.15) * plan.stretch : kInfinity;
  return std::min(std::max(usual, frugal), coarsest) / (plan.graded ? 1.3 : 1);
}

AxisPlan plan_axis(const Model& model, const Question& question, const Settings& settings,
                   const Plan& plan, const Survey& found, int axis) {
  const Mark& last = plan.marks.back();
  const Range hull = last.so_far[axis];
  const bool heavy = model.has_heavy_tails();
  double feature = kInfinity;
  for (const Mark& mark : plan.marks) feature = std::min(feature, feature_size(model, mark, axis));
  if (!(feature > 1e-11 * std::abs(hull[0]))) {
    const std::string cause = message("The load has not spread ", model.name(axis), " by the time ",
                                      plan.times.back(), ", so it has no density.");
    if (question.is_density() && question.wanted[axis]) throw CaveatError(cause);
    throw UnsuitedError(cause + " Use monte_carlo().");
  }
  AxisPlan result;
  const double margin = heavy ? width_of(hull) * heavy_reach(model, question, settings.tolerance) *
                                    farthest_asked(model, question, last)
                              : 0.08 * width_of(hull);
  result.range = {hull[0] - margin, hull[1] + margin};
  if (heavy) result.ends = {End::far, End::far};
  // In the end every path fails, however far it has to go.
  const bool reaches_all = heavy || (question.quantity == Quantity::passage_time &&
                                     found.hits[axis] == std::array<int, 2>{});
  result.bounds = model.within_stops(question.barriers)[axis];
  for (int side = 0; side < 2; ++side) {
    if (result.bounds[side] != question.barriers[axis][side]) result.bound_ends[side] = End::wall;
  }
  pin_ends(result, settings.domain[axis], found.hits[axis], reaches_all);
  result.counted = question.counted;
  result.centre = least_alpha(model) < 1 ? last.spread[axis].peak : last.spread[axis].middle;
  if (heavy) {
    const double bulk = std::max(hull[1] - result.centre, result.centre - hull[0]);
    result.stretch = heavy_stretch(least_alpha(model), bulk, feature);
  } else if (model.has_jumps() && !model.only_impulses() && width_of(hull) > 40 * feature) {
    result.stretch = 4 * std::max(feature, last.spread[axis].wide);
  }
  const Axis map{result.centre, result.stretch};
  const double length = map.coordinate(result.range[1]) - map.coordinate(result.range[0]);
  result.spacing_given = !std::isnan(settings.spacing[axis]);
  result.graded =
      result.bounds != kWholeLine && (heavy || axis == kUnforced) && !result.spacing_given;
  result.spacing = result.spacing_given ? settings.spacing[axis]
                                        : first_spacing(result, model.is_plane(), feature, length);
  if (length < (kFewestCells - 0.5) * result.spacing) {
    throw InputError(message("`spacing` is ", result.spacing, " for ", model.name(axis),
                             ", which leaves under ", kFewestCells, " cells. Make it at most ",
                             length / kFewestCells, "."));
  }
  return result;
}

std::vector<double> choose_points(const Model& model, const Question& question,
                                  const AxisPlan& plan, const Mark& mark, int axis) {
  const bool joint = question.quantity == Quantity::joint;
  const double feature = feature_size(model, mark, axis), width = width_of(mark.now[axis]);
  double margin = (joint ? 0.1 : 0.3) * width + feature;
  if (model.has_heavy_tails()) margin = joint ? 4 * width : kInfinity;
  Range range{std::max(mark.now[axis][0] - margin, plan.range[0]),
              std::min(mark.now[axis][1] + margin, plan.range[1])};
  if (joint) {
    // Many times share a few million rows.
    const double most = std::clamp(std::sqrt(2e6 / question.times.size()), 50.0, 200.0);
    const double count = std::min(std::max(3 * width_of(range) / feature, 100.0), most);
    return even_points(range[0], range[1], static_cast<int>(count) + 1);
  }
  const Axis map{plan.centre, plan.stretch};
  for (int side = 0; side < 2; ++side) {
    if (plan.ends[side] == End::far) range[side] = plan.centre + (range[side] - plan.centre) / 8;
  }
  const Range mapped{map.coordinate(range[0]), map.coordinate(range[1])};
  const double scale = plan.stretch > 0 ? std::min(feature, plan.stretch / 2) : feature;
  const double count = std::clamp(10 * width_of(mapped) / scale, 200.0, 2000.0);
  std::vector<double> points = even_points(mapped[0], mapped[1], static_cast<int>(count) + 1);
  for (double& point : points) point = map.state_at(point);
  points.front() = range[0];
  points.back() = range[1];
  return points;
}

Points points_of(const Model& model, const Question& question, const Plan& plan, const Mark& mark) {
  Points points = question.at;
  if (!question.is_density()) return {};
  for (int axis = 0; axis < 2; ++axis) {
    if (!question.wanted[axis] || !points[axis].empty()) continue;
    points[axis] = choose_points(model, question, plan.axes[axis], mark, axis);
  }
  return points;
}

double memory_of(const Model& model, const Mark& mark) {
  if (!model.is_autonomous() || model.has_heavy_tails()) return 0;
  const Spread& forced = mark.spread[kForced];
  double intensity = model.intensity(mark.spread[kUnforced].middle + mark.spread[kUnforced].wide,
                                     forced.middle + forced.wide, 0);
  for (const ImpulseTrain& train : model.load.impulses)
    intensity += train.rate * (train.mean * train.mean + train.sd * train.sd);
  return intensity > 0 ? 2 * forced.wide * forced.wide / intensity : 0;
}

// The farther the barrier, the faster the density falls from one cell to the next.
Levels first_levels(const Model& model, const Settings& settings, const Plan& plan) {
  constexpr double kDepthOfLevel = 7;
  constexpr double kStiffTurn = 0.3;  // radians in a step, of a spring that hardens
  if (!plan.is_plane || settings.is_steered() || plan.depth < kRareDepth) return {};
  const double most = settings.has_fallback() ? 5 : 4;  // a forecast errs on the dear side
  const double deep = std::round((plan.depth - kRareDepth) / kDepthOfLevel);
  const int cells = static_cast<int>(std::min(deep + (model.has_jumps() ? 1 : 0), most));
  if (cells == 0) return {};
  const int steps = plan.dt * plan.marks.back().fastest > kStiffTurn ? 2 : 1;
  if (plan.temperature == kInfinity) return {cells, cells, steps, 0};
  // A peak that is sharper than the fitted law has given smaller cells already.
  const double finer = std::sqrt(plan.temperature) / kCellsOfPeak / plan.axes[kForced].spacing;
  const int spare = static_cast<int>(std::log(std::max(finer, 1.0)) / std::log(kRefinement));
  return {std::max((cells + 1) / 2 - spare, 0), std::max((cells + 2) / 3 - spare, 0), steps, 0};
}

bool may_move(const Model& model, const Settings& settings, const Plan& plan) {
  return !model.has_jumps() && !model.has_stops() && !settings.is_steered() && !plan.is_exact &&
         !plan.is_stationary();
}

bool is_large(const Plan& plan) { return plan.cells(plan.axes) > (plan.is_plane ? 2e4 : 1500); }

// Stages cost a new set-up each, so they must save cells, unless the one grid is too coarse for the
// small beginnings of a density that swells.
void adopt(Plan& plan, const std::vector<Stage>& stages) {
  if (stages.empty()) return;
  const auto smaller = [&](const Stage& a, const Stage& b) {
    return plan.cells(a.axes) < plan.cells(b.axes);
  };
  const Stage& largest = *std::max_element(stages.begin(), stages.end(), smaller);
  if (is_large(plan) && plan.cells(largest.axes) > plan.cells(plan.axes) / 2) return;
  plan.axes = largest.axes;
  plan.stages = stages;
  for (const Stage& stage : stages) plan.breaks.push_back(stage.end);
  std::sort(plan.breaks.begin(), plan.breaks.end());
}

}  // namespace

Plan make_plan(const Model& model, const Question& question, const Settings& settings,
               const std::vector<double>& times, const Context& context, const Tick& tick) {
  const Surveyor surveyor(model, question, settings, times, context, tick);
  const Survey found = surveyor.survey_checked();
  Plan plan;
  plan.out_of_reach = found.out_of_reach;
  const auto first = static_cast<int>(plan.out_of_reach ? 0 : first_of_group(model, found.marks));
  plan.times.assign(times.begin() + first, times.end());
  plan.marks.assign(found.marks.begin() + first, found.marks.end());
  if (plan.out_of_reach) return plan;
  plan.breaks = surveyor.features().breaks;
  plan.is_plane = model.is_plane();
  const bool to_failure = question.quantity == Quantity::passage_time;
  plan.settled = to_failure ? std::min(found.settled, found.extinct) : found.settled;
  plan.extinct = found.extinct;
  plan.mixes = found.mixes;
  plan.memory = memory_of(model, plan.marks.back());
  if (question.is_passage() && !model.has_heavy_tails()) plan.depth = found.depth;
  for (int axis = model.first_axis(); axis < 2; ++axis) {
    plan.axes[axis] = plan_axis(model, question, settings, plan, found, axis);
  }
  for (const Mark& mark : plan.marks) plan.points.push_back(points_of(model, question, plan, mark));
  const Mark& last = plan.marks.back();
  plan.dt_given = !std::isnan(settings.dt) && !(to_failure && !model.is_plane());
  plan.dt = plan.dt_given ? settings.dt
                          : std::min({kCoarseness / 4 / last.rate, 0.45 / last.fastest,
                                      std::min(times.back(), found.extinct) / 24});
  const bool small = plan.grid({})[kForced].cells < (model.has_jumps() ? 3000 : 500);
  plan.is_exact =
      !model.is_plane() && model.is_autonomous() && !plan.dt_given && (small || to_failure);
  plan.stages = {{times.back(), plan.axes}};
  if (may_move(model, settings, plan) && (is_large(plan) || found.swell > 6)) {
    const std::vector<double> looks = stage_times(plan);
    const Survey closer = surveyor.survey_at(looks);
    if (!closer.ran_away && !closer.gave_up) adopt(plan, make_stages(plan, looks, closer.marks));
  }
  fit_to_tails(model, found, plan);
  plan.first_levels = first_levels(model, settings, plan);
  return plan;
}

}  // namespace randvib::grid

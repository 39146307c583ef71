// Where and when a linear system is likely to cross, and the step that shows it.
#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "model/linear_model.h"
#include "sampling/importance/crossings.h"
#include "sampling/importance/gaussian_outputs.h"
#include "sampling/planning/plan.h"
#include "sampling/rare/scout.h"
#include "sampling/stepping/linear_stepper.h"

namespace randvib::sampling {
namespace {

// A crossing is left out if its squared distance, in deviations, is so much above the least.
constexpr double kNegligibleSquare = 44;
constexpr double kUnderflowSquare = 1400;
// The distance from the barrier moves the rate by a factor of e at most over a cell, up to so many.
constexpr double kMostCellsInStep = 4096;
constexpr double kInsideStep = 1e-7;  // tells the two sides of a break apart
// Deviations are worked out exactly at knots. A gap is split while it has this share of the sample,
// and the last split changed the logarithm of the rate by so much.
constexpr double kSharedGap = 1e-5, kLogRateChange = 0.25;
constexpr int kMostKnotRounds = 14, kFewestKnots = 8, kMostKnots = 512;
// Trial paths show a burst between two knots by this factor in their deviation, four times its
// noise.
constexpr double kBurst = 1.3;
// As a share of the tolerance. The check is at the middle of steps, where the bias is twice its
// mean.
constexpr double kAllowedStepBias = 0.25;
constexpr int kMostStepRounds = 10, kFirstLeastSteps = 16;
constexpr double kFirstStepRadians = 0.5, kChangesOfError = 3;

struct Knot {
  double sd = 0, pace = 0;       // the second is that of the standardised output's change in a step
  bool is_open = true;           // whether the gap after it may need splitting
  double share = 0, square = 0;  // of the cells in that gap: their sum, and a squared distance
};
using Knots = std::map<double, Knot>;  // by the number of steps from the start

double knot_place(std::size_t step, double share) {
  return static_cast<double>(step) + std::clamp(share, kInsideStep, 1 - kInsideStep);
}

Knot between(const Knots& knots, double place) {
  const auto after = knots.lower_bound(place);
  if (after == knots.begin() || after == knots.end())
    return (after == knots.end() ? std::prev(after) : after)->second;
  const auto before = std::prev(after);
  const double along = (place - before->first) / (after->first - before->first);
  return {before->second.sd + along * (after->second.sd - before->second.sd),
          before->second.pace + along * (after->second.pace - before->second.pace)};
}

class CrossingPlanner {
 public:
  CrossingPlanner(const Job& job, const Plan& plan, const SpectralBases& bases, double depth,
                  const Context& context)
      : job_(job),
        context_(context),
        depth_(depth),
        setting_(job, plan, bases, context, 1, {Stepping::Kind::exact_if_linear, true}),
        looks_(setting_),
        scout_(job, plan, bases, setting_.stepping.kind, context),
        outputs_(setting_, stepper_factory(setting_), context),
        knots_(job.watched) {
    setting_.grid.each([this](const Step& step) { opens_.push_back(step.after_break); });
    std::vector<std::pair<int, double>> places = first_places();
    for (int round = 0; round == 0 || (!places.empty() && round < kMostKnotRounds); ++round) {
      add_knots(places, round == 0);
      lay_cells();
      places = splits();
    }
  }

  // How much the logarithm of the rate changes, at the middle of the steps that matter, when the
  // step is halved.
  double step_bias() {
    const Setting halved(job_, setting_.plan, setting_.schedule.bases, context_, 2,
                         setting_.stepping);
    GaussianOutputs finer(halved, stepper_factory(halved), context_);
    const double in_means = bias_in_means(finer);
    if (made.cells.empty()) return in_means;
    Stream stream(0, 0, Purpose::selection);
    const auto drawn = draw_stratified(cumulative_shares(made.cells), stream);
    std::array<Instant, kLanes> coarse, fine;
    for (int lane = 0; lane < kLanes; ++lane) {
      const CrossingCell& cell = made.cells[drawn[lane]];
      coarse[lane] = {static_cast<int>(cell.output), static_cast<std::size_t>(cell.step), 0.5};
      fine[lane] = {coarse[lane].output, 2 * coarse[lane].step, 1};
    }
    outputs_.read(coarse);
    finer.read(fine);
    double bias = 0;
    for (int lane = 0; lane < kLanes; ++lane) {
      const CrossingCell& cell = made.cells[drawn[lane]];
      const auto [output, step, share] = coarse[lane];
      const double sd = std::sqrt(finer.variance[lane]);
      if (!(sd > 0) || cell.to == 0) continue;
      const double distance = std::abs(distance_at(output, static_cast<int>(cell.side), step,
                                                   (cell.from + cell.to) / 2)) +
                              1;
      const double shift =
          outputs_.means[output][step].at(share) - finer.means[output][2 * step].to;
      bias += distance *
              (distance * std::abs(std::sqrt(outputs_.variance[lane]) - sd) + std::abs(shift)) / sd;
    }
    return std::max(bias / kLanes, in_means);
  }

  CrossingPlan made;

 private:
  // Under faint noise, a cubic that misses a peak of the mean by a little hides every crossing. So
  // this looks at each step that would matter if it were wrong by a few times its change.
  double bias_in_means(const GaussianOutputs& finer) const {
    const Vector limits = cutoffs();
    double bias = 0;
    for (int j = 0; j < job_.watched; ++j) {
      for (std::size_t step = 0; step < opens_.size(); ++step) {
        const Cubic& mean = outputs_.means[j][step];
        const double shift = std::abs(mean.at(0.5) - finer.means[j][2 * step].to);
        const double sd = between(knots_[j], knot_place(step, 0.5)).sd;
        if (!(shift > 0 && sd > 0)) continue;
        for (const int side : failing_sides(job_)) {
          const double gap =
              side * level_of(job_, side) - mean.bound(side) - kChangesOfError * shift;
          const double distance = std::max(gap / sd, 0.0);
          if (distance * distance < limits[looks_.time_after(step)] - kNegligibleSquare / 2)
            bias = std::max(bias, (distance + 1) * shift / sd);
        }
      }
    }
    return bias;
  }

  std::vector<std::pair<int, double>> first_places() const {
    const std::size_t steps = opens_.size();
    const std::size_t stride =
        1 + steps / std::max(kFewestKnots, (kLanes - kFewestKnots) / job_.watched);
    std::vector<std::pair<int, double>> places;
    for (int j = 0; j < job_.watched; ++j) {
      for (std::size_t step = 0; step < steps; ++step) {
        if (opens_[step]) places.emplace_back(j, knot_place(step, 0));
        if (step + 1 == steps || opens_[step + 1] || (step + 1) % stride == 0)
          places.emplace_back(j, knot_place(step, 1));
      }
    }
    return places;
  }

  void add_knots(const std::vector<std::pair<int, double>>& places, bool first) {
    for (std::size_t base = 0; base < places.size(); base += kLanes) {
      context_.report(0);
      const auto used = static_cast<int>(std::min<std::size_t>(kLanes, places.size() - base));
      std::array<Instant, kLanes> instants;
      for (int lane = 0; lane < used; ++lane) {
        const auto [output, place] = places[base + lane];
        instants[lane] = {output, static_cast<std::size_t>(place), place - std::floor(place)};
      }
      outputs_.read(instants);
      for (int lane = 0; lane < used; ++lane) {
        const auto [output, place] = places[base + lane];
        const double variance = outputs_.variance[lane],
                     pull = outputs_.covariance[lane] / variance;
        Knot knot{std::sqrt(variance),
                  variance > 0 ? std::sqrt(std::max(
                                     outputs_.rate_variance[lane] / variance - pull * pull, 0.0))
                               : 0};
        Knots& own = knots_[output];
        if (!first) {
          Knot& before = std::prev(own.lower_bound(place))->second;
          const double change =
              std::abs(knot.sd - between(own, place).sd) * std::max(before.square, 1.0);
          before.is_open = knot.is_open = change > kLogRateChange * knot.sd;
        }
        own[place] = knot;
      }
    }
  }

  // The step after `from` and before `to` at which the trial paths stand out, or -1.
  double burst_between(int output, Knots::const_iterator from, Knots::const_iterator to) const {
    const Vector& sd = scout_.sd[output];
    const auto first = sd.begin() + static_cast<std::ptrdiff_t>(from->first + 2 * kInsideStep);
    const auto last = sd.begin() + static_cast<std::ptrdiff_t>(to->first);
    const auto top = first < last ? std::max_element(first, last) : last;
    return top != last && *top > kBurst * std::max(from->second.sd, to->second.sd)
               ? knot_place(top - sd.begin(), 1)
               : -1;
  }

  std::vector<std::pair<int, double>> splits() const {
    std::vector<std::pair<int, double>> places;
    for (int j = 0; j < job_.watched; ++j) {
      const Knots& own = knots_[j];
      for (auto from = own.begin(), to = std::next(from); to != own.end(); from = to++) {
        const double burst = burst_between(j, from, to);
        const bool matters =
            from->second.is_open && from->second.share > kSharedGap && own.size() < kMostKnots;
        if (burst >= 0 || (matters && to->first - from->first > 8 * kInsideStep))
          places.emplace_back(j, burst >= 0 ? burst : (from->first + to->first) / 2);
      }
    }
    return places;
  }

  // From the mean to the barrier, in deviations.
  double distance_at(int output, int side, std::size_t step, double share) const {
    const double gap = side * (level_of(job_, side) - outputs_.means[output][step].at(share));
    return gap == 0 ? 0 : gap / between(knots_[output], knot_place(step, share)).sd;
  }

  // For each time, the squared distance beyond which crossings before it are left out.
  Vector cutoffs() const {
    Vector least(job_.times.size(), kUnderflowSquare);
    for (int j = 0; j < job_.watched; ++j) {
      for (const int side : failing_sides(job_)) {
        for (std::size_t step = 0; step < opens_.size(); ++step) {
          double& own = least[looks_.time_after(step)];
          own = std::min(own, std::pow(std::max(distance_at(j, side, step, 1), 0.0), 2));
        }
        least[0] = std::min(least[0], std::pow(std::max(distance_at(j, side, 0, 0), 0.0), 2));
      }
    }
    for (std::size_t i = 1; i < least.size(); ++i) least[i] = std::min(least[i], least[i - 1]);
    const double deepest = least.back() - 2 * std::log(depth_);
    for (double& square : least) square = std::min(square, deepest) + kNegligibleSquare;
    return least;
  }

  void add_cell(CrossingCell cell, double mass, std::size_t time) {
    if (!(mass > 0)) return;
    made.cells.push_back(cell);
    masses_.push_back(mass);
    times_.push_back(time);
  }

  // Rice's rate is at most that of the standardised output, plus that of the barrier's own
  // approach.
  void lay_step(int output, int side, std::size_t step, const Vector& cutoffs) {
    const Cubic& mean = outputs_.means[output][step];
    const std::size_t time = looks_.time_after(step);
    const auto cell = [&](double from, double to) {
      return CrossingCell{1.0 * output, 1.0 * side, 1.0 * step, from, to, 0};
    };
    if (opens_[step])
      add_cell(cell(0, 0), normal_above(distance_at(output, side, step, 0)), step == 0 ? 0 : time);
    const Knot first = between(knots_[output], knot_place(step, 0)),
               last = between(knots_[output], knot_place(step, 1));
    const double level = side * level_of(job_, side), reach = std::sqrt(cutoffs[time]);
    const double nearest = (level - mean.bound(side)) / std::max(first.sd, last.sd);
    if (!(nearest < reach)) return;
    const double farthest = (level + mean.bound(-side)) / std::min(first.sd, last.sd);
    const double wanted = std::abs(farthest - nearest) * std::max(nearest, 1.0);
    const int count = static_cast<int>(
        std::ceil(wanted < kMostCellsInStep ? std::max(wanted, 1.0) : kMostCellsInStep));
    double before = distance_at(output, side, step, 0);
    for (int k = 0; k < count; ++k) {
      const double from = 1.0 * k / count, to = (k + 1.0) / count,
                   after = distance_at(output, side, step, to);
      const double least =
          std::min({before, after, distance_at(output, side, step, (from + to) / 2)});
      if (least < reach) {
        const double pace = between(knots_[output], knot_place(step, (from + to) / 2)).pace;
        const double approach = normal_between(least, std::max(before, least));
        add_cell(cell(from, to),
                 normal_density(std::max(least, 0.0)) * pace * (to - from) * normal_density(0) +
                     approach,
                 time);
      }
      before = after;
    }
  }

  void lay_cells() {
    made.cells.clear();
    masses_.clear();
    times_.clear();
    const Vector limits = cutoffs();
    for (int j = 0; j < job_.watched; ++j) {
      context_.report(0);
      for (const int side : failing_sides(job_)) {
        for (std::size_t step = 0; step < opens_.size(); ++step) lay_step(j, side, step, limits);
      }
      context_.check_cells(static_cast<double>(masses_.size()), "instants at which to cross",
                           "Ask about earlier `times`");
      for (auto& [place, knot] : knots_[j]) knot.share = knot.square = 0;
    }
    made.rough = share_among_times(masses_, times_, job_.times.size(), depth_);
    for (std::size_t k = 0; k < masses_.size(); ++k) {
      CrossingCell& cell = made.cells[k];
      cell.share = masses_[k];
      const double place =
          knot_place(static_cast<std::size_t>(cell.step), (cell.from + cell.to) / 2);
      Knot& gap = std::prev(knots_[static_cast<int>(cell.output)].upper_bound(place))->second;
      gap.share += cell.share;
      gap.square = limits[times_[k]] - kNegligibleSquare;
    }
  }

  const Job& job_;
  const Context& context_;
  const double depth_;
  const Setting setting_;
  const Looks looks_;
  const Scout scout_;
  GaussianOutputs outputs_;
  std::vector<bool> opens_;  // whether each step follows a break
  std::vector<Knots> knots_;
  Vector masses_;                   // of the cells
  std::vector<std::size_t> times_;  // the first on which each bears
};

}  // namespace

// An exact step need follow only the motion that shows in the outputs, so it starts long.
Plan plan_for_crossings(const Job& job, const SpectralBases& bases, const Context& context) {
  if (!can_step_exactly(job)) {
    Plan plan = make_plan(job, bases, context);
    std::fill(plan.scale.begin(), plan.scale.end(), 0);
    plan.settled = true;
    return plan;
  }
  Plan plan = plan_from_loads(job, context);
  double slowest = kInfinity;
  for (const Complex& pole : Modes(LinearModel(job.system)).poles) {
    if (pole.imag() > 0) slowest = std::min(slowest, std::abs(pole));
  }
  plan.dt = std::min(plan.dt, job.dt > 0            ? job.dt
                              : slowest < kInfinity ? kFirstStepRadians / slowest
                                                    : kInfinity);
  plan.least_steps = job.dt > 0 ? 1 : kFirstLeastSteps;
  plan.dt = std::min(plan.dt, job.duration() / plan.least_steps);
  return plan;
}

CrossingPlan plan_crossings(const Job& job, Plan& plan, const SpectralBases& bases, RareGoal goal,
                            const Context& context) {
  for (int round = 1;; ++round) {
    CrossingPlanner planner(job, plan, bases, goal.depth, context);
    const double bias = planner.step_bias(), excess = bias / (kAllowedStepBias * goal.tolerance);
    planner.made.bias = bias / 2;
    if (excess <= 1 || job.dt > 0 || round == kMostStepRounds) return std::move(planner.made);
    const double factor = std::clamp(1.15 * std::pow(excess, 0.25), 1.3, 4.0);
    plan.dt /= factor;
    plan.least_steps = static_cast<int>(std::ceil(plan.least_steps * factor));
  }
}

}  // namespace randvib::sampling

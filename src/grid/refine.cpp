#include "grid/refine.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <optional>

#include "core/errors.h"
#include "core/parallel.h"
#include "grid/error_shares.h"
#include "grid/orders.h"
#include "grid/stepping/resolvent.h"

namespace randvib::grid {
namespace {

// All the rounds that an acceptable answer takes, over the first. Where the maps are not fitted to
// the tail of a rare failure, the first is seldom enough.
constexpr double kUsualRounds = 1.5, kHardRounds = 2.5;

Levels moved(Levels levels, int which, int by) {
  levels[which] += by;
  return levels;
}

struct Estimate {
  Answer answer;
  // Errors over what the tolerance allows, of the worst goal of each kind.
  double worst_required = 0, worst_optional = 0;
  Shares required_shares{}, optional_shares{};
};

class Refiner {
 public:
  Refiner(const Job& job, const Context& context, double& spent)
      : job_(job),
        plan_(job.plan),
        context_(context),
        spent_(spent),
        began_(spent),
        levels_(plan_.first_levels),
        active_(plan_.times.size()),
        answers_(active_) {}

  double forecast() const {
    if (plan_.is_exact && !plan_.is_plane) return expected(levels_);
    const bool is_hard =
        plan_.is_plane && plan_.depth > kRareDepth && plan_.temperature == kInfinity;
    return (is_hard ? kHardRounds : kUsualRounds) * expected(levels_);
  }
  bool has_room() const { return is_within_limits(levels_); }

  std::vector<Answer> climb() {
    if (expected(levels_) > job_.settings.budget || !is_within_limits(levels_)) levels_ = {};
    check_first_levels();
    if (!compute(levels_, job_.settings.is_dictated() ? kInfinity : 1.5 * job_.settings.budget))
      refuse();
    while (const std::optional<Levels> next = assess()) {
      if (!compute(*next, 1.5 * job_.settings.budget)) break;
      levels_ = *next;
    }
    return answers_;
  }

 private:
  bool is_free(int which) const {
    if (which == kTime) return !plan_.dt_given && !plan_.is_exact;
    if (which != kDomain)
      return which >= job_.model.first_axis() && !plan_.axes[which].spacing_given;
    for (int axis = job_.model.first_axis(); axis < 2; ++axis) {
      if (!plan_.axes[axis].pinned[0] || !plan_.axes[axis].pinned[1]) return levels_[kDomain] < 8;
    }
    return false;
  }

  // Cells are compared at twice the step, which halves the cost.
  Levels spatial_base(const Levels& levels) const {
    return is_free(kTime) ? moved(levels, kTime, -1) : levels;
  }

  // Whether a third grid is compared along an axis. Only a smooth law on the whole line needs none.
  bool looks_twice(int axis) const {
    return is_free(axis) && (job_.model.has_jumps() || !is_smooth(job_));
  }

  // The runs that an estimate needs and that have not been made, the dearest first.
  std::vector<Levels> missing_runs(const Levels& levels) const {
    std::vector<Levels> all{levels};
    if (plan_.dt_given) all.insert(all.begin(), moved(levels, kTime, 1));
    if (is_free(kTime)) all.push_back(moved(levels, kTime, -1));
    for (int axis = job_.model.first_axis(); axis < 2; ++axis) {
      all.push_back(moved(spatial_base(levels), axis, -1));
      if (looks_twice(axis)) all.push_back(moved(spatial_base(levels), axis, -2));
    }
    if (is_free(kTime)) all.push_back(moved(levels, kTime, -2));
    const auto made = [this](const Levels& run) { return runs_.count(run) > 0; };
    all.erase(std::remove_if(all.begin(), all.end(), made), all.end());
    return all;
  }

  double expected(const Levels& levels) const {
    double work = 0;
    for (const Levels& run : missing_runs(levels)) {
      work += expected_work(job_, plan_.grid(run), run, active_);
    }
    return work;
  }

  // A cell of a plane counts four times, for the weights of its maps. A dense matrix that acts on
  // the rows may be larger still.
  double largest_table(const Levels& levels) const {
    const Axes axes = plan_.grid(levels);
    if (plan_.is_exact && plan_.is_plane) return Resolvent::stored_numbers(axes);
    const double rows = axes[kUnforced].cells, columns = axes[kForced].cells;
    const bool dense = plan_.is_exact || job_.model.has_jumps();
    return columns * std::max(plan_.is_plane ? 4 * rows : 1, dense ? columns : 0);
  }

  bool is_within_limits(const Levels& levels) const {
    return largest_table(levels) <= context_.max_cells &&
           total_steps(plan_, levels[kTime], active_) <= context_.max_steps;
  }

  [[noreturn]] void refuse() const {
    const Axes axes = plan_.grid(levels_);
    throw UnsuitedError(message(
        "A grid would need ", 1.0 * axes[0].cells * axes[1].cells, " cells and over ",
        std::ceil(total_steps(plan_, 0, active_)), " steps to reach the time ", plan_.times.back(),
        ", which takes too long. Use monte_carlo(), or give `dt` and `spacing` to insist."));
  }

  void check_first_levels() const {
    if (!job_.settings.is_dictated() && expected(levels_) > job_.settings.budget) refuse();
    if (is_within_limits(levels_)) return;
    if (job_.settings.has_fallback()) refuse();
    context_.check_cells(largest_table(levels_), "cells in the grid and its weights",
                         "Give a larger `spacing` or a smaller `domain`");
    context_.check_steps(total_steps(plan_, 0, active_), "steps", "Give a larger `dt`");
  }

  // Returns false if a run took more than `most_work`.
  bool compute(const Levels& levels, double most_work) {
    const std::vector<Levels> missing = missing_runs(levels);
    const double foreseen = expected(levels);
    std::vector<Run> runs(missing.size());
    std::vector<double> works(missing.size());
    const auto task = [&](std::size_t i, const Context& own) {
      struct Overspent {};
      double work = 0;
      const Tick tick = [&](double more) {
        if ((work += more) > most_work) throw Overspent();
        own.report(work / (work + foreseen / static_cast<double>(runs.size())));
      };
      try {
        runs[i] = run_grid(job_, plan_.grid(missing[i]), missing[i], active_, tick);
      } catch (const Overspent&) {
        work = kInfinity;
      }
      works[i] = work;
    };
    Context round = context_.part(spent_ / (spent_ + foreseen * surprise_), 1);
    // Several of the largest grids at once would take gigabytes.
    if (largest_table(levels) > 4e6) round.threads = 1;
    run_tasks(runs.size(), round, task);
    const double work = std::accumulate(works.begin(), works.end(), 0.0);
    spent_ += std::min(work, most_work);
    if (work == kInfinity) return false;
    surprise_ = work / foreseen;
    for (std::size_t i = 0; i < runs.size(); ++i) runs_[missing[i]] = std::move(runs[i]);
    return true;
  }

  const Reading& reading_at(const Levels& levels, std::size_t time) const {
    return runs_.at(levels).readings[time];
  }

  // With those beside chosen points after them.
  std::vector<double> values(const Levels& levels, std::size_t time) const {
    const Reading& reading = reading_at(levels, time);
    std::vector<double> all = reading.values;
    all.insert(all.end(), reading.neighbours.begin(), reading.neighbours.end());
    return all;
  }

  // Moments are exact sums over the cells, however badly those follow a ridge.
  bool has_ridge(std::size_t time) const {
    return job_.question.is_density() && reading_at(levels_, time).negative > safety::kRidge;
  }

  // The splitting's error is of second order, so Richardson's extrapolation removes it. What is
  // left shows in the change from the extrapolation of the two longer steps.
  void estimate_time(std::size_t time, std::vector<double>& best,
                     std::vector<Shares>& errors) const {
    if (plan_.is_exact) return;
    const safety::Extrapolation factors = step_factors(job_, time, levels_[kTime]);
    const auto other = values(moved(levels_, kTime, plan_.dt_given ? 1 : -1), time);
    const auto longest = plan_.dt_given ? other : values(moved(levels_, kTime, -2), time);
    for (std::size_t i = 0; i < best.size(); ++i) {
      const double change = best[i] - other[i];
      if (plan_.dt_given) {
        errors[i][kTime] = (is_smooth(job_) ? safety::kGivenSmoothStep : safety::kGivenRoughStep) *
                           std::abs(change);
        continue;
      }
      // A step changes the exponent of what is rare, so there it is the log that is extrapolated.
      const bool by_logs =
          plan_.depth > kRareDepth && std::min({best[i], other[i], longest[i]}) > 0;
      const double last = by_logs ? std::log(best[i] / other[i]) : change;
      const double before = by_logs ? std::log(other[i] / longest[i]) : other[i] - longest[i];
      const double error =
          factors.remainder * std::abs(4 * last - before) / 3 + factors.change * std::abs(last);
      best[i] = by_logs ? best[i] * std::exp(last / 3) : best[i] + last / 3;
      errors[i][kTime] = by_logs ? best[i] * std::expm1(error) : error;
    }
  }

  void estimate_space(std::size_t time, int axis, std::vector<Shares>& errors) const {
    const Levels base = spatial_base(levels_);
    const auto fine = values(base, time), coarse = values(moved(base, axis, -1), time);
    const auto coarser = looks_twice(axis) ? values(moved(base, axis, -2), time) : coarse;
    const bool moments = job_.question.quantity == Quantity::moments;
    const safety::Cells factors =
        cell_factors(job_, axis, has_ridge(time),
                     moments || relative_change(fine, coarse) < safety::kResolvedChange);
    const double ripple =
        has_ridge(time) ? safety::kRipple * reading_at(levels_, time).negative : 0;
    for (std::size_t i = 0; i < fine.size(); ++i) {
      const double change = std::max(std::abs(fine[i] - coarse[i]),
                                     factors.earlier * std::abs(coarse[i] - coarser[i]));
      errors[i][axis] = std::max(factors.change * change, ripple * std::abs(fine[i]));
    }
  }

  Estimate estimate(std::size_t time) const {
    const Run& run = runs_.at(levels_);
    const Reading& reading = run.readings[time];
    const Axes axes = plan_.grid(levels_);
    Estimate result{{plan_.points[time],
                     values(levels_, time),
                     {},
                     0,
                     reading.lost,
                     run.dt,
                     run.steps[time],
                     1.0 * axes[0].cells * axes[1].cells}};
    std::vector<Shares> errors(result.answer.values.size());
    estimate_time(time, result.answer.values, errors);
    for (int axis = job_.model.first_axis(); axis < 2; ++axis) estimate_space(time, axis, errors);
    if (reading.layer > 0)
      errors[0][kForced] = std::max(errors[0][kForced], safety::kLayer * reading.layer);
    borrow_from_neighbours(result.answer.values, errors, reading.values.size());
    for (std::size_t i = 0; i < errors.size(); ++i) {
      errors[i][kDomain] = reading.lost_errors[i];
      result.answer.errors.push_back(errors[i][0] + errors[i][1] + errors[i][2] + errors[i][3]);
    }
    const double tolerance = job_.settings.tolerance;
    result.worst_required = measure(reading.required, errors, tolerance, result.required_shares);
    result.worst_optional = measure(reading.optional, errors, tolerance, result.optional_shares);
    result.answer.relative_error = result.worst_required * tolerance;
    for (const Goal& curve : reading.required) fill_dips(result.answer, curve);
    return result;
  }

  // Raises the levels that cause most of the error, or failing that the worst alone, if the work
  // stays within `allowed`.
  std::optional<Levels> raise(const Shares& shares, double allowed) const {
    int worst = -1;
    for (int which = 0; which < 4; ++which) {
      if (!is_free(which) || shares[which] <= 0.25) continue;
      if (worst < 0 || shares[which] > shares[worst]) worst = which;
    }
    if (worst < 0) return {};
    // A level at least halves its share. The largest come first, until that is enough.
    std::array<int, 4> order{0, 1, 2, 3};
    std::stable_sort(order.begin(), order.end(),
                     [&](int a, int b) { return shares[a] > shares[b]; });
    Levels all = moved(levels_, worst, 1);
    double left = std::accumulate(shares.begin(), shares.end(), 0.0) - shares[worst] / 2;
    for (const int which : order) {
      const double least =
          which == kDomain ? 0.7 * shares[worst] : std::min(shares[worst] / 3, 1.0);
      if (which == worst || !is_free(which) || shares[which] <= 0.25 || shares[which] < least ||
          left < 0.9)
        continue;
      ++all[which];
      left -= shares[which] / 2;
    }
    for (const Levels& next : {all, moved(levels_, worst, 1)}) {
      if (is_within_limits(next) && expected(next) * surprise_ <= allowed) return next;
    }
    return {};
  }

  // Whether the last two rounds, which were not cheap, have brought nothing.
  bool has_stalled(const Shares& required) {
    history_.push_back(std::accumulate(required.begin(), required.end(), 0.0));
    const std::size_t last = history_.size() - 1;
    return last >= 2 && spent_ - began_ > 0.1 * job_.settings.budget &&
           history_[last] >= 0.8 * history_[last - 2];
  }

  // Whether even the fastest convergence would not bring the error within the budget. Sampling
  // then takes over the sooner.
  bool is_hopeless(const Shares& required) const {
    constexpr double kMostGain = 100, kLeastGrowth = 2.5;  // of a round
    const double excess = std::accumulate(required.begin(), required.end(), 0.0);
    const double rounds = std::log(excess) / std::log(kMostGain);
    return job_.settings.has_fallback() && rounds > 1 &&
           (spent_ - began_) * std::pow(kLeastGrowth, rounds) > job_.settings.budget;
  }

  // Keeps the answers, and returns the levels to try next. Later times that are done drop out.
  std::optional<Levels> assess() {
    Shares required{}, optional{};
    std::size_t with_required = 0, with_optional = 0, with_unacceptable = 0;
    for (std::size_t time = 0; time < active_; ++time) {
      Estimate found = estimate(time);
      answers_[time] = std::move(found.answer);
      if (answers_[time].relative_error > job_.settings.acceptable) with_unacceptable = time + 1;
      if (found.worst_required > 1) with_required = time + 1;
      if (found.worst_optional > 1) with_optional = time + 1;
      for (int which = 0; which < 4; ++which) {
        required[which] = std::max(required[which], found.required_shares[which]);
        optional[which] =
            std::max({optional[which], found.optional_shares[which], required[which]});
      }
    }
    const Settings& settings = job_.settings;
    active_ = std::max(with_required, with_optional);
    if (auto next =
            raise(with_required > 0 ? required : optional, settings.optional_budget - spent_))
      return next;
    active_ = with_unacceptable;
    if (active_ == 0 || has_stalled(required)) return {};
    for (double& share : required) share *= settings.tolerance / settings.acceptable;
    if (is_hopeless(required)) return {};
    const double budget = settings.budget;
    return raise(required, std::max(budget - spent_, 0.1 * budget - (spent_ - began_)));
  }

  const Job& job_;
  const Plan& plan_;
  const Context& context_;
  double& spent_;
  double began_;
  double surprise_ = 1;  // the work of the last runs over what was expected
  Levels levels_;
  std::size_t active_;
  std::map<Levels, Run> runs_;
  std::vector<Answer> answers_;
  std::vector<double> history_;
};

}  // namespace

std::vector<Answer> refine(const Job& job, const Context& context, double& spent) {
  return Refiner(job, context, spent).climb();
}

// Smaller cells soon cost an elimination more than they cost steps, so it must start well ahead.
Plan quicker_plan(const Job& job, const Context& context) {
  constexpr double kLeastGain = 1.5, kLooseError = 0.05;
  const double gain = kLeastGain * std::sqrt(std::max(kLooseError / job.settings.acceptable, 1.0));
  const std::size_t count = job.plan.out_of_reach ? 0 : direct_times(job);
  if (count == 0) return job.plan;
  const Plan plan = job.plan.without_steps(count);
  const Job direct{job.model, job.question, job.settings, plan};
  double spent = 0;
  const Refiner refiner(direct, context, spent);
  const bool is_quicker = gain * refiner.forecast() < forecast_work(job);
  return is_quicker && refiner.has_room() ? plan : job.plan;
}

double forecast_work(const Job& job) {
  double spent = 0;
  return Refiner(job, Context(), spent).forecast();
}

}  // namespace randvib::grid

#include "grid/stepping/run.h"

#include <algorithm>
#include <utility>

#include "grid/mesh/stages.h"
#include "grid/start.h"

namespace randvib::grid {
namespace {

// Once a system that does not change with time has settled, its density keeps its shape and decays
// at a steady rate, and the rest of a long time needs no steps.
class Shortcut {
 public:
  // A probability of failure needs the shape only as a sign that its rate is not steady by chance.
  explicit Shortcut(const Job& job)
      : most_change_(job.question.is_passage() ? std::min(10 * job.settings.tolerance, 0.1)
                                               : 1e-3 * job.settings.tolerance),
        most_leak_change_(job.settings.tolerance * (job.question.is_passage() ? 0.1 : 1e-2)) {}

  // Call after each of a run of equal spans. Returns whether it has jumped over `spans` more.
  bool jump(Masses& masses, double spans) {
    std::vector<double> shape = masses.cells.packed();
    const double mass = masses.cells.total();
    double change = shape_.empty() ? kInfinity : 0;
    for (std::size_t i = 0; i < shape_.size(); ++i) change += std::abs(shape[i] / mass - shape_[i]);
    const Leaks leaks{(masses.failed - failed_) / mass_, (masses.lost - lost_) / mass_,
                      (masses.diverted - diverted_) / mass_};
    const double leak = leaks[0] + leaks[1] + leaks[2],
                 lasting = std::min(spans, 30 / std::abs(leak));
    // What the other side takes is no longer there to fail, so a change in it counts too.
    const double rivalry = std::abs(leaks[2] - leaks_[2]) * lasting * std::abs(leaks[0]);
    const double leak_change = (std::abs(leaks[0] - leaks_[0]) + rivalry) * lasting;
    const bool calm = change * lasting < most_change_ &&
                      leak_change <= most_leak_change_ * (std::abs(leaks[0]) + 1e-16 / spans);
    calm_spans_ = calm ? calm_spans_ + 1 : 0;
    const bool steady = calm_spans_ >= kCalmSpans;
    leaks_ = leaks;
    failed_ = masses.failed;
    lost_ = masses.lost;
    diverted_ = masses.diverted;
    mass_ = mass;
    shape_ = shape;
    for (double& value : shape_) value /= mass;
    const bool extinct = std::abs(mass) < 1e-20;
    if (!steady && !extinct) return false;
    const double gone = extinct ? 1 : -std::expm1(spans * std::log1p(-leak));
    // With one way out, all that goes has failed, whenever it goes.
    const double own = leaks[2] == 0 ? 1 : 0;
    // Had the shape and the rate of failure gone on changing as they last did.
    masses.shape_error += extinct ? 0 : change * lasting;
    masses.failed_error +=
        std::abs(mass) * (extinct ? 1 : leak_change * lasting * std::max(1 - gone * own, 0.0));
    for (double& value : shape) value *= 1 - gone;
    masses.cells.unpack(shape);
    if (leak == 0 || extinct) return true;
    masses.failed += mass * gone * leaks[0] / leak;
    masses.lost += mass * gone * leaks[1] / leak;
    masses.diverted += mass * gone * leaks[2] / leak;
    return true;
  }

 private:
  using Leaks = std::array<double, 3>;  // failed, lost and diverted
  static constexpr int kCalmSpans = 2;

  double most_change_, most_leak_change_;
  int calm_spans_ = 0;
  std::vector<double> shape_;
  Leaks leaks_{};
  double mass_ = 1, failed_ = 0, lost_ = 0, diverted_ = 0;
};

// Returns the steps that were taken.
double cross_span(const Job& job, Stepper& stepper, Masses& masses, Range span, int level) {
  const Plan& plan = job.plan;
  const double steps = plan.steps(span, level), dt = width_of(span) / steps;
  const double window = std::ceil(
      std::max(std::min(std::max(plan.settled / 8, plan.memory / 3), plan.extinct) / dt, 64.0));
  double left = steps, skipped = 0;
  Shortcut shortcut(job);
  while (job.model.is_autonomous() && left > 3 * window && skipped == 0) {
    stepper.advance(masses, 0, dt, static_cast<long long>(window));
    left -= window;
    if (shortcut.jump(masses, (left - window) / window)) skipped = left - window;
  }
  stepper.advance(masses, span[0], dt, static_cast<long long>(skipped > 0 ? window : left));
  return steps - skipped;
}

double longest_step(const Plan& plan, int level, std::size_t times) {
  double dt = 0;
  for (std::size_t k = 0; k < times; ++k) {
    for (const Range span : plan.spans(k)) {
      dt = std::max(dt, width_of(span) / plan.steps(span, level));
    }
  }
  return dt;
}

Run run_by_steps(const Job& job, const Levels& levels, std::size_t times, const Tick& tick) {
  const Plan& plan = job.plan;
  Run run{{}, longest_step(plan, levels[kTime], times), {}};
  const Stage* stage = &plan.stages.front();
  Axes axes = plan.grid(levels, stage->axes);
  std::optional<Stepper> stepper(std::in_place, job.model, axes, plan.temperature, tick);
  Masses masses = start_masses(job.model, axes);
  double steps = 0;
  for (std::size_t k = 0; k < times; ++k) {
    for (const Range span : plan.spans(k)) {
      if (&plan.stage_at(span[1]) != stage) {
        stage = &plan.stage_at(span[1]);
        const Axes old = std::exchange(axes, plan.grid(levels, stage->axes));
        stepper.emplace(job.model, axes, plan.temperature, tick);
        masses = regrid(std::move(masses), old, axes);
        tick(1e5 + 20 * Stepper::weight(axes));
      }
      steps += cross_span(job, *stepper, masses, span, levels[kTime]);
    }
    run.steps.push_back(steps);
    const bool passage = job.question.quantity == Quantity::passage;
    const double rate = passage ? stepper->failure_rate(masses) : 0;
    run.readings.push_back(read_masses(job.model, job.question, plan, k, axes, masses, rate));
    tick(3 * Stepper::weight(axes));
  }
  return run;
}

}  // namespace

Run run_grid(const Job& job, const Axes& axes, const Levels& levels, std::size_t times,
             const Tick& tick) {
  if (job.plan.is_exact && job.plan.is_plane) return run_directly(job, axes, times, tick);
  if (job.plan.is_exact) return run_exactly(job, axes, levels, times, tick);
  if (job.question.quantity == Quantity::passage_time)
    return run_to_failure(job, axes, levels, tick);
  if (job.plan.is_stationary()) return run_to_stationary(job, axes, levels, tick);
  return run_by_steps(job, levels, times, tick);
}

double steps_per_product(const Plan& plan, int level) {
  return std::ceil(std::ldexp(std::clamp(plan.settled / 40 / plan.dt, 8.0, 400.0), level));
}

double total_steps(const Plan& plan, int level, std::size_t times) {
  if (plan.is_exact) return 0;
  // Paths that start in the stationary law seem settled at once, but the grid's masses do not.
  constexpr double kMemories = 6;
  const double settling =
      std::max(2 * plan.settled, plan.is_stationary() ? 0 : kMemories * plan.memory);
  const double calm = std::ldexp(std::min(settling, 4 * plan.extinct) / plan.dt, level);
  if (plan.is_stationary()) return std::min(calm, 100 * steps_per_product(plan, level));
  double steps = 0;
  for (std::size_t k = 0; k < times; ++k) {
    for (const Range span : plan.spans(k)) steps += std::min(plan.steps(span, level), calm);
  }
  return steps;
}

double expected_work(const Job& job, const Axes& axes, const Levels& levels, std::size_t times) {
  if (job.plan.is_exact && job.plan.is_plane) return direct_work(job.plan, axes);
  const double rows = axes[kUnforced].cells, columns = axes[kForced].cells;
  const double product = 0.04 * columns * columns;
  if (job.plan.is_exact && job.question.quantity == Quantity::passage_time)
    return product * (job.model.has_jumps() ? 5 * columns : 300);
  if (job.plan.is_exact) return 30 * product * (columns + static_cast<double>(times));
  double per_cell = axes[kForced].stretch > 0 ? 5 : 2.2;
  if (job.model.system.depends_on_time()) per_cell += 10;
  if (job.model.has_varying_gains()) per_cell += job.model.is_autonomous() ? 10 : 50;
  if (job.model.has_stops()) per_cell += 2;
  if (job.plan.temperature < kInfinity) per_cell += 0.8;
  double per_step = per_cell * Stepper::weight(axes) + 400, set_up = 40 * rows * columns;
  if (job.model.has_jumps()) {
    per_step += product * (rows + 5);
    set_up += 10 * product * columns;
  }
  const double stages = static_cast<double>(job.plan.stages.size());
  // Most stages are smaller than the largest.
  return (set_up * stages + per_step * total_steps(job.plan, levels[kTime], times)) /
         (stages > 1 ? 3 : 1);
}

}  // namespace randvib::grid

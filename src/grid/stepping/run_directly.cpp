// Failure of an oscillator over many cycles, with no steps. A lightly damped one takes hundreds of
// cycles to settle, and steps would have to follow each of them.
//
// With G the generator, R = (1 - span G)^-1 carries the masses over a random time of mean `span`,
// and exp(t G) is the function exp((1 - 1 / R) t / span) of it. Chebyshev's series for that
// converges in a few dozen terms however stiff G is (Andersson, 1981). Motion that is fast beside
// the span comes out as its mean.
#include <algorithm>
#include <utility>

#include "grid/planning/temperature.h"
#include "grid/start.h"
#include "grid/stepping/resolvent.h"
#include "grid/stepping/run.h"

namespace randvib::grid {
namespace {

// The spans in the last time, and the most that it may be over the first.
constexpr double kSpans = 20, kMostTimeRatio = 8;
// The series grows in a motion that is not fast beside the span.
constexpr double kLeastRadians = 500;
// Of the system's memory: by then the paths have lost the phase with which they began.
constexpr double kDephasing = 12;
// Past this depth rounding leaks as fast as the barriers do.
constexpr double kMostPlainDepth = 30;
constexpr int kUsualTerms = 22, kMostTerms = 64, kCheckedTerms = 4;

// Of exp(spans (1 - 1 / r)) / r, for r from 0 to 1.
Vector chebyshev_terms(double spans) {
  constexpr int kNodes = 2 * kMostTerms;
  Vector terms(kMostTerms);
  for (int node = 0; node < kNodes; ++node) {
    const double x = std::cos(kPi * (node + 0.5) / kNodes), r = (1 + x) / 2;
    const double weight = 2 * std::exp(spans * (1 - 1 / r)) / r / kNodes;
    double before = x, now = 1;
    for (double& term : terms) {
      term += weight * now;
      before = std::exchange(now, 2 * x * now - before);
    }
  }
  terms[0] /= 2;
  return terms;
}

// The masses, with the rate of failure beside them.
struct Term {
  Masses masses;
  double rate = 0;

  // All but the cells.
  void add_leaks(const Term& other, double factor) {
    masses.failed += factor * other.masses.failed;
    masses.lost += factor * other.masses.lost;
    masses.diverted += factor * other.masses.diverted;
  }
  void add(const Term& other, double factor) {
    add_leaks(other, factor);
    masses.cells.combine(1, other.masses.cells, factor);
    rate += factor * other.rate;
  }
};

Term carry(const Resolvent& resolvent, const Term& from, double span) {
  Term to{resolvent.stay(from.masses.cells)};
  to.masses.cells.combine(1 / span, to.masses.cells, 0);
  to.rate = to.masses.failed / span;
  to.add_leaks(from, 1);
  return to;
}

// The series at one time. Only the sum of the cells is kept.
struct Series {
  explicit Series(double spans) : terms(chebyshev_terms(spans)) {}

  void add(int k, const Term& term, double mass) {
    sum.add_leaks(term, terms[k]);
    sum.rate += terms[k] * term.rate;
    left += terms[k] * mass;
    last[k % kCheckedTerms] = std::abs(terms[k] * term.masses.failed);
  }
  double remainder() const { return std::accumulate(last.begin(), last.end(), 0.0); }

  Vector terms;
  Term sum;
  double left = 0;
  std::array<double, kCheckedTerms> last{};
};

bool starts_at_rest(const Model& model, const Mark& mark) {
  constexpr double kMostOffset = 0.01;  // of a deviation
  const double place = model.initial.mean[model.state[kUnforced]];
  const double speed = model.initial.mean[model.state[kForced]];
  return std::abs(speed) + std::abs(model.drift(kForced, place, 0, 0)) / mark.rate <
         kMostOffset * mark.spread[kForced].wide;
}

// The most that the failure can swing about its mean over a cycle, as a time at the mean rate.
double swing_time(const Job& job, std::size_t k) {
  const Mark& mark = job.plan.marks[k];
  const Vector& sd = job.model.initial.sd;
  if (sd[0] == 0 && sd[1] == 0 && starts_at_rest(job.model, mark)) return 0;
  return kPi / mark.rate * std::exp(-job.plan.times[k] / (2 * job.plan.memory));
}

Run sum_series(const Job& job, const Axes& axes, std::size_t count, const Tick& tick) {
  const Plan& plan = job.plan;
  const double span = plan.times[count - 1] / kSpans;
  const Resolvent resolvent(job.model, axes, plan.temperature, 1 / span, plan.dt, tick);
  Masses masses = start_masses(job.model, axes);
  std::vector<Series> series;
  series.reserve(count);
  for (std::size_t k = 0; k < count; ++k) series.emplace_back(plan.times[k] / span);
  const auto has_converged = [&](const Series& own) {
    return own.remainder() <
           1e-2 * job.settings.tolerance * std::max(own.sum.masses.failed, kLeastProbability);
  };
  Term now = carry(resolvent, {masses}, span), before;
  for (int k = 0; k < kMostTerms; ++k) {
    const double mass = now.masses.cells.total();
    for (Series& own : series) own.add(k, now, mass);
    if (k >= kSpans * 3 / 4 && std::all_of(series.begin(), series.end(), has_converged)) break;
    // The recurrence in 2 R - 1.
    Term next{{Field(axes)}};
    next.add(carry(resolvent, now, span), k == 0 ? 2 : 4);
    next.add(now, k == 0 ? -1 : -2);
    if (k > 0) next.add(before, -1);
    before = std::exchange(now, std::move(next));
  }
  Run run{{}, kNaN, Vector(count)};
  run.readings.reserve(count);
  masses.cells = Field(axes);
  for (std::size_t k = 0; k < count; ++k) {
    const Masses& sum = series[k].sum.masses;
    masses.cells.row(0)[0] = series[k].left;
    masses.failed = sum.failed;
    masses.lost = sum.lost;
    masses.diverted = sum.diverted;
    const double unbalanced = std::abs(series[k].left + sum.failed + sum.lost + sum.diverted - 1);
    masses.failed_error = series[k].remainder() + unbalanced * std::abs(sum.failed) +
                          swing_time(job, k) * std::abs(series[k].sum.rate);
    run.readings.push_back(
        read_masses(job.model, job.question, plan, k, axes, masses, series[k].sum.rate));
  }
  return run;
}

// Each stay is measured by what leaves during it, so that a leak by rounding cancels. Where the
// maps are not fitted the start may be near a barrier, and that leak is then in doubt.
Run to_failure(const Job& job, const Axes& axes, const Tick& tick) {
  const Resolvent resolvent(job.model, axes, job.plan.temperature, 0, job.plan.dt, tick);
  const Masses start = start_masses(job.model, axes);
  const Masses first = resolvent.stay(start.cells), second = resolvent.stay(first.cells);
  const double share = start.cells.total() / (first.failed + first.lost);
  const double mean = share * first.cells.total();
  const Sojourn sojourn{first.cells,
                        {mean, 2 * mean * second.cells.total() / (second.failed + second.lost)},
                        start.lost + share * first.lost,
                        job.plan.temperature < kInfinity ? 0 : std::abs(share - 1)};
  return {{read_sojourn(job.model, axes, sojourn)}, kNaN, {0}};
}

}  // namespace

std::size_t direct_times(const Job& job) {
  const Model& model = job.model;
  const Plan& plan = job.plan;
  if (!job.question.is_passage() || !is_plain_oscillator(model, plan) || !model.is_autonomous() ||
      job.settings.is_dictated())
    return 0;
  if (plan.is_stationary())
    return plan.mixes && (plan.temperature < kInfinity || plan.depth < kMostPlainDepth) ? 1 : 0;
  std::size_t count = 0;
  for (std::size_t k = plan.times.size(); k-- > 0; ++count) {
    const double time = plan.times[k];
    const bool in_phase = !starts_at_rest(model, plan.marks[k]) && time < kDephasing * plan.memory;
    if (in_phase || time * plan.marks[k].rate < kLeastRadians ||
        time < plan.times.back() / kMostTimeRatio)
      break;
  }
  return count;
}

double direct_work(const Plan& plan, const Axes& axes) {
  return Resolvent::work(axes, plan.is_stationary() ? 2 : kUsualTerms);
}

Run run_directly(const Job& job, const Axes& axes, std::size_t times, const Tick& tick) {
  return job.plan.is_stationary() ? to_failure(job, axes, tick)
                                  : sum_series(job, axes, times, tick);
}

}  // namespace randvib::grid

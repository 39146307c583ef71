#include "sampling/stationary/survey.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/errors.h"
#include "model/linear_model.h"
#include "sampling/planning/pilot.h"
#include "sampling/planning/plan.h"

namespace randvib::sampling {
namespace {

constexpr int kLooks = 128;
constexpr int kLags = 32;
// A correlation under this counts as forgotten. Chance alone gives about a fifth of it.
constexpr double kFaint = 0.15;
// A memory is wanted only roughly, so dear trials lengthen their step by this.
constexpr double kRoughStep = 2;

// The last lag, in looks, at which the series is still correlated. A weak but lasting correlation
// shows in the mean over the later lags.
int last_correlated_lag(std::vector<double> series, std::size_t paths) {
  const double mean = std::accumulate(series.begin(), series.end(), 0.0) / series.size();
  for (double& value : series) value -= mean;
  const auto covariance = [&](int lag) {
    const auto shift = static_cast<std::ptrdiff_t>(lag * paths);
    return std::inner_product(series.begin() + shift, series.end(), series.begin(), 0.0) /
           static_cast<double>(series.size() - shift);
  };
  const double variance = covariance(0);
  int last = 0;
  double late = 0;
  for (int lag = 1; lag <= kLags && variance > 0; ++lag) {
    const double correlation = covariance(lag) / variance;
    if (std::abs(correlation) > kFaint) last = lag;
    if (2 * lag > kLags) late += 2 * correlation / kLags;
  }
  return late > kFaint / 3 ? kLags : last;
}

// Of the value and of its amplitude, both squashed so that heavy tails do not swamp them.
int last_correlated_lag(const Trace& trace, double start) {
  const std::vector<double>& values = trace.values;
  const auto last_look = values.end() - static_cast<std::ptrdiff_t>(trace.paths);
  const auto [low, high] = std::minmax_element(last_look, values.end());
  // A state that the load does not move has settled once it stops.
  if (*high - *low <= 1e-12 * std::abs(*high)) {
    const double moved = std::abs(values.back() - values.front());
    return moved <= 1e-6 * std::max(std::abs(values.back()), std::abs(start)) ? 0 : kLags;
  }
  const Spread spread = trace.spread();
  std::vector<double> signs, sizes;
  for (const double value : values) {
    signs.push_back((value - spread.centre) / (std::abs(value - spread.centre) + 2 * spread.width));
    sizes.push_back(std::abs(signs.back()));
  }
  return std::max(last_correlated_lag(signs, trace.paths), last_correlated_lag(sizes, trace.paths));
}

// A few of the periods that the system has at its start. Too short does no harm.
double first_horizon(const Job& job) {
  double speed = std::max(LinearModel(job.system, job.initial.mean).speed, 1.0);
  for (const Spectrum& spectrum : job.load.spectra) speed = std::max(speed, spectrum.upper / 16);
  return 16 / speed;
}

[[noreturn]] void refuse_unsettled(const std::string& state, double time, bool spreading) {
  throw StationaryError(
      spreading
          ? message("There is no stationary law in reach, because `", state,
                    "` was still spreading at t = ", time,
                    ". `system` may be undamped, unstable or free to drift. Add damping or a "
                    "restoring force, or ask about finite `times`.")
          : message("There is no stationary law in reach, because `", state,
                    "` had not forgotten its start by t = ", time,
                    ". Paths may be trapped in separate wells, or barely damped. Ask about finite "
                    "`times`, or raise the option `randvib.max_steps`."));
}

// Each trial watches the second half of its horizon, which must be 16 times the last lag.
MixingTime mixing_time_by_trials(Job job, const Context& context) {
  job.outputs = all_states(job.system);
  job.paths = 1;
  job.dt = 0;
  job.euler = false;
  Plan plan;
  std::vector<double> widths(job.system.size(), kInfinity);
  double horizon = first_horizon(job);
  for (int round = 0;; ++round, horizon *= 4) {
    job.times = {horizon / 2, horizon};
    const Job trial = with_frequent_impulses(job, 8);
    if (round == 0 || horizon < kLongTrial / 8 * plan.dt) {
      plan = make_plan(trial, make_bases(trial.load, horizon, 1, context), context);
    }
    Plan rough = plan;
    const bool is_long = horizon > kLongTrial * plan.dt;
    if (is_long && job.load.spectra.empty()) rough.dt *= kRoughStep;
    Survey seen = survey(trial, rough, context);
    if (seen.lost > 0 && rough.dt > plan.dt) seen = survey(trial, plan, context);
    // Crowded impulses may throw out a path that the true ones would not.
    const bool crowded = total_rate(trial.load.impulses) > total_rate(job.load.impulses);
    if (seen.lost > 0 && !crowded) refuse_runaway(horizon);
    if (seen.lost > kLanes / 4) continue;
    int lag = -1, slowest = 0;
    bool spreading = false;
    for (int i = 0; i < job.system.size(); ++i) {
      const int own = last_correlated_lag(seen.traces[i], job.initial.mean[i]);
      const double width = seen.traces[i].spread().width;
      if (own > lag) spreading = width > 1.25 * widths[slowest = i];
      lag = std::max(lag, own);
      widths[i] = width;
    }
    const double memory = (lag + 1) * seen.spacing / -std::log(kFaint);
    if (2 * lag <= kLags) return {memory, std::max(horizon / 2, 12 * memory), 0, 0, plan.dt};
    const double steps = horizon / plan.dt;
    if (steps > (spreading ? kLongTrial : context.max_steps / 20) || round == 24) {
      refuse_unsettled(job.system.names[slowest], horizon, spreading);
    }
  }
}

// Repeated modes outlast their decay rate, so the transient is checked on the motion itself.
MixingTime mixing_time_by_modes(const Job& job, const Context& context) {
  const LinearModel model(job.system);
  const Modes modes(model);
  require_settling(model, modes);
  const double memory = 1 / modes.slowest_decay;
  // A steady force may put the mean any number of deviations from the start.
  const double remnant = largest_size(model.drift) > 0 ? 1e-12 : 0.01 / std::sqrt(job.paths);
  MixingTime found{memory, -1.2 * std::log(remnant) * memory, 0, modes.fastest};
  while (row_norm(Transition(model, found.transient).matrix()) > remnant) {
    context.report(0);
    found.transient *= 1.5;
  }
  for (const Complex& pole : modes.poles)
    found.oscillation = std::max(found.oscillation, pole.imag());
  return found;
}

}  // namespace

int walk_trial(const Job& job, const Plan& plan, const Context& context,
               const std::function<void(Stepper&)>& look) {
  const SpectralBases bases = make_bases(job.load, job.duration(), 1, context);
  Trial trial(job, plan, bases, context);
  const auto lost = [&] {
    return static_cast<int>(kLanes -
                            std::count(trial->fate.begin(), trial->fate.end(), Fate::running));
  };
  while (trial.next()) {
    if (trial->step().end > job.times[0]) look(*trial);
    if (trial->step().index % 64 == 0 && lost() == kLanes) break;
  }
  return lost();
}

Spread Trace::spread() const {
  std::vector<double> kept = values;
  Spread spread;
  spread.centre = quantile(kept, 0.5);
  for (double& value : kept) value = std::abs(value - spread.centre);
  spread.reach = quantile(kept, 1);
  // Under rare impulses alone, a path is nearly always at rest.
  spread.width = std::max(quantile(kept, 0.68), 1e-5 * quantile(kept, 0.999));
  if (spread.width == 0) spread.width = 1e-5 * spread.reach;
  return spread;
}

double Trace::mean() const {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

Survey survey(const Job& job, Plan plan, const Context& context) {
  const double span = job.times[1] - job.times[0];
  const double stride = std::ceil(span / kLooks / plan.dt);
  plan.dt = span / kLooks / stride;
  plan.least_steps = 1;
  std::vector<std::vector<Lanes>> looks(job.outputs.size());
  std::array<Fate, kLanes> fate{};
  double steps = 0;
  Survey result{{}, 0, span / kLooks};
  result.lost = walk_trial(job, plan, context, [&](Stepper& stepper) {
    fate = stepper.fate;
    if (std::fmod(++steps, stride) != 0) return;
    for (std::size_t j = 0; j < looks.size(); ++j)
      looks[j].push_back(stepper.value(static_cast<int>(j)));
  });
  for (const std::vector<Lanes>& series : looks) {
    Trace& trace = result.traces.emplace_back();
    trace.paths = kLanes - result.lost;
    for (const Lanes& look : series) {
      for (int lane = 0; lane < kLanes; ++lane) {
        if (fate[lane] == Fate::running) trace.values.push_back(look[lane]);
      }
    }
  }
  return result;
}

Job with_frequent_impulses(Job job, double count) {
  const double expected = total_rate(job.load.impulses) * job.duration();
  for (ImpulseTrain& train : job.load.impulses) {
    if (expected > 0 && expected < count) train.rate *= count / expected;
  }
  return job;
}

MixingTime find_mixing_time(const Job& job, const Context& context) {
  const bool has_modes = job.system.is_linear() && fits_dense_algebra(job.system, context);
  return has_modes ? mixing_time_by_modes(job, context) : mixing_time_by_trials(job, context);
}

void refuse_runaway(double time) {
  throw StationaryError(
      message("There is no stationary law, because paths run away: some had by t = ", time,
              ". Use first_passage(), or ask about finite `times`."));
}

}  // namespace randvib::sampling

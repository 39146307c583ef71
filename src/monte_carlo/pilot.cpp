#include "monte_carlo/pilot.h"

#include <algorithm>
#include <cmath>

#include "core/errors.h"

namespace randvib {
namespace {

// Two dozen of the job's times at most, the last among them.
bool is_checked(const Job& job, int output) {
  return (job.times.size() - 1 - output) % (1 + job.times.size() / 24) == 0;
}

std::vector<int> live_lanes(const FormulaStepper& stepper) {
  std::vector<int> lanes;
  for (int lane = 0; lane < kLanes; ++lane) {
    if (stepper.fate[lane] == Fate::running && stepper.is_safe(lane)) lanes.push_back(lane);
  }
  return lanes;
}

// Of the paths that have moved at all.
double usual_distance(const Lanes& values, double centre, const std::vector<int>& lanes) {
  std::vector<double> distances;
  for (const int lane : lanes) {
    if (values[lane] != centre) distances.push_back(std::abs(values[lane] - centre));
  }
  return quantile(distances, 0.75);
}

// The coarse run's noise: each variate is made of the two that the fine run draws.
class Paired final : public NormalSource {
 public:
  explicit Paired(NormalSource& source) : source_(source) {}

  void normals(Lanes& out) override {
    source_.normals(out);
    source_.normals(second_);
    for (int i = 0; i < kLanes; ++i) out[i] = (out[i] + second_[i]) * std::sqrt(0.5);
  }

 private:
  NormalSource& source_;
  Lanes second_{};
};

struct Sample {
  explicit Sample(const std::vector<double>& values) {
    const auto count = static_cast<double>(values.size());
    for (const double value : values) mean += value / count;
    for (const double value : values) variance += (value - mean) * (value - mean) / (count - 1);
    beyond_chance = std::abs(mean) - 3.5 * std::sqrt(variance / count);
  }
  double mean = 0, variance = 0, beyond_chance = 0;
};

// The bias is 4/3 of the change, and may be 0.3 standard errors of the full run.
double excess_change(const Lanes& coarse, const Lanes& fine, const std::vector<int>& lanes,
                     double paths, double scale) {
  std::vector<double> values, shifts, squares;
  values.reserve(lanes.size());
  for (const int lane : lanes) values.push_back(fine[lane]);
  const Sample whole(values);
  for (const int lane : lanes) {
    shifts.push_back(coarse[lane] - fine[lane]);
    squares.push_back(shifts.back() * (coarse[lane] + fine[lane] - 2 * whole.mean));
  }
  const double floor = 1e-5 * scale + 1e-12 * std::abs(whole.mean);
  const double in_mean = 0.3 * std::sqrt(whole.variance / paths) + floor;
  const double in_variance = 0.3 * whole.variance * std::sqrt(2 / paths) + floor * floor;
  if (!(in_variance > 0)) return 0;
  return 4.0 / 3 *
         std::max(Sample(shifts).beyond_chance / in_mean,
                  Sample(squares).beyond_chance / in_variance);
}

}  // namespace

Job pilot_job(Job job) {
  job.euler = false;
  const double expected = total_rate(job.load.impulses) * job.duration();
  for (ImpulseTrain& train : job.load.impulses) {
    if (expected > 0) train.rate = std::max(train.rate, 2 / job.duration());
  }
  return job;
}

// The pilot's paths after one step. Errors are raised to the power at which they go as dt^2.
struct Look {
  double step = 0;
  bool asked = false;  // at one of the job's times
  std::size_t paths = 0;
  double mean_error = 0, median_error = 0;
  std::vector<double> distances;
};

Look look_at(FormulaStepper& stepper, const Plan& plan, std::vector<int> lanes, int order) {
  Look look;
  look.paths = lanes.size();
  std::vector<double> errors;
  for (const int lane : lanes) {
    errors.push_back(std::pow(stepper.relative_error(lane), 2.0 / order));
    look.mean_error += errors.back() / static_cast<double>(lanes.size());
  }
  look.median_error = quantile(errors, 0.5);
  const auto stopped = [&](int lane) { return stepper.fate[lane] != Fate::running; };
  lanes.erase(std::remove_if(lanes.begin(), lanes.end(), stopped), lanes.end());
  for (std::size_t i = 0; i < plan.centre.size(); ++i) {
    look.distances.push_back(
        usual_distance(stepper.value(static_cast<int>(i)), plan.centre[i], lanes));
  }
  return look;
}

// Takes the errors at the busiest times. The first steps are left out, since a state that starts
// from rest as a power of the time has a large relative error at any step; so are the last few
// survivors. Where paths run away, the typical path stands for all.
Pace pace_from(const std::vector<Look>& looks, const std::vector<double>& losses,
               std::size_t states) {
  Pace pace;
  std::vector<double> errors;
  double spell = 0;
  std::vector<std::vector<double>> distances(states);
  for (const Look& look : looks) {
    if (look.paths < 8 && !errors.empty()) break;
    if (look.step <= looks.back().step / 16 && errors.size() == 1) errors.clear();
    errors.push_back(losses.empty() ? look.mean_error : 1.5 * look.median_error);
    if (look.asked) spell = std::max(spell, look.median_error);
    if (errors.size() > 2)
      spell = std::max(spell, std::min(look.median_error, (&look - 1)->median_error));
    for (std::size_t i = 0; i < states; ++i) {
      if (look.distances[i] > 0) distances[i].push_back(look.distances[i]);
    }
  }
  // A short spell may be twice as coarse as the rest, but no more.
  pace.coarseness =
      losses.empty() ? std::max(quantile(errors, 0.9), spell / 4) : quantile(errors, 0.5);
  pace.lost_at_once = losses.size() >= kLanes / 4 && quantile(losses, 0.5) < 16;
  for (std::vector<double>& seen : distances)
    pace.scale.push_back(quantile(seen, losses.empty() ? 0.75 : 0.5));
  return pace;
}

Spread spread_of(const Lanes& values, const Stepper& stepper) {
  std::vector<double> kept;
  for (int lane = 0; lane < kLanes; ++lane) {
    if (stepper.fate[lane] == Fate::running) kept.push_back(values[lane]);
  }
  Spread spread;
  spread.centre = quantile(kept, 0.5);
  for (double& value : kept) value = std::abs(value - spread.centre);
  spread.reach = quantile(kept, 1);
  kept.erase(std::remove(kept.begin(), kept.end(), 0.0), kept.end());
  spread.width = quantile(kept, 0.68);
  return spread;
}

Pilot::Pilot(const Job& job, const SpectralBases& bases, const Context& context)
    : job_(pilot_job(job)),
      scheme_(job_),
      bases_(bases),
      context_(context),
      first_path_(job.load.records.empty() ? kPilotPath : 0) {}

Pace Pilot::measure_pace(const Plan& plan, double most_steps) const {
  const Setting setting(job_, plan, bases_, context_);
  FormulaStepper stepper(setting, scheme_);
  FreshDraws draws;
  stepper.start(draws.start(0, first_path_, job_.load, true));
  std::vector<Look> looks;
  std::vector<double> losses;  // the step at which each lost path was found so
  std::vector<int> lanes = live_lanes(stepper);
  std::size_t stretch = 0;
  const auto steps =
      static_cast<std::size_t>(std::min(static_cast<double>(setting.grid.size()), most_steps));
  for (std::size_t k = 0, next_look = 0; k < steps && !lanes.empty(); ++k) {
    const Step step = setting.grid.step(k, stretch);
    try {
      stepper.advance(step);
    } catch (const InputError&) {
      // Steps far too long soon overflow a sound formula. A true NaN outlasts shorter ones.
      if (k > 50 || setting.grid.size() > std::min(2e5, context_.max_steps / 4)) throw;
      Pace unsound;
      unsound.coarseness = kInfinity;
      unsound.scale = plan.scale;
      return unsound;
    }
    context_.report(0);
    const bool asked = step.output >= 0 && is_checked(job_, step.output);
    if (k < next_look && !asked) continue;
    next_look = k + 1 + std::min(k / 8, steps / 128);
    looks.push_back(look_at(stepper, plan, lanes, scheme_.error_order()));
    looks.back().step = static_cast<double>(k);
    looks.back().asked = asked && k >= 16;
    for (std::size_t i = 0; i < plan.scale.size(); ++i) {
      if (plan.scale[i] == 0)
        stepper.scale[i] = std::max(stepper.scale[i], looks.back().distances[i]);
    }
    for (const int lane : lanes) {
      if (stepper.is_lost(lane)) losses.push_back(static_cast<double>(k));
    }
    lanes = live_lanes(stepper);
    // Paths that are running away would set an ever shorter step, so the rest is ignored.
    if (losses.size() >= kLanes / 4) break;
  }
  Pace pace = pace_from(looks, losses, plan.scale.size());
  pace.cut_short = steps < setting.grid.size();
  pace.stuck = stepper.stuck_nearby >= kLanes / 8;
  // The factors make this omega dt for a linear oscillator.
  pace.coarseness = std::sqrt(pace.coarseness * (scheme_.error_order() == 2 ? 5 : 4.6));
  return pace;
}

Halving Pilot::halve_step(const Plan& plan) const {
  const Setting whole(job_, plan, bases_, context_), halved(job_, plan, bases_, context_, 2);
  FormulaStepper coarse(whole, scheme_), fine(halved, scheme_);
  FreshDraws coarse_draws, fine_draws;
  Draws draws = coarse_draws.start(0, first_path_, job_.load, true);
  Paired paired(*draws.white);
  draws.white = &paired;
  coarse.start(draws);
  fine.start(fine_draws.start(0, first_path_, job_.load, true));

  Halving result;
  const std::size_t times = job_.times.size();
  result.spreads.resize(job_.variables.size() * times);
  const auto survey = [&](int output) {
    for (std::size_t j = 0; j < job_.variables.size(); ++j) {
      result.spreads[j * times + output] = spread_of(fine.value(job_.variables[j]), fine);
    }
  };
  if (job_.times[0] == 0) survey(0);
  std::size_t stretch = 0;
  whole.grid.each([&](const Step& step) {
    coarse.advance(step);
    for (const int half : {0, 1}) fine.advance(halved.grid.step(2 * step.index + half, stretch));
    context_.report(0);
    if (step.output >= 0) survey(step.output);
    const bool asked = step.output >= 0 && is_checked(job_, step.output);
    const bool on_the_way =
        !job_.barriers.empty() && (step.index + 1) % (1 + whole.grid.size() / 8) == 0;
    if (!asked && !on_the_way) return;
    std::vector<int> lanes = live_lanes(fine);
    lanes.erase(std::remove_if(lanes.begin(), lanes.end(),
                               [&](int lane) { return coarse.fate[lane] != Fate::running; }),
                lanes.end());
    for (int i = 0; i < job_.system.size() && lanes.size() >= 16; ++i) {
      const double excess = excess_change(coarse.value(i), fine.value(i), lanes,
                                          std::max(job_.paths, 1e4), plan.scale[i]);
      result.excess = std::max(result.excess, excess);
    }
  });
  return result;
}

}  // namespace randvib

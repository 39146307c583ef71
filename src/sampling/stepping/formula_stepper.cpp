#include "sampling/stepping/formula_stepper.h"

#include <algorithm>
#include <cmath>

#include "core/lanes_algebra.h"

#define RANDVIB_KERNELS "sampling/stepping/stepper_kernels.h"
#include "core/each_target.h"

namespace randvib::sampling {
namespace {

// A relative error of 0.05 is a step of about half a radian. Euler's step is left alone until it
// overshoots.
constexpr double kGrossError = 0.05;
constexpr double kGrossEulerError = 1;
// The errors of a step of about 0.3 radians. Past that, the time of a jump within it shows as
// ripples of several percent in a density.
constexpr double kSteepFall = 0.002;
constexpr double kSteepFallVerlet = 0.018;
// With more impulses than this in a step, or sizes that scatter by more than this share of their
// mean, the paths fill the gaps between those that met an impulse at successive steps.
constexpr double kSparseImpulses = 0.1;
constexpr double kEqualSizes = 0.5;
// So does white noise whose variance in a step is this share of their square: over the system's
// memory it spreads the paths by half a gap or more.
constexpr double kFaintNoise = 1e-3;

// Sparse impulses of one size, if they came only at the steps, would make a density a row of
// spikes.
bool shows_times_of_impulses(const Setting& setting) {
  const std::vector<ImpulseTrain>& trains = setting.job.load.impulses;
  const Load& load = setting.job.load;
  const double blur = load.white_is_modulated() ? 0 : load.intensity(0) * setting.plan.dt;
  const auto shows = [&](const ImpulseTrain& train) {
    return train.rate * setting.plan.dt < kSparseImpulses &&
           train.sd < kEqualSizes * std::abs(train.mean) &&
           blur < kFaintNoise * train.mean * train.mean;
  };
  return setting.job.for_density && std::any_of(trains.begin(), trains.end(), shows);
}

}  // namespace

FormulaStepper::FormulaStepper(const Setting& setting, const Scheme& scheme)
    : scale(setting.plan.scale),
      setting_(setting),
      scheme_(scheme),
      job_(setting.job),
      size_(job_.system.size()),
      box_(job_.outermost()),
      watched_jump_(job_.barriers.empty() ? 0 : job_.jump_of(job_.variables[0])),
      machine_(scheme.step.program),
      parts_(scheme.substep.program),
      accelerations_(scheme.accelerations),
      smooth_(setting.schedule),
      levy_(job_.load.levy),
      impulses_(job_.load.impulses),
      times_all_impulses_(shows_times_of_impulses(setting)) {}

void FormulaStepper::start(const Draws& draws) {
  draws_ = draws;
  fate.fill(Fate::running);
  substeps_.fill(0);
  time_ = 0;
  accelerations_ready_ = false;
  std::vector<Lanes*> states(size_);
  for (int i = 0; i < size_; ++i) states[i] = &machine_.input(i);
  draw_initial(job_.initial, scheme_.cumulative_mass, *draws.other, states);
  smooth_.start(draws);
  levy_.start(draws);
  impulses_.start(draws);
  if (job_.has_smooth_load()) smooth_.sample_start(machine_.input(size_ + 2));
  if (!job_.barriers.empty()) extremes.start(value(job_.variables[0]));
}

const Lanes& FormulaStepper::value(int variable) {
  if (variable < size_) return machine_.input(variable);
  if (!accelerations_ready_) {
    for (int i = 0; i < size_; ++i) accelerations_.input(i) = machine_.input(i);
    accelerations_.input(size_) = machine_.input(size_ + 2);
    accelerations_.set_uniform(0, time_);
    accelerations_.run();
    accelerations_ready_ = true;
  }
  return accelerations_.output(variable - size_);
}

// The step that opens a stretch follows no jump, and has no margin.
double FormulaStepper::margin_after(const Step& step) {
  const double span = step.jumps_to - step.jumps_from;
  if (span == 0) return 0;
  const double input = std::abs(watched_jump_);
  const double white = noise_sd_ * noise_sd_ * span / step.length;
  const auto near = [](double a, double b) { return std::abs(a - b) <= 1e-6 * b; };
  if (!near(margin_.span, span) || !near(margin_.white, white) || step.index <= 1) {
    const double reach = setting_.plan.scale_of(job_, job_.variables[0]) / input;
    margin_ = {span, white, input * stable_margin(job_.load.levy, white, span, reach)};
  }
  return margin_.value;
}

void FormulaStepper::apply_jumps(const Step& step) {
  struck_ = {};
  if (step.jumps_to <= step.jumps_from) return;
  const std::vector<double>& input = job_.system.input;
  if (!job_.load.levy.empty()) {
    const Lanes& jumps = levy_.over(step.jumps_to - step.jumps_from);
    for (int i = 0; i < size_; ++i) {
      if (input[i] != 0) add_scaled(&machine_.input(i), input[i], &jumps, 1);
    }
  }
  const bool seen = !job_.euler && job_.watches_driven() && job_.variables[0] < size_;
  impulses_.each_before(step.jumps_to, [&](int lane, double time, double impulse) {
    if (!holds(struck_, lane) || std::abs(impulse) > std::abs(strikes_[lane].size))
      strikes_[lane] = {impulse, time - (step.jumps_from + step.jumps_to) / 2};
    add_lane(struck_, lane);
    for (int i = 0; i < size_; ++i) machine_.input(i)[lane] += input[i] * impulse;
    if (seen) extremes.point(lane, machine_.input(job_.variables[0])[lane]);
  });
  accelerations_ready_ = false;
  if (!job_.barriers.empty()) extremes.points(value(job_.variables[0]));
}

void FormulaStepper::set_load(const Step& step) {
  if (job_.has_smooth_load()) {
    if (step.after_break) {
      smooth_.sample(step, 0, machine_.input(size_));
    } else {
      machine_.input(size_) = machine_.input(size_ + 2);
    }
    for (const int point : {1, 2}) smooth_.sample(step, point, machine_.input(size_ + point));
  }
  if (!job_.load.white.empty()) {
    noise_sd_ = std::sqrt(setting_.schedule.white_variance(step));
    draws_.white->normals(machine_.input(size_ + 3));
  }
  machine_.set_uniform(Scheme::kFirst, step.first);
  machine_.set_uniform(Scheme::kMiddle, step.middle());
  machine_.set_uniform(Scheme::kLast, step.last);
  machine_.set_uniform(Scheme::kLength, step.length);
  machine_.set_uniform(Scheme::kNoiseSd, noise_sd_);
}

void FormulaStepper::update_extremes(const Step& step) {
  const auto watched = [this](int i) -> const Lanes& {
    return scheme_.step.watched[i].of(machine_);
  };
  switch (scheme_.watching) {
    case Scheme::Watching::nothing:
      break;
    case Scheme::Watching::at_steps:
      if (!job_.has_jumps()) extremes.points(watched(2));
      break;
    case Scheme::Watching::smooth:
      extremes.smooth(watched(0), watched(1), watched(2), watched(3), step.length);
      for (const Kept& kept : mended_) {
        extremes.high[kept.lane] = kept.high;
        extremes.low[kept.lane] = kept.low;
      }
      break;
    case Scheme::Watching::bridge: {
      const double sd = noise_sd_ * watched_jump_;
      if (job_.load.levy.empty()) {
        extremes.bridge(watched(0), watched(2), sd * sd, *draws_.crossing);
      } else {
        extremes.mixed(watched(0), watched(2), sd, machine_.input(size_ + 3), margin_after(step),
                       *draws_.crossing);
      }
      break;
    }
    case Scheme::Watching::stable:
      extremes.stable(watched(0), watched(2), margin_after(step));
      break;
  }
  mended_.clear();
}

void FormulaStepper::flag_inaccurate(double tolerance, LaneSet& lanes) {
  for (const auto& [i, port] : scheme_.step.errors) {
    if (scale[i] == 0) continue;
    RANDVIB_DISPATCH(flag_errors)
    (port.of(machine_), machine_.output(i), setting_.plan.centre[i], scale[i], tolerance, lanes);
  }
}

// The paths whose jump must come at its own time; see place_jumps().
void FormulaStepper::flag_timed_jumps(const Step& step, LaneSet& lanes) {
  if (job_.load.levy.empty() && struck_ == LaneSet{}) return;
  LaneSet fast{};
  flag_inaccurate(scheme_.error_order() == 2 ? kSteepFallVerlet : kSteepFall, fast);
  for (std::size_t word = 0; word < fast.size(); ++word) {
    if (times_all_impulses_) fast[word] |= struck_[word];
    for (std::uint64_t bits = fast[word]; bits != 0; bits &= bits - 1) {
      const int lane = 64 * static_cast<int>(word) + __builtin_ctzll(bits);
      if (large_jump(lane, step).size != 0) add_lane(lanes, lane);
    }
  }
}

void FormulaStepper::advance(const Step& step) {
  const bool jumps = job_.has_jumps();
  if (jumps && !job_.euler) apply_jumps(step);
  set_load(step);
  machine_.run();

  LaneSet troubled{};
  for (int i = 0; i < size_; ++i)
    RANDVIB_DISPATCH(flag_large)(machine_.output(i), kRunaway, troubled);
  flag_inaccurate(job_.euler ? kGrossEulerError : kGrossError, troubled);
  if (jumps && !job_.euler) flag_timed_jumps(step, troubled);
  if (troubled != LaneSet{}) mend(troubled, step);

  update_extremes(step);
  for (int i = 0; i < size_; ++i) machine_.feed_back(i, i);
  time_ = step.last;
  accelerations_ready_ = false;
  if (!jumps || !job_.euler) return;
  apply_jumps(step);
  for (int lane = 0; lane < kLanes && step.output >= 0; ++lane) {
    if (fate[lane] == Fate::running && has_run_away(machine_, lane, false))
      lose(lane, Fate::ran_away);
  }
}

double FormulaStepper::relative(double error, int state, double value) const {
  if (scale[state] == 0) return 0;
  return std::abs(error) / (scale[state] + std::abs(value - setting_.plan.centre[state]));
}

double FormulaStepper::relative_error(int lane) const {
  double worst = 0;
  for (const auto& [i, port] : scheme_.step.errors) {
    const Lanes& error = port.is_input ? machine_.input(port.index) : machine_.output(port.index);
    const double share = relative(error[lane], i, machine_.input(i)[lane]);
    worst = std::max(worst, share < 1 ? share : 1);
  }
  return worst;
}

}  // namespace randvib::sampling

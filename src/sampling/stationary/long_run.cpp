#include "sampling/stationary/long_run.h"

#include <algorithm>
#include <cmath>

#include "core/errors.h"
#include "sampling/planning/impulse_trial.h"
#include "sampling/planning/plan.h"
#include "sampling/stationary/mixing.h"
#include "sampling/stationary/survey.h"
#include "sampling/stepping/linear_stepper.h"

namespace randvib::sampling {
namespace {

// The radians from one sample to the next at which a parabola finds a peak to 0.03% on average.
constexpr double kTurn = 0.5;
constexpr double kMostPaths = 0x1p27;   // that an exact sum holds
constexpr double kManyImpulses = 1000;  // whose own scatter gives their error
constexpr double kSurveyed = 24;        // memory times
constexpr double kBriefly = 2;          // the same, where trials are dear

// Envelopes and extrema need the shape of the path, which an exact step would leap over.
double longest_useful_step(const MixingTime& mixing_time, Observed observed) {
  const double memory = mixing_time.memory;
  if (mixing_time.fastest == 0) return memory / 8;
  if (observed == Observed::values)
    return std::clamp(1 / mixing_time.fastest, memory / 64, memory / 4);
  return std::min(std::clamp(kTurn / mixing_time.fastest, memory / 128, memory / 8),
                  kTurn / mixing_time.oscillation);
}

// Counts the turns of each path, as seen at every step and at every second step.
class TurnCount {
 public:
  void look(const Lanes& values) {
    for (int lane = 0; looks_ >= 4 && lane < kLanes; ++lane) {
      const double now = values[lane];
      fine_ += (now - past(1)[lane]) * (past(1)[lane] - past(2)[lane]) < 0;
      coarse_ += (now - past(2)[lane]) * (past(2)[lane] - past(4)[lane]) < 0;
    }
    past_[looks_++ % 4] = values;
  }

  // The loss goes as the square of the step.
  double missed() const { return fine_ > 0 ? std::max(1 - coarse_ / 2 / fine_, 0.0) / 3 : 0; }
  double turn_of_step() const { return kPi * fine_ / (kLanes * static_cast<double>(looks_)); }

 private:
  const Lanes& past(std::size_t steps) const { return past_[(looks_ - steps) % 4]; }

  std::array<Lanes, 4> past_{};
  std::size_t looks_ = 0;
  double fine_ = 0, coarse_ = 0;  // the second counts both the odd and the even steps
};

// Shortens the step until few pairs of extrema fall between two samples.
void resolve_extrema(Job job, double allowed, const Context& context, Plan& plan) {
  LongRun& run = *plan.long_run;
  const double rate = total_rate(job.load.impulses);
  if (job.dt == 0) plan.dt = std::min(plan.dt, 0.05 / rate);
  for (int round = 1;; ++round) {
    job.times = {run.burn_in / 2, run.burn_in / 2 + 2048 * round * plan.dt};
    std::vector<TurnCount> counts(job.outputs.size());
    walk_trial(job, plan, context, [&](Stepper& stepper) {
      for (std::size_t j = 0; j < counts.size(); ++j)
        counts[j].look(stepper.value(static_cast<int>(j)));
    });
    double factor = 0;
    run.missed.clear();
    for (const TurnCount& count : counts) {
      run.missed.push_back(count.missed());
      factor =
          std::max({factor, std::sqrt(count.missed() / allowed), count.turn_of_step() / kTurn});
    }
    if (factor <= 1.1 || round == 3 || job.dt > 0) return;
    plan.dt /= std::min(factor, 4.0);
  }
}

// The core is that of the true load. The tails need trials with more impulses.
void find_spreads(Job job, bool is_brief, const Context& context, Plan& plan) {
  LongRun& run = *plan.long_run;
  job.times = {run.burn_in, run.burn_in + kSurveyed * run.memory};
  if (is_brief) job.times = {kBriefly * run.memory, 2 * kBriefly * run.memory};
  const Survey seen = survey(job, plan, context);
  if (seen.lost > 0) refuse_runaway(job.duration());
  const Job crowded = with_frequent_impulses(job, 1);
  const bool rare = total_rate(crowded.load.impulses) > total_rate(job.load.impulses);
  const Survey tails = rare ? survey(crowded, plan, context) : seen;
  plan.spreads.clear();
  for (std::size_t j = 0; j < seen.traces.size(); ++j) {
    Spread spread = seen.traces[j].spread();
    if (rare && tails.lost < kLanes) {
      spread.reach = std::max(spread.reach, tails.traces[j].spread().reach);
      spread.width = std::max(spread.width, 1e-5 * spread.reach);
    }
    plan.spreads.push_back(spread);
    run.means.push_back(job.load.levy.empty() ? seen.traces[j].mean() : spread.centre);
  }
}

// Only where the run is to hold few impulses of some train.
void find_impulse_effects(Job job, const Context& context, Plan& plan) {
  LongRun& run = *plan.long_run;
  const double observed = run.paths * run.samples * run.spacing;
  const auto rare = [&](const ImpulseTrain& train) {
    return train.rate * observed < kManyImpulses;
  };
  if (std::none_of(job.load.impulses.begin(), job.load.impulses.end(), rare)) return;
  job.times = {run.burn_in};
  job.paths = 1;
  plan.impulse_effects =
      find_impulse_effects(job, plan, make_bases(job.load, run.burn_in, 1, context), context);
}

double stride_of(const Job& job, const Plan& plan, Observed observed, double useful) {
  if (observed == Observed::extrema) return 1;
  double spacing = steps_exactly(job) ? useful : plan.long_run->memory / 32;
  if (observed == Observed::envelope) {
    // A step that the plan chose for a formula is a small part of a radian.
    if (!job.system.is_linear()) spacing = job.dt > 0 ? 0 : 3.5 * plan.dt;
    spacing = std::min(spacing, useful);
    for (const Spectrum& spectrum : job.load.spectra)
      spacing = std::min(spacing, 2 / spectrum.upper);
  }
  return std::max(1.0, std::floor(spacing / plan.dt));
}

// The reach of the Hilbert filter. Each variable holds four times as many samples of a block.
double envelope_margin(const Job& job, const Context& context) {
  constexpr double kLeastMargin = 256;
  const double cells = 4.0 * kLanes * job.outputs.size(), room = context.max_cells / cells;
  context.check_cells(kLeastMargin * cells, "cells to sample the envelopes",
                      "Ask for fewer `variables`");
  return std::exp2(std::floor(std::log2(std::min(room, 2048.0))));
}

// Paths are long beside the part of them that is discarded, and otherwise many.
void share_out(double total, Plan& plan) {
  LongRun& run = *plan.long_run;
  const double least = 4 * (run.burn_in + 2 * run.margin * run.spacing);
  const double length = std::max(least, std::min(total / 2048, 0x1p17 * plan.dt));
  run.paths = kLanes * std::max(1.0, std::round(total / length / kLanes));
  run.samples = std::max(std::ceil(total / run.paths / run.spacing), 4.0) + 2 * run.margin;
  if (run.paths > kMostPaths) {
    throw LimitError(
        message("This long run would take ", total / plan.dt, " steps. Give a smaller `n`."));
  }
}

class LongRunRecorder final : public Recorder {
 public:
  LongRunRecorder(std::unique_ptr<Recorder> inner, const Job& job, const Plan& plan)
      : inner_(std::move(inner)),
        run_(*plan.long_run),
        mixing_(job, plan, run_.samples, run_.burn_in / run_.spacing) {}

  void start(Stepper& stepper) override {
    countdown_ = -1;
    taken_ = 0;
    inner_->first_path = first_path;
    inner_->used = used;
    inner_->start(stepper);
  }

  void at_time(Stepper& /*stepper*/, int time) override {
    if (time == 0) countdown_ = run_.stride * run_.split + (run_.split - 1);
  }

  bool after_step(Stepper& stepper) override {
    if (--countdown_ != 0) return true;
    countdown_ = run_.stride * run_.split;
    mixing_.sample(stepper, taken_);
    inner_->at_time(stepper, 0);
    return ++taken_ < run_.samples;
  }

  void finish_block(Stepper& stepper) override { inner_->finish_block(stepper); }

  void close_tally() override {
    tally = std::move(inner_->tally);
    tally.insert(tally.end(), mixing_.tally.begin(), mixing_.tally.end());
  }

 private:
  std::unique_ptr<Recorder> inner_;
  const LongRun& run_;
  MixingCheck mixing_;
  double countdown_ = -1;
  std::size_t taken_ = 0;
};

class LongRunStatistic final : public Statistic {
 public:
  LongRunStatistic(std::unique_ptr<Statistic> inner, const Job& job, const Plan& plan)
      : inner_(std::move(inner)), job_(job), plan_(plan) {}

  std::unique_ptr<Recorder> recorder() const override {
    return std::make_unique<LongRunRecorder>(inner_->recorder(), job_, plan_);
  }

  Columns estimate(const Tally& tally) const override {
    Columns columns = inner_->estimate(tally);
    const double* mixing = &tally.at(tally.size() - kLostEntries - MixingCheck::tally_size(job_));
    for (std::size_t j = 0; j < job_.outputs.size(); ++j)
      columns["unsettled"].push_back(MixingCheck::is_unsettled(mixing, j));
    return columns;
  }

 private:
  std::unique_ptr<Statistic> inner_;
  const Job& job_;
  const Plan& plan_;
};

}  // namespace

Job long_run_job(Job job, const Plan& plan) {
  const LongRun& run = *plan.long_run;
  job.times = {run.burn_in, run.burn_in + run.samples * run.spacing + plan.dt};
  job.paths = run.paths;
  return job;
}

Plan plan_long_run(const Job& job, Observed observed, const Context& context) {
  const MixingTime mixing_time = find_mixing_time(job, context);
  const double rate = total_rate(job.load.impulses);
  const double total = job.paths * std::max(mixing_time.memory, rate > 0 ? 1 / rate : 0);
  LongRun first;
  first.memory = mixing_time.memory;
  first.burn_in = mixing_time.transient;
  first.effective_samples = 2 * total / first.memory;

  Job trial = job;
  const bool is_dear = mixing_time.step > 0 && first.burn_in > kLongTrial * mixing_time.step;
  trial.times = {is_dear ? std::min(kBriefly * first.memory, first.burn_in / 4)
                         : first.burn_in / 4};
  trial.paths = first.effective_samples;
  Plan plan = make_plan(trial, make_bases(job.load, trial.duration(), 1, context), context);
  LongRun& run = plan.long_run.emplace(first);
  plan.least_steps = 1;
  const double useful = longest_useful_step(mixing_time, observed);
  if (!job.euler || job.dt == 0) plan.dt = std::min(plan.dt, useful);
  if (observed == Observed::extrema) {
    resolve_extrema(job, 0.003 * std::pow(1e4 / std::max(job.paths, 1e4), 0.25), context, plan);
    run.margin = 1;
  }
  if (observed == Observed::envelope) run.margin = envelope_margin(job, context);
  run.stride = stride_of(trial, plan, observed, useful);
  run.spacing = run.stride * plan.dt;
  run.split = has_staggered_jumps(trial) ? 2 : 1;
  share_out(total, plan);
  // An envelope is taken about the mean, which must be close.
  find_spreads(job, is_dear && observed == Observed::values && rate == 0, context, plan);
  if (observed == Observed::values) find_impulse_effects(job, context, plan);
  return plan;
}

std::unique_ptr<Statistic> over_long_run(std::unique_ptr<Statistic> statistic, const Job& job,
                                         const Plan& plan) {
  return std::make_unique<LongRunStatistic>(std::move(statistic), job, plan);
}

}  // namespace randvib::sampling

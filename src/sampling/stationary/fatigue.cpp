// The largest cycles take the longest to close, so a path of any length counts too few of them. The
// residues of a block's paths are therefore joined into one history. What its ends and seams still
// change shows in a second count, with twice as many of both.
#include "sampling/stationary/fatigue.h"

#include <cmath>

namespace randvib::sampling {
namespace {

constexpr std::size_t kFatigueEntries = 2;

void append(Vector& history, const Vector& more) {
  history.insert(history.end(), more.begin(), more.end());
}

class FatigueRecorder final : public Recorder {
 public:
  FatigueRecorder(const Job& job, const Plan& plan, const SnCurve& curve)
      : curve_(curve),
        // Paths with their own parameters are no parts of one history.
        joins_(job.system.parameters.empty()),
        middle_(static_cast<std::size_t>(plan.long_run->samples / 2)),
        counters_(job.watched, CycleCounter(curve)),
        firsts_(job.watched) {
    tally.resize(static_cast<std::size_t>(job.paths) * counters_.size() * kFatigueEntries);
  }

  void start(Stepper& /*stepper*/) override { taken_ = 0; }

  void at_time(Stepper& stepper, int /*time*/) override {
    for (int j = 0; j < static_cast<int>(counters_.size()); ++j) {
      if (taken_ > 0) counters_[j].step(stepper, j);
      if (taken_ == middle_) firsts_[j] = Half(counters_[j]);
      if (taken_ == 0 || taken_ == middle_) counters_[j].start(stepper, j);
    }
    ++taken_;
  }

  void finish_block(Stepper& /*stepper*/) override {
    for (std::size_t j = 0; j < counters_.size(); ++j) count(j, firsts_[j], Half(counters_[j]));
  }

 private:
  struct Half {
    Half() = default;
    explicit Half(CycleCounter& counter) : closed(counter.closed()) {
      for (int lane = 0; lane < kLanes; ++lane) residues[lane] = counter.residue(lane);
    }
    Lanes closed{};
    std::array<Vector, kLanes> residues;
  };

  // Each path keeps its own damage, for the scatter, and shares what joining adds.
  void count(std::size_t output, const Half& first, const Half& second) {
    Vector all, firsts, seconds;
    Lanes own;
    double apart = 0, halves_apart = 0;
    for (int lane = 0; lane < kLanes; ++lane) {
      Vector path = first.residues[lane];
      append(path, second.residues[lane]);
      apart += own[lane] = miner_sum(path, curve_);
      halves_apart +=
          miner_sum(first.residues[lane], curve_) + miner_sum(second.residues[lane], curve_);
      append(all, path);
      append(firsts, first.residues[lane]);
      append(seconds, second.residues[lane]);
    }
    const double whole = joins_ ? miner_sum(all, curve_) : apart;
    const double halves =
        joins_ ? miner_sum(firsts, curve_) + miner_sum(seconds, curve_) : halves_apart;
    for (int lane = 0; lane < kLanes; ++lane) {
      double* entry = &tally[((first_path + lane) * counters_.size() + output) * kFatigueEntries];
      entry[0] = first.closed[lane] + second.closed[lane] + own[lane] + (whole - apart) / kLanes;
      entry[1] = (whole - halves) / kLanes;
    }
  }

  SnCurve curve_;
  bool joins_;
  std::size_t middle_, taken_ = 0;
  std::vector<CycleCounter> counters_;
  std::vector<Half> firsts_;
};

// Every path has entries of its own, so tallies add up exactly.
class Fatigue final : public Statistic {
 public:
  Fatigue(const Job& job, const Plan& plan, const SnCurve& curve)
      : job_(job), plan_(plan), curve_(curve) {}

  std::unique_ptr<Recorder> recorder() const override {
    return std::make_unique<FatigueRecorder>(job_, plan_, curve_);
  }

  Columns estimate(const Tally& tally) const override {
    const double watched = (plan_.long_run->samples - 1) * plan_.long_run->spacing;
    Vector rate(static_cast<std::size_t>(job_.paths) * job_.watched), shorter(rate.size());
    for (std::size_t k = 0; k < rate.size(); ++k) {
      rate[k] = tally[kFatigueEntries * k] / watched;
      shorter[k] = tally[kFatigueEntries * k + 1] / watched;
    }
    return {{"rate", rate}, {"shorter", shorter}};
  }

 private:
  const Job& job_;
  const Plan& plan_;
  SnCurve curve_;
};

}  // namespace

std::unique_ptr<Statistic> fatigue_statistic(const Job& job, const Plan& plan, const SnCurve& curve,
                                             const Context& context) {
  context.check_cells(job.paths * job.watched * kFatigueEntries, "cells for the paths' damage",
                      "Give a smaller `n`, or fewer variables");
  return std::make_unique<Fatigue>(job, plan, curve);
}

}  // namespace randvib::sampling

// Levy noise and impulses on a block of paths.
#ifndef RANDVIB_SAMPLING_LOADS_JUMPS_H
#define RANDVIB_SAMPLING_LOADS_JUMPS_H

#include <array>
#include <cstdint>
#include <vector>

#include "core/context.h"
#include "core/random.h"
#include "formula/program.h"
#include "model/load.h"

namespace randvib::sampling {

// The randomness of one block. All that is Gaussian comes through a source, so that a Markov chain
// can supply it.
struct Draws {
  NormalSource* white;
  NormalSource* other;  // for the initial state and for spectra
  NormalSource* crossing;
  std::uint64_t seed, first_path;
};

// Draws jumps from a wider law than their own, which the paths' weights make up for.
struct JumpTilt {
  // In this share of the steps, the tail probability of a Levy jump is log-uniform down to
  // `rarest`.
  double levy_share = 0, rarest = 1;
  // This share of the impulses is drawn wider, and no train comes less often than `least_rate`.
  double impulse_share = 0, least_rate = 0;
};

// Stable increments by the method of Chambers, Mallows and Stuck (1976).
class LevyJumps {
 public:
  explicit LevyJumps(const std::vector<LevyNoise>& parts, const JumpTilt& tilt = {});
  LevyJumps(const LevyJumps&) = delete;

  void start(const Draws& draws);
  // Draws every part over a span of this length. A tilt needs `log_weight`.
  void draw(double span, Lanes* log_weight = nullptr);
  // Of the last span: a part's jumps, and when that of a path came, as a share of the span.
  const Lanes& sizes(int part) const { return machine_.output(part); }
  double moment(int lane) const;

 private:
  Program program_;
  Evaluator machine_;
  BlockStreams streams_;
  bool is_tilted_;
};

struct Impulse {
  int lane = 0, load = 0;
  double time = 0, size = 0;
};

// All the trains as one Poisson process, with each impulse at its own time.
class Impulses {
 public:
  // A tilt needs `log_weight`.
  explicit Impulses(const std::vector<ImpulseTrain>& trains, const JumpTilt& tilt = {},
                    Lanes* log_weight = nullptr);

  void start(const Draws& draws);

  // Calls visit(impulse) for each impulse not yet seen that comes before `until`.
  template <typename Visit>
  void each_before(double until, const Visit& visit) {
    if (excess_rate_ > 0) weigh_until(until);
    if (earliest_ >= until) return;
    earliest_ = kInfinity;
    for (int lane = 0; lane < kLanes; ++lane) {
      while (next_[lane] < until) {
        visit(draw(lane));
        next_[lane] += streams_[lane].exponential() / rate_;
      }
      earliest_ = next_[lane] < earliest_ ? next_[lane] : earliest_;
    }
  }

 private:
  Impulse draw(int lane);
  void weigh_until(double time);

  std::vector<ImpulseTrain> trains_;  // at the rates that are drawn
  std::vector<double> log_rate_ratios_;
  double wide_share_;
  Lanes* log_weight_;
  double rate_ = 0, excess_rate_ = 0, weighed_ = 0;
  double earliest_ = kInfinity;
  Lanes next_{};
  std::array<Stream, kLanes> streams_;
};

double total_rate(const std::vector<ImpulseTrain>& trains);
// A step must hold few enough impulses to be interrupted.
double longest_step_for_impulses(const Load& load);
// An impulse costs about what a step does, so the same limit holds for both.
void check_impulse_count(const Load& load, double duration, const Context& context);

}  // namespace randvib::sampling

#endif

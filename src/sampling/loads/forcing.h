// The load on a block of paths, in its three kinds: white, smooth (spectra and records), and jumps
// (Levy noise and impulses).
#ifndef RANDVIB_SAMPLING_LOADS_FORCING_H
#define RANDVIB_SAMPLING_LOADS_FORCING_H

#include <array>
#include <cstdint>
#include <map>
#include <vector>

#include "core/context.h"
#include "core/random.h"
#include "formula/program.h"
#include "model/load.h"
#include "sampling/loads/spectral_stream.h"
#include "sampling/time_grid.h"

namespace randvib::sampling {

// The randomness of one block. All that is Gaussian comes through a source, so that a Markov chain
// can supply it.
struct Draws {
  NormalSource* white;
  NormalSource* other;  // for the initial state and for spectra
  NormalSource* crossing;
  std::uint64_t seed, first_path;
};

// Fresh draws for the block that starts at a path.
class FreshDraws {
 public:
  Draws start(std::uint64_t seed, std::uint64_t first_path, const Load& load, bool crossings);

 private:
  BlockStreams white_, other_, crossing_;
};

using SpectralBases = std::vector<SpectralBasis>;

// The tolerance falls with the sampling error of this many paths.
SpectralBases make_bases(const Load& load, double duration, double paths, const Context& context,
                         const SpectralUse& use = {});

// What depends on the time alone, worked out once for all blocks.
class LoadSchedule {
 public:
  LoadSchedule(const Load& load, const SpectralBases& bases, const TimeGrid& grid,
               const Context& context);

  // Of the integral over the step of the white noise in one load. The step may be off the grid only
  // if that is empty.
  double white_variance(const Step& step, int number = 0) const;
  // At the start (0), middle (1) or end (2) of the step.
  double gain(std::size_t spectrum, const Step& step, int point) const {
    return gains_[spectrum].empty() ? bases.at(spectrum).gain(0)
                                    : gains_[spectrum][3 * step.index + point];
  }

  const Load& load;
  const SpectralBases& bases;
  // Of each spectrum: the first, second and further derivatives of its modulation.
  std::vector<std::vector<Formula>> modulation_rates;

 private:
  struct White {
    Load load;
    Vector intensities;  // in each step, or one for all
  };

  std::map<int, White> white_;
  std::vector<std::vector<double>> gains_;
};

class SmoothLoad {
 public:
  explicit SmoothLoad(const LoadSchedule& schedule);

  void start(const Draws& draws);
  // At the start (0), middle (1) or end (2) of the step. Time must not go back.
  void sample(const Step& step, int point, const std::vector<Lanes*>& loads);
  // At time 0, before any step.
  void sample_start(const std::vector<Lanes*>& loads);
  // Adds all that makes the load of a path its own.
  void list_carried(std::vector<Lanes*>& carried);

 private:
  void add_spectrum(std::size_t s, double time, double gain, const std::vector<Lanes*>& loads);
  void fill_records(double time, const std::vector<Lanes*>& loads) const;

  const LoadSchedule& schedule_;
  std::vector<SpectralStream> streams_;
  Lanes record_{};  // the number of each path's
};

// Stable increments by the method of Chambers, Mallows and Stuck (1976).
class LevyJumps {
 public:
  explicit LevyJumps(const std::vector<LevyNoise>& parts);
  LevyJumps(const LevyJumps&) = delete;

  void start(const Draws& draws);
  // Draws every part over a span of this length.
  void draw(double span);
  // Of the last span: a part's jumps, and when that of a path came, as a share of the span.
  const Lanes& sizes(int part) const { return machine_.output(part); }
  double moment(int lane) const;

 private:
  Program program_;
  Evaluator machine_;
  BlockStreams streams_;
};

struct Impulse {
  int lane = 0, load = 0;
  double time = 0, size = 0;
};

// All the trains as one Poisson process, with each impulse at its own time.
class Impulses {
 public:
  explicit Impulses(const std::vector<ImpulseTrain>& trains);

  void start(const Draws& draws);

  // Calls visit(impulse) for each impulse not yet seen that comes before `until`.
  template <typename Visit>
  void each_before(double until, const Visit& visit) {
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

  const std::vector<ImpulseTrain>& trains_;
  double rate_ = 0;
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

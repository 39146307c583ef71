// What is to be sampled, and what the pilot runs found out about it.
#ifndef RANDVIB_SAMPLING_JOB_H
#define RANDVIB_SAMPLING_JOB_H

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "core/simd.h"
#include "model/initial.h"
#include "model/load.h"
#include "model/state_features.h"
#include "model/system.h"

namespace randvib::sampling {

struct Barrier {
  double lower, upper;
};

struct Job {
  System system;
  Load load;
  Initial initial;
  std::vector<double> times;  // increasing and finite
  // Below system.size() a state; from there on, the accelerations of a linear system in order.
  std::vector<int> variables;
  std::vector<Barrier> barriers;  // on the first variable
  bool euler = false;
  bool for_density = false;  // which shows detail that moments and failures average over
  double dt = 0;             // the longest step allowed; 0 leaves it to the plan
  double paths = 0;
  std::uint64_t seed = 0;

  double duration() const { return times.back(); }
  // 0 if there is none.
  double first_positive_time() const {
    return duration() > 0 ? *std::upper_bound(times.begin(), times.end(), 0.0) : 0;
  }
  bool has_jumps() const { return !load.levy.empty() || !load.impulses.empty(); }
  bool has_smooth_load() const { return !load.spectra.empty() || !load.records.empty(); }
  // Whether the barriers are on a variable that the load drives directly.
  bool watches_driven() const {
    return !barriers.empty() && (variables[0] >= system.size() || system.input[variables[0]] != 0);
  }
  // The weight of a state in a variable. An acceleration is a row of the system's matrix.
  double weight_in(int variable, int state) const {
    const int size = system.size();
    if (variable < size) return variable == state ? 1 : 0;
    return system.matrix[variable - size / 2 + static_cast<std::size_t>(state) * size];
  }
  // How far a variable jumps at a unit impulse. White noise makes it rough unless this is 0.
  double jump_of(int variable) const {
    double jump = 0;
    for (int i = 0; i < system.size(); ++i) jump += weight_in(variable, i) * system.input[i];
    return jump;
  }
  // A path outside this has failed at every barrier.
  Barrier outermost() const {
    if (barriers.empty()) return {-kInfinity, kInfinity};
    Barrier box = barriers[0];
    for (const Barrier& b : barriers)
      box = {std::min(box.lower, b.lower), std::max(box.upper, b.upper)};
    return box;
  }
};

// Where the pilot paths of one variable lay at one time.
struct Spread {
  double centre = 0;
  double width = 0;  // like a standard deviation, but unmoved by outliers; 0 if the paths coincide
  double reach = 0;  // the farthest from the centre
};

// What the impulses of one train do to one variable at one time, as trial paths show it.
struct ImpulseEffect {
  double variance = 0;  // that they add
  double square = 0;    // of the change that one of those that matter makes
};

// It depends on the job's size but not its seed, and goes whole to every worker.
struct Plan {
  double dt = 0;
  int least_steps = 1;       // before any time that is asked for
  bool runge_kutta = false;  // even for an oscillator, whose mean motion needs the higher order
  // Of each state: its start, and how far it usually moves from there; 0 where that is unknown.
  std::vector<double> centre, scale;
  std::vector<double> breaks;   // times at which a formula jumps
  std::vector<Spread> spreads;  // by variable, then time
  // For each train, as the spreads. Empty where any sample holds plenty of impulses.
  std::vector<std::vector<ImpulseEffect>> impulse_effects;
  bool settled = true;  // whether the step's bias is small beside the sampling error
  Spike spike;          // in the drift, which steps pass over to a bias that may not be small

  // How far a variable usually moves, from the scales of the states in it.
  double scale_of(const Job& job, int variable) const {
    double sum = 0;
    for (int i = 0; i < job.system.size(); ++i)
      sum += std::abs(job.weight_in(variable, i)) * scale[i];
    return sum;
  }
};

}  // namespace randvib::sampling

#endif

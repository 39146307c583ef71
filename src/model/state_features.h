// What a drift does within a stretch of one state that is too short for a solver to see. Two grids,
// or two steps, would miss it alike, and agree.
#ifndef RANDVIB_MODEL_STATE_FEATURES_H
#define RANDVIB_MODEL_STATE_FEATURES_H

#include <vector>

#include "formula/scan.h"
#include "model/system.h"

namespace randvib {

// Where the paths go, and how finely the solver looks there.
struct Region {
  std::vector<Range> ranges;       // of each state
  std::vector<double> resolution;  // of each state: a cell, or the travel in a step
  double duration = 0;

  // The system's arguments at a point where no term of a drift is likely to vanish.
  Vector usual_point(const System& system) const;
};

// The drift leaves its course and comes back to it.
struct Spike {
  int state = -1;  // if there is none
  double place = 0;
  double weight = 0;  // its area, in units of the work that a linear drift does over a deviation
};

struct StateFeatures {
  Spike spike;         // the weightiest
  bool steep = false;  // the drift as good as jumps, like tanh(v / 1e-4)
};

// Along each state, with the others at the usual point.
StateFeatures find_state_features(const System& system, const Region& region,
                                  const Context& context);

}  // namespace randvib

#endif

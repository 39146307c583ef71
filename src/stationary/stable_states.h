// Where a system that does not change with time can stay, under the mean of its load alone. Weak
// noise may never carry a path from one such state to another, so no trial path would show them.
#ifndef RANDVIB_STATIONARY_STABLE_STATES_H
#define RANDVIB_STATIONARY_STABLE_STATES_H

#include <vector>

#include "core/context.h"
#include "core/matrix.h"
#include "model/load.h"
#include "model/system.h"

namespace randvib::stationary {

struct StableStates {
  // Each stable equilibrium, and a point on each lasting oscillation.
  std::vector<Vector> points;
  // Whether they are proven to be all, as they are for one state and for a damped oscillator.
  // Otherwise they come from a search, at distances of 1e-6 to 1e6 from `start` and from zero.
  bool is_complete = false;
};

StableStates find_stable_states(const System& system, const Load& load, const Vector& start,
                                const Context& context);

}  // namespace randvib::stationary

#endif

// What the drift says, without any noise, about where the state can go.
#ifndef RANDVIB_GRID_PLANNING_FAR_FIELD_H
#define RANDVIB_GRID_PLANNING_FAR_FIELD_H

#include "grid/model.h"
#include "stationary/stable_states.h"

namespace randvib::grid {

// The nearest poles of the restoring force on both sides of the start, which no path can pass. They
// are infinite where there are none, and for a system that is no oscillator and has two states.
Range find_walls(const Model& model);

// Throws StationaryError if an oscillator or first-order system has nothing to hold it, or any
// system no damping. Paths would not show it when the noise is weak beside a well's depth.
void check_confined(const Model& model);

// Throws InputError if the mean time to the barriers is infinite, because nothing brings the
// watched state back from a side that has none.
void check_return(const Model& model, const Box& barriers);

// The stable states within the limits, and the walls against which the force presses.
stationary::StableStates find_resting_places(const Model& model, const Box& limits,
                                             const Context& context);

}  // namespace randvib::grid

#endif

// One rare event of Joo, Mohamad and Sapsis (2018): the response to a unit impulse, from the
// impulse until it has decayed to a share of its peak.
#ifndef RANDVIB_LINEAR_RARE_EVENT_H
#define RANDVIB_LINEAR_RARE_EVENT_H

#include <functional>

#include "core/context.h"
#include "linear/occupation.h"

namespace randvib::linear {

// What a density is of.
enum class Quantity { value, envelope, extrema };

struct RareEvent {
  double duration = 0, peak = 0;
  // Values or envelopes: adds the time spent at each.
  std::function<void(Occupation&, int bits)> occupy;
  Heights extrema;  // each with its count
};

// Eqs. 45 to 49 and 58. The event refers to the response, which must outlive it.
RareEvent traced_event(const ImpulseResponse& response, const Modes& modes, Quantity quantity,
                       double decay, const Context& context);

// The closed forms for one mass. `derivative` is 0, 1 or 2 for x, v or a, and `jump` is that of the
// velocity at a unit impulse.
struct Oscillator {
  double frequency, damping_ratio, jump;
};
RareEvent underdamped_event(const Oscillator& oscillator, int derivative, Quantity quantity,
                            double decay);
RareEvent overdamped_event(const Oscillator& oscillator, int derivative, double decay);

}  // namespace randvib::linear

#endif

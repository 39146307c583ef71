// The decomposition-synthesis method of Joo, Mohamad and Sapsis (2018): a stationary density as a
// mixture of the normal background and of rare events that never overlap.
#ifndef RANDVIB_LINEAR_DECOMPOSITION_H
#define RANDVIB_LINEAR_DECOMPOSITION_H

#include <functional>
#include <vector>

#include "linear/exact.h"
#include "linear/occupation.h"

namespace randvib::linear {

// What a density is of.
enum class Quantity { value, envelope, extrema };

// The response to a unit impulse, from the impulse until it has decayed to a share of its peak.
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

enum class EventForm { traced, underdamped, overdamped };

struct DecompositionSettings {
  EventForm form;
  Quantity quantity;
  double decay;
  Vector force;                // of a unit load, on each degree of freedom
  std::vector<int> variables;  // the place of each output among the system's variables
};

struct EventSummary {
  double background_sd, duration;
  double probability;  // Eq. 23, which can exceed 1; the mixture then uses 1
};

struct Decomposition {
  std::vector<Curve> curves;
  std::vector<EventSummary> events;
  Vector impulse_sds;  // Eq. 19, for each train
};

// `points` has those of each output, or none.
Decomposition decompose(const LinearProblem& problem, const DecompositionSettings& settings,
                        const std::vector<Vector>& points, const Context& context);

}  // namespace randvib::linear

#endif

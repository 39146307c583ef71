// The decomposition-synthesis method of Joo, Mohamad and Sapsis (2018): a stationary density as a
// mixture of the normal background and of rare events that never overlap.
#ifndef RANDVIB_LINEAR_DECOMPOSITION_H
#define RANDVIB_LINEAR_DECOMPOSITION_H

#include <vector>

#include "linear/exact.h"
#include "linear/rare_event.h"

namespace randvib::linear {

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

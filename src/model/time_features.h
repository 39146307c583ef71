// What a system and its load do as functions of time alone. Any solver could step right over a
// short pulse, so all of them start from this scan.
#ifndef RANDVIB_MODEL_TIME_FEATURES_H
#define RANDVIB_MODEL_TIME_FEATURES_H

#include <vector>

#include "core/constants.h"
#include "core/context.h"
#include "model/load.h"
#include "model/output.h"
#include "model/system.h"

namespace randvib {

// All the times are in increasing order.
struct TimeFeatures {
  std::vector<double> jumps;    // of a value or of its slope
  std::vector<double> breaks;   // the jumps, and the ends of short steps through each brief pulse
  double step = kInfinity;      // follows the rest to the accuracy asked for
  std::vector<double> samples;  // dense wherever anything happens

  // Up to `count` of the samples, spread as they are, between the jumps.
  std::vector<double> representative_times(std::size_t count) const;
  // The shortest time between two breaks, or the step.
  double shortest_span() const;
};

// `coarseness` is the step wanted for a sine, in radians. Throws a LimitError if there are too many
// jumps to list. For the load alone, give a system without states.
TimeFeatures find_time_features(const System& system, const Load& load, double duration,
                                double coarseness, const Context& context,
                                const Outputs& outputs = {});

}  // namespace randvib

#endif

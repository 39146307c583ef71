// Steps for runs that watch the extremes of whole paths. The job has barriers that no path reaches,
// on the sides that count.
#ifndef RANDVIB_SAMPLING_STATISTICS_PATH_PLAN_H
#define RANDVIB_SAMPLING_STATISTICS_PATH_PLAN_H

#include "sampling/job.h"
#include "sampling/loads/forcing.h"

namespace randvib::sampling {

// An exact step may be of any length, but extremes are found between steps by a cubic. This
// shortens `dt` to a radian of the loads that the outputs follow, and of the modes that ring on
// from step to step, where halving could not show what is missed.
double step_for_shape(const Job& job, double dt, const Context& context);

struct PeakPlan {
  Plan plan;
  double bias = 0;  // of a peak, where it was measured
};

// Under a catalogue, whose records must share their step, the steps end on every sample.
PeakPlan plan_peaks(const Job& job, const SpectralBases& bases, const Context& context);

}  // namespace randvib::sampling

#endif

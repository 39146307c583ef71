// Importance sampling of a linear system by its crossings: Au and Beck's (2001) method, with Rice's
// outward crossings as the elementary events, so that it holds in continuous time.
//
// A path is made to cross at a chosen instant. It weighs Rice's exact rate there, over the density
// with which the instant was chosen, and over the number of its crossings. So that density need
// only be roughly in proportion to the rate. The job has one pair of barriers.
#ifndef RANDVIB_SAMPLING_IMPORTANCE_CROSSINGS_H
#define RANDVIB_SAMPLING_IMPORTANCE_CROSSINGS_H

#include <vector>

#include "sampling/rare/batches.h"

namespace randvib::sampling {

// A part of a step, in which one output may cross one barrier. One of no width is the event that
// the output is already outside at the start of the run, or just after a formula has jumped.
struct CrossingCell {
  double output, side, step, from, to, share;
};

struct CrossingPlan {
  std::vector<CrossingCell> cells;
  Vector rough;     // the probability at each time
  double bias = 0;  // of the step, relative to the probability
};

// With the step from which plan_crossings() starts, and no substeps, which would not be linear.
Plan plan_for_crossings(const Job& job, const SpectralBases& bases, const Context& context);

// Unless the job has a step of its own, it shortens the plan's until the bias is small.
CrossingPlan plan_crossings(const Job& job, Plan& plan, const SpectralBases& bases, RareGoal goal,
                            const Context& context);

Batches sample_crossings(const Job& job, const Plan& plan, const SpectralBases& bases,
                         const std::vector<CrossingCell>& cells, BlockRange blocks,
                         const Context& context);

}  // namespace randvib::sampling

#endif

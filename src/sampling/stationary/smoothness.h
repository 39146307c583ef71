// How smooth a stationary response is. That decides the tail of its spectrum, and so which moments
// and rates are infinite, which no finite step could show.
#ifndef RANDVIB_SAMPLING_STATIONARY_SMOOTHNESS_H
#define RANDVIB_SAMPLING_STATIONARY_SMOOTHNESS_H

#include <vector>

#include "sampling/job.h"

namespace randvib::sampling {

constexpr int kSmooth = 3;

// Each is 1 where the variable itself is broken, 2 where its rate is, and otherwise kSmooth.
struct Smoothness {
  int tail = kSmooth;   // by any noise, impact or jump: the spectrum falls as omega^(-2 tail)
  int noise = kSmooth;  // by white or Levy noise, which turns it back infinitely often
};

// Of each output, over the states that the plan's paths reach.
std::vector<Smoothness> find_smoothness(const Job& job, const Plan& plan, const Context& context);

}  // namespace randvib::sampling

#endif

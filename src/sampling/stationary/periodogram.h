// The spectrum of the stationary response by Welch's method: Hann windows that overlap by half.
#ifndef RANDVIB_SAMPLING_STATIONARY_PERIODOGRAM_H
#define RANDVIB_SAMPLING_STATIONARY_PERIODOGRAM_H

#include <memory>

#include "sampling/statistic.h"

namespace randvib::sampling {

// `highest` is the greatest frequency that is asked about, or 0.
Plan plan_periodogram(const Job& job, double highest, const Context& context);

// For over_long_run(). Each column goes by output, and then:
//
//   density, deviation  by bin from 0 to Nyquist's frequency: one-sided, per rad/s and still
//                       aliased, with its standard error
//   variance            by independent group of paths
//   crossings, peaks    only if `counts`: the rates seen at every first, second and third sample
//   sensitive           likewise: whether the crossings change too fast with the level to be
//   trusted
std::unique_ptr<Statistic> periodogram_statistic(const Job& job, const Plan& plan, bool counts,
                                                 const Context& context);

}  // namespace randvib::sampling

#endif

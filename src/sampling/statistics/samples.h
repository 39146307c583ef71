// The samples themselves, rather than a summary: paths of the response, and records of the load.
#ifndef RANDVIB_SAMPLING_STATISTICS_SAMPLES_H
#define RANDVIB_SAMPLING_STATISTICS_SAMPLES_H

#include <cstddef>
#include <vector>

#include "sampling/engine.h"

namespace randvib::sampling {

// columns[j] takes variable j, by path and then time, and `missing` where a path is lost. Returns
// the tally of lost paths.
Tally sample_paths(const Setting& setting, const std::vector<double*>& columns, double missing,
                   const Context& context);

// Fills each record with `length` samples, dt apart. Noise is given as its mean over the step
// around each sample.
void sample_load(const Load& load, std::uint64_t seed, double dt, std::size_t length,
                 const std::vector<double*>& records, const Context& context);

}  // namespace randvib::sampling

#endif

// What the formulas of a job show by their operations alone, and so at any amplitude.
#ifndef RANDVIB_SAMPLING_RARE_STRUCTURE_H
#define RANDVIB_SAMPLING_RARE_STRUCTURE_H

#include "sampling/job.h"

namespace randvib::sampling {

// Whether the watched outputs are Gaussian and have slopes. Their coefficients may change with
// time.
bool has_rice_rates(const Job& job);

enum class Parity : std::uint8_t { none, odd, even };

// What becomes of the watched outputs when the start and every load change sign, where that leaves
// the law of failure as it is. A load that multiplies the state may be `spared` the change.
Parity symmetry_of(const Job& job, bool spared);

}  // namespace randvib::sampling

#endif

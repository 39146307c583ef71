// The response as a linear function of the load's coordinates near a centre: Eq. 17 of Radu and
// Grigoriu (2015).
#ifndef RANDVIB_REDUCTION_EXPANSION_H
#define RANDVIB_REDUCTION_EXPANSION_H

#include <string>

#include "records/catalogue.h"
#include "reduction/dense.h"

namespace randvib::reduction {

// At the samples of the centre's load.
struct Expansion {
  Vector response;  // shorter than the load if it ran away
  Matrix gradient;  // a row for each time, a column for each coordinate
};

// Differentiates the system's formulas along each row of `basis`, which has the load's samples.
// This generalises the paper's Eqs. 18-21.
Expansion expand(const records::RecordQuestion& question, const Record& load,
                 const std::string& name, const Matrix& basis, const Context& context);

// For each column of `points`, the place in `centres` of the nearest other than itself. A centre
// with no other is its own.
Indices nearest_centres(const Matrix& points, const Indices& centres, const Context& context);

// The peak of Eq. 17 for each column of `offsets` from the centre, over its first `lengths` times.
Vector expanded_peaks(const Expansion& expansion, const Matrix& offsets, const Indices& lengths,
                      const Context& context);

}  // namespace randvib::reduction

#endif

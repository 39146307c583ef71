// Predicts the peak of every record from a surrogate model that is fitted to a few true responses.
#ifndef RANDVIB_REDUCTION_SURROGATE_H
#define RANDVIB_REDUCTION_SURROGATE_H

#include <vector>

#include "model/load.h"
#include "reduction/dense.h"

namespace randvib::reduction {

// The response is at the record's step, and stops where it ran away.
struct Analysis {
  std::size_t record;
  Vector response;
  double peak;
};

struct Prediction {
  Vector peaks;   // of every record; that of an analysed one is as if the fit had not seen it
  double misfit;  // the root mean square error of the histories, relative to their size
};

// `lengths` are the samples over which each record's peak is taken.
Prediction predict_peaks(const std::vector<Record>& records, const Indices& lengths,
                         const std::vector<Analysis>& analyses, const Context& context);

}  // namespace randvib::reduction

#endif

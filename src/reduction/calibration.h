// The exceedance curve of a catalogue, from predicted peaks for all records and true ones for a
// few.
#ifndef RANDVIB_REDUCTION_CALIBRATION_H
#define RANDVIB_REDUCTION_CALIBRATION_H

#include "reduction/dense.h"

namespace randvib::reduction {

struct ExceedanceCurve {
  Values probability;
  Values error;    // a 95% half-width for the distance from the curve of all the true peaks
  double scatter;  // of the logarithm of a true peak about its prediction
};

// `truths` are the peaks of the `analysed` records.
ExceedanceCurve calibrate(const Values& predicted, const Indices& analysed, const Values& truths,
                          const Values& levels, const Context& context);

}  // namespace randvib::reduction

#endif

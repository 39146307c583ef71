// The time scales of a random load, which records drawn from it must resolve.
#ifndef RANDVIB_RECORDS_LOAD_SCALES_H
#define RANDVIB_RECORDS_LOAD_SCALES_H

#include "core/constants.h"
#include "core/context.h"
#include "model/load.h"

namespace randvib::records {

struct LoadScales {
  double step = kInfinity;  // follows the modulations
  // The least, over the parts, of the integral of the variance over its largest value.
  double active = kInfinity;
  double top = 0;    // of the bands
  double omega = 0;  // the root mean square frequency of the spectra, in their fastest part
};

LoadScales load_scales(const Load& load, double duration, const Context& context);

}  // namespace randvib::records

#endif

// The peaks of linear oscillators, from rest, under each record of a catalogue.
#ifndef RANDVIB_RECORDS_RESPONSE_SPECTRUM_H
#define RANDVIB_RECORDS_RESPONSE_SPECTRUM_H

#include <vector>

#include "core/context.h"
#include "model/load.h"
#include "records/unit_oscillator.h"

namespace randvib::records {

struct SpectrumQuestion {
  Vector periods, zetas;        // of each oscillator; one of period 0 moves with the ground
  double duration = kInfinity;  // over which the peaks are taken
  // Whether the samples stand for a smooth load, which straight lines between them would weaken.
  bool sharpen = false;
};

// By record, then oscillator.
std::vector<Accelerations> response_spectra(const SpectrumQuestion& question,
                                            const std::vector<Record>& records,
                                            const Context& context);

}  // namespace randvib::records

#endif

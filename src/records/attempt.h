// An attempt is two Runge-Kutta steps, checked by Simpson's rule on the rates at their ends. Its
// span is two intervals of the record or part of one, so that no step straddles a corner of the
// load, nor a jump of a formula in time.
#ifndef RANDVIB_RECORDS_ATTEMPT_H
#define RANDVIB_RECORDS_ATTEMPT_H

#include <array>

#include "formula/program.h"
#include "records/catalogue.h"

namespace randvib::records {

template <typename Place>
struct Watched {
  std::array<Place, 3> values;  // at the start, middle and end
  std::array<Place, 4> slopes;  // at both ends of the first step and of the second
};

struct Attempt {
  Program program;
  Ports state, next;
  Ports errors;       // of the states, and then of each output that is not one of them
  Vector strictness;  // by which each of those is multiplied
  Port time, length;
  // Formulas see no time outside these, which keeps the ends of a step on its own side of a jump.
  Port earliest, latest;
  std::array<Ports, 3> loads;  // at the start, middle and end
  std::vector<Watched<Port>> outputs;
};

Attempt write_attempt(const RecordQuestion& question, bool euler);

}  // namespace randvib::records

#endif

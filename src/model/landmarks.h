// Where a formula may have a narrow feature, found from its parts and not by luck of sampling.
#ifndef RANDVIB_MODEL_LANDMARKS_H
#define RANDVIB_MODEL_LANDMARKS_H

#include <vector>

#include "model/formula.h"

namespace randvib {

// The values of argument `along`, between `from` and `to` and in increasing order, at which a sum,
// a difference, a comparison or a sine within the formula changes sign. Its peaks, poles, kinks and
// jumps stand there: exp(-((omega - 7) / 1e-6)^2) has one at 7. The other arguments stay as given.
std::vector<double> landmarks(const Formula& formula, std::vector<double> arguments, int along,
                              double from, double to);

}  // namespace randvib

#endif

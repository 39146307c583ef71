// What the drift says, without any noise, about the law after a long time.
#ifndef RANDVIB_PATH_INTEGRAL_FAR_FIELD_H
#define RANDVIB_PATH_INTEGRAL_FAR_FIELD_H

#include <string>
#include <vector>

#include "path_integral/model.h"

namespace randvib::grid {

// Where the restoring force of an oscillator or a first-order system pulls in from both sides.
// Empty for other systems.
std::vector<double> find_wells(const Model& model);

// Throws StationaryError if such a system has nothing to hold it, or any system no damping. Paths
// would not show it when the noise is weak beside a well's depth.
void check_confined(const Model& model);

[[noreturn]] void refuse_stationary(const std::string& cause);

}  // namespace randvib::grid

#endif

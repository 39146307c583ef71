// Numbers that every part uses.
#ifndef RANDVIB_CORE_CONSTANTS_H
#define RANDVIB_CORE_CONSTANTS_H

#include <limits>

namespace randvib {

constexpr double kPi = 3.14159265358979323846;
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

}  // namespace randvib

#endif

// Bisection.
#ifndef RANDVIB_CORE_ROOTS_H
#define RANDVIB_CORE_ROOTS_H

#include <boost/math/tools/roots.hpp>
#include <utility>

namespace randvib {

// Closes in on where `is_early` stops being true, until is_narrow(from, to) or rounding ends the
// halving. It is taken as true at `early` and false at `late`, and is not asked there.
template <typename Test, typename Narrow>
std::pair<double, double> bisect(double early, double late, const Test& is_early,
                                 const Narrow& is_narrow) {
  if (!(early < late)) return {early, late};
  const auto side = [&](double at) {
    return at == early || (at != late && is_early(at)) ? -1.0 : 1.0;
  };
  return boost::math::tools::bisect(side, early, late, is_narrow);
}

// The last early point, to twelve digits of the range.
template <typename Test>
double bisect(double early, double late, const Test& is_early) {
  const auto is_narrow = [=](double from, double to) {
    return to - from <= 1e-12 * (late - early);
  };
  return bisect(early, late, is_early, is_narrow).first;
}

}  // namespace randvib

#endif

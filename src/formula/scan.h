// Where an expression of one variable, its graph's first input, jumps, turns or fails. Ranges are
// halved until interval arithmetic shows that they hide nothing, so no feature is too narrow.
#ifndef RANDVIB_FORMULA_SCAN_H
#define RANDVIB_FORMULA_SCAN_H

#include <array>
#include <optional>
#include <vector>

#include "core/constants.h"
#include "core/context.h"
#include "formula/graph.h"

namespace randvib {

using Range = std::array<double, 2>;

inline double width_of(Range range) { return range[1] - range[0]; }

// The first point of each new value of a comparison, sign() or floor(), in increasing order.
// Nothing if that takes more work than `most` switches would.
std::optional<std::vector<double>> find_switches(Expr test, Expr variable, Range range, double most,
                                                 const Context& context = {});

// The same for the sign of any expression, with 0 counted as positive.
std::optional<std::vector<double>> find_sign_changes(Expr value, Expr variable, Range range,
                                                     double most);

// The values of argument `along`, in increasing order, at which a sum, a comparison or a sine
// within the formula changes sign. Its peaks, poles, kinks and jumps stand there: exp(-((omega - 7)
// / 1e-6)^2) has one at 7. A part that changes sign thousands of times is no narrow feature, and is
// left out. The other arguments stay as given.
std::vector<double> feature_points(const Formula& formula, const std::vector<double>& arguments,
                                   int along, Range range);
std::vector<double> feature_points(Expr value, Expr variable, Range range);

// Going from `from` to `to`, the last point before the value may be infinite or NaN. It is `to` if
// there is none, and nothing if that cannot be told.
std::optional<double> last_finite_point(Expr value, double from, double to);

// How straight lines follow an expression.
struct Profile {
  std::vector<double> samples;  // increasing, and close enough to show every feature
  std::vector<Range> pieces;    // on which a line serves, where one does not over a whole span
  // Where there are too many pieces to list, they are about this long.
  double step = kInfinity;
};

// Over spans on which the value does not jump, as closely as chords of `coarseness` radians follow
// a sine.
Profile follow(Expr value, Expr variable, const std::vector<Range>& spans, double coarseness,
               const Context& context);

}  // namespace randvib

#endif

// Bounds on expressions over ranges of their inputs, by interval arithmetic (Moore, 1966). No
// feature can hide from them, as it can between probes. They hold to within rounding.
#ifndef RANDVIB_FORMULA_INTERVAL_H
#define RANDVIB_FORMULA_INTERVAL_H

#include <cmath>
#include <initializer_list>
#include <vector>

#include "formula/graph.h"

namespace randvib {

// Both ends are NaN where the expression is nowhere defined.
struct Interval {
  double lower = 0, upper = 0;
  bool may_jump = false;
  bool may_fail = false;  // at a pole, or by leaving the domain of a root or logarithm

  double width() const { return lower == upper ? 0 : upper - lower; }
  bool is_undefined() const { return std::isnan(lower); }
  bool is_finite() const { return !may_fail && std::isfinite(lower) && std::isfinite(upper); }
  bool holds_zero() const { return !(lower > 0 || upper < 0); }
};

// Independent of its graph once made. Each thread needs its own.
class IntervalEvaluator {
 public:
  IntervalEvaluator(const Graph& graph, const Exprs& outputs);

  // With a range for each of the graph's inputs that the outputs use.
  void run(std::initializer_list<Interval> inputs);
  const Interval& output(int i) const { return bounds_[outputs_[i]]; }
  // The first output at one value of the graph's first input.
  double value_at(double input);

 private:
  std::vector<Node> nodes_;
  std::vector<int> outputs_;
  std::vector<Interval> bounds_;
  std::vector<double> values_;
};

}  // namespace randvib

#endif

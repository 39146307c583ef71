#include "formula/interval.h"

#include <algorithm>

#include "core/constants.h"

namespace randvib {
namespace {

constexpr Interval kUndefined{kNaN, kNaN, false, true};
constexpr Interval kPole{-kInfinity, kInfinity, true, true};

// Leaves out NaN, which comes of limits such as infinity over infinity.
Interval hull(std::initializer_list<double> values) {
  Interval result{kNaN, kNaN};
  for (const double value : values) {
    result = {std::fmin(result.lower, value), std::fmax(result.upper, value)};
  }
  return result;
}

Interval monotone(Op op, const Interval& a) {
  return hull({apply_op(op, a.lower, 0, 0), apply_op(op, a.upper, 0, 0)});
}

Interval monotone_from(double least, Op op, const Interval& a) {
  if (a.upper < least) return kUndefined;
  Interval result = monotone(op, {std::max(a.lower, least), a.upper});
  result.may_fail = a.lower < least;
  return result;
}

Interval magnitude(const Interval& a) {
  return hull({std::abs(a.lower), std::abs(a.upper), a.holds_zero() ? 0 : kNaN});
}

// Whether the range holds `phase` plus a whole number of periods.
bool holds_phase(const Interval& a, double phase, double period) {
  return !(a.width() < period) ||
         std::floor((a.upper - phase) / period) >= std::ceil((a.lower - phase) / period);
}

Interval wave(Op op, const Interval& a) {
  const double crest = op == Op::sin ? kPi / 2 : 0;
  const Interval ends = monotone(op, a);
  return {holds_phase(a, crest + kPi, 2 * kPi) ? -1 : ends.lower,
          holds_phase(a, crest, 2 * kPi) ? 1 : ends.upper};
}

Interval tangent(const Interval& a) {
  const Interval ends{std::tan(a.lower), std::tan(a.upper)};
  return a.width() < kPi && ends.lower <= ends.upper ? ends : kPole;
}

Interval sum(const Interval& a, const Interval& b) {
  return {std::fmax(a.lower + b.lower, -kInfinity), std::fmin(a.upper + b.upper, kInfinity)};
}

Interval product(const Interval& a, const Interval& b) {
  const auto times = [](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; };
  return hull({times(a.lower, b.lower), times(a.lower, b.upper), times(a.upper, b.lower),
               times(a.upper, b.upper)});
}

Interval quotient(const Interval& a, const Interval& b) {
  if (!b.holds_zero()) return product(a, {1 / b.upper, 1 / b.lower});
  if (b.lower < 0 && b.upper > 0) return kPole;
  Interval result = product(a, b.lower < 0 ? Interval{-kInfinity, 1 / b.lower}
                                           : Interval{1 / std::abs(b.upper), kInfinity});
  result.may_fail = true;
  return result;
}

// A negative base needs a whole exponent.
Interval power(const Interval& a, const Interval& b) {
  const bool whole = b.lower == b.upper && b.lower == std::round(b.lower);
  if (whole && b.lower < 0 && a.holds_zero()) return kPole;
  if (!whole && a.upper < 0) return kUndefined;
  const double least = whole ? a.lower : std::max(a.lower, 0.0);
  Interval result =
      hull({std::pow(least, b.lower), std::pow(least, b.upper), std::pow(a.upper, b.lower),
            std::pow(a.upper, b.upper), a.holds_zero() && b.lower > 0 ? 0 : kNaN});
  result.may_fail = least > a.lower;
  return result;
}

Interval truth(bool may_hold, bool may_not) {
  return {may_not ? 0.0 : 1.0, may_hold ? 1.0 : 0.0, may_hold && may_not};
}

bool may_be_true(const Interval& a) { return a.lower != 0 || a.upper != 0; }

Interval staircase(Op op, const Interval& a) {
  Interval result = monotone(op, a);
  result.may_jump = result.lower != result.upper;
  return result;
}

// The graph has rewritten differences, negations and the comparisons that are missing here.
Interval plain_bounds(Op op, const Interval& a, const Interval& b) {
  const bool overlap = a.lower <= b.upper && b.lower <= a.upper;
  const bool same = overlap && a.width() == 0 && b.width() == 0;
  // clang-format off
  switch (op) {
    case Op::add: return sum(a, b);
    case Op::multiply: return &a == &b ? product(magnitude(a), magnitude(a)) : product(a, b);
    case Op::divide: return quotient(a, b);
    case Op::power: return power(a, b);
    case Op::abs: return magnitude(a);
    case Op::sign:
    case Op::floor: return staircase(op, a);
    case Op::cosh: return monotone(op, magnitude(a));
    case Op::sqrt:
    case Op::log: return monotone_from(0, op, a);
    case Op::log1p: return monotone_from(-1, op, a);
    case Op::sin:
    case Op::cos: return wave(op, a);
    case Op::tan: return tangent(a);
    case Op::min:
    case Op::max: return {apply_op(op, a.lower, b.lower, 0), apply_op(op, a.upper, b.upper, 0)};
    case Op::less: return truth(a.lower < b.upper, a.upper >= b.lower);
    case Op::less_equal: return truth(a.lower <= b.upper, a.upper > b.lower);
    case Op::equal: return truth(overlap, !same);
    case Op::not_equal: return truth(!same, overlap);
    case Op::logical_not: return truth(a.holds_zero(), may_be_true(a));
    case Op::logical_and:
      return truth(may_be_true(a) && may_be_true(b), a.holds_zero() || b.holds_zero());
    case Op::logical_or:
      return truth(may_be_true(a) || may_be_true(b), a.holds_zero() && b.holds_zero());
    default: return monotone(op, a);
  }
  // clang-format on
}

Interval selection(const Interval& test, const Interval& yes, const Interval& no) {
  if (!test.holds_zero()) return yes;
  if (!may_be_true(test)) return no;
  Interval result = hull({yes.lower, yes.upper, no.lower, no.upper});
  result.may_jump = true;
  result.may_fail = test.may_fail || yes.may_fail || no.may_fail;
  return result;
}

Interval bounds_of(Op op, const Interval& a, const Interval& b, const Interval& c) {
  if (a.is_undefined()) return kUndefined;
  if (op == Op::select) return selection(a, b, c);
  if (b.is_undefined()) return op == Op::logical_and && !may_be_true(a) ? a : kUndefined;
  Interval result = plain_bounds(op, a, b);
  result.may_jump = result.width() > 0 && (result.may_jump || a.may_jump || b.may_jump);
  result.may_fail = result.may_fail || a.may_fail || b.may_fail;
  return result;
}

}  // namespace

IntervalEvaluator::IntervalEvaluator(const Graph& graph, const Exprs& outputs) {
  std::tie(nodes_, outputs_) = graph.extract(outputs);
  for (const Node& node : nodes_) {
    bounds_.push_back({node.value, node.value});
    values_.push_back(node.value);
  }
}

void IntervalEvaluator::run(std::initializer_list<Interval> inputs) {
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const Node& node = nodes_[i];
    if (node.op == Op::variable) {
      bounds_[i] = inputs.begin()[static_cast<int>(node.value)];
    } else if (node.op != Op::number) {
      bounds_[i] = bounds_of(node.op, bounds_[node.a], bounds_[node.b], bounds_[node.c]);
    }
  }
}

double IntervalEvaluator::value_at(double input) {
  for (int i = 0; i <= outputs_[0]; ++i) {
    const Node& node = nodes_[i];
    if (node.op == Op::variable) {
      values_[i] = input;
    } else if (node.op != Op::number) {
      values_[i] = apply_op(node.op, values_[node.a], values_[node.b], values_[node.c]);
    }
  }
  return values_[outputs_[0]];
}

}  // namespace randvib

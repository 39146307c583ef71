// A formula, and its value at one point.
#ifndef RANDVIB_FORMULA_FORMULA_H
#define RANDVIB_FORMULA_FORMULA_H

#include <cstdint>
#include <initializer_list>
#include <string>
#include <vector>

#include "core/constants.h"

namespace randvib {

// Ordered by the number of operands, which arity() relies on.
// clang-format off
enum class Op : std::uint8_t {
  number, variable, row,
  negate, logical_not, abs, sign, sqrt, exp, log, log1p, expm1, sin, cos, tan, atan, sinh, cosh,
  tanh, floor,
  add, subtract, multiply, divide, power, less, less_equal, greater, greater_equal, equal,
  not_equal, logical_and, logical_or, min, max,
  select
};
// clang-format on

int arity(Op op);
bool is_switch(Op op);
Op op_named(const std::string& name);

// As in R, NaN passes through comparisons, min and max, so a fault is never hidden.
double apply_op(Op op, double a, double b, double c);

// A uniform value, such as the time, is the same in all lanes and is computed once for them.
enum class Kind : std::uint8_t { constant, uniform, varying };

struct Node {
  Op op;
  Kind kind;
  int a = -1, b = -1, c = -1;  // operands, which always come earlier
  double value = 0;            // of a constant, or the number of an input, uniform or row
};

struct Expr;

// One value of a graph, kept apart from it. Its arguments are that graph's inputs.
class Formula {
 public:
  explicit Formula(double constant = 1)
      : nodes_{{Op::number, Kind::constant, -1, -1, -1, constant}} {}
  explicit Formula(Expr value);

  // For a few points. For many, compile a Program.
  double operator()(const double* arguments) const;
  double operator()(std::initializer_list<double> values) const { return (*this)(values.begin()); }

  // Those that it uses, in no order.
  std::vector<int> arguments() const;
  bool uses(int argument) const;
  bool is_constant() const { return nodes_.back().op == Op::number; }
  // NaN if it varies.
  double constant() const { return is_constant() ? nodes_.back().value : kNaN; }
  // Whether it holds a comparison, sign() or floor().
  bool may_jump() const;
  bool has_corner() const;  // or a jump
  // Whether a comparison or sign() depends on this argument, which no slope would show.
  bool jumps_in(int argument) const;
  Formula slope(int argument) const;
  const std::vector<Node>& nodes() const { return nodes_; }

 private:
  std::vector<Node> nodes_;  // the last is the value
};

}  // namespace randvib

#endif

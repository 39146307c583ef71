// A user's formula in postfix order, and its value at one point.
#ifndef RANDVIB_FORMULA_FORMULA_H
#define RANDVIB_FORMULA_FORMULA_H

#include <cstdint>
#include <initializer_list>
#include <string>
#include <vector>

namespace randvib {

// Ordered by the number of operands, which arity() relies on.
// clang-format off
enum class Op : std::uint8_t {
  number, variable,
  negate, logical_not, abs, sign, sqrt, exp, log, log1p, expm1, sin, cos, tan, atan, sinh, cosh,
  tanh,
  add, subtract, multiply, divide, power, less, less_equal, greater, greater_equal, equal,
  not_equal, logical_and, logical_or, min, max,
  select
};
// clang-format on

int arity(Op op);
Op op_named(const std::string& name);

// As in R, NaN passes through comparisons, min and max, so a fault is never hidden.
double apply_op(Op op, double a, double b, double c);

struct Token {
  Op op;
  double value;  // of a number, or the position of a variable among the arguments
};

class Formula {
 public:
  explicit Formula(double constant = 1) : tokens_{{Op::number, constant}} {}
  Formula(std::vector<Token> tokens, int arguments);

  // For a few points. For many, compile a Program.
  double operator()(const double* arguments) const;
  double operator()(std::initializer_list<double> values) const { return (*this)(values.begin()); }

  bool uses(int argument) const;
  bool is_constant() const;
  // Whether it holds a comparison or sign(), and so may jump.
  bool may_jump() const;
  const std::vector<Token>& tokens() const { return tokens_; }

 private:
  std::vector<Token> tokens_;
  int depth_ = 1;
};

}  // namespace randvib

#endif

#include "formula/formula.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/errors.h"
#include "core/simd.h"

namespace randvib {
namespace {

// In the order of Op. Saved objects hold these names.
constexpr std::array<const char*, 34> kNames{
    "number", "variable", "negate", "!",   "abs", "sign", "sqrt",  "exp",  "log",
    "log1p",  "expm1",    "sin",    "cos", "tan", "atan", "sinh",  "cosh", "tanh",
    "+",      "-",        "*",      "/",   "^",   "<",    "<=",    ">",    ">=",
    "==",     "!=",       "&",      "|",   "min", "max",  "ifelse"};

double unless_nan(double a, double b, double value) {
  return std::isnan(a) || std::isnan(b) ? kNaN : value;
}

}  // namespace

int arity(Op op) { return op < Op::negate ? 0 : op < Op::add ? 1 : op < Op::select ? 2 : 3; }

Op op_named(const std::string& name) {
  const auto found = std::find(kNames.begin(), kNames.end(), name);
  if (found == kNames.end()) throw InputError(message("A formula holds an unknown `", name, "`."));
  return static_cast<Op>(found - kNames.begin());
}

double apply_op(Op op, double a, double b, double c) {
  // clang-format off
  switch (op) {
    case Op::number:
    case Op::variable: return a;
    case Op::negate: return -a;
    case Op::logical_not: return unless_nan(a, a, a == 0);
    case Op::abs: return std::abs(a);
    case Op::sign: return a > 0 ? 1 : a < 0 ? -1 : a;
    case Op::sqrt: return std::sqrt(a);
    case Op::exp: return std::exp(a);
    case Op::log: return std::log(a);
    case Op::log1p: return std::log1p(a);
    case Op::expm1: return std::expm1(a);
    case Op::sin: return std::sin(a);
    case Op::cos: return std::cos(a);
    case Op::tan: return std::tan(a);
    case Op::atan: return std::atan(a);
    case Op::sinh: return std::sinh(a);
    case Op::cosh: return std::cosh(a);
    case Op::tanh: return std::tanh(a);
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::power: return std::pow(a, b);
    case Op::less: return unless_nan(a, b, a < b);
    case Op::less_equal: return unless_nan(a, b, a <= b);
    case Op::greater: return unless_nan(a, b, a > b);
    case Op::greater_equal: return unless_nan(a, b, a >= b);
    case Op::equal: return unless_nan(a, b, a == b);
    case Op::not_equal: return unless_nan(a, b, a != b);
    case Op::logical_and: return a == 0 || b == 0 ? 0 : unless_nan(a, b, 1);
    case Op::logical_or: return std::abs(a) > 0 || std::abs(b) > 0 ? 1 : unless_nan(a, b, 0);
    case Op::min: return unless_nan(a, b, std::min(a, b));
    case Op::max: return unless_nan(a, b, std::max(a, b));
    case Op::select: return unless_nan(a, a, a != 0 ? b : c);
  }
  // clang-format on
  return kNaN;
}

Formula::Formula(std::vector<Token> tokens, int arguments) : tokens_(std::move(tokens)) {
  int depth = 0;
  bool sound = true;
  for (const Token& token : tokens_) {
    depth += 1 - arity(token.op);
    depth_ = std::max(depth_, depth);
    const bool known = token.op != Op::variable || (token.value >= 0 && token.value < arguments);
    sound = sound && known && depth >= 1;
  }
  if (!sound || depth != 1) throw InputError("A formula is damaged. Make the object again.");
}

double Formula::operator()(const double* arguments) const {
  // Two spare places let every operation read three operands.
  constexpr int kShallow = 16;
  std::array<double, kShallow + 2> shallow{};
  std::vector<double> deep(depth_ > kShallow ? depth_ + 2 : 0);
  double* top = depth_ > kShallow ? deep.data() : shallow.data();
  for (const Token& token : tokens_) {
    top -= arity(token.op);
    if (token.op == Op::number) {
      *top = token.value;
    } else if (token.op == Op::variable) {
      *top = arguments[static_cast<int>(token.value)];
    } else {
      *top = apply_op(token.op, top[0], top[1], top[2]);
    }
    ++top;
  }
  return top[-1];
}

bool Formula::uses(int argument) const {
  return std::any_of(tokens_.begin(), tokens_.end(), [argument](const Token& token) {
    return token.op == Op::variable && token.value == argument;
  });
}

bool Formula::is_constant() const {
  return std::none_of(tokens_.begin(), tokens_.end(),
                      [](const Token& token) { return token.op == Op::variable; });
}

bool Formula::may_jump() const {
  return std::any_of(tokens_.begin(), tokens_.end(), [](const Token& token) {
    return token.op == Op::sign || (token.op >= Op::less && token.op <= Op::not_equal);
  });
}

}  // namespace randvib

#include "formula/formula.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/errors.h"
#include "core/simd.h"
#include "formula/graph.h"

namespace randvib {
namespace {

// In the order of Op. Saved objects hold these names.
constexpr std::array<const char*, 36> kNames{
    "number", "variable", "",      "negate", "!",   "abs", "sign", "sqrt", "exp",
    "log",    "log1p",    "expm1", "sin",    "cos", "tan", "atan", "sinh", "cosh",
    "tanh",   "floor",    "+",     "-",      "*",   "/",   "^",    "<",    "<=",
    ">",      ">=",       "==",    "!=",     "&",   "|",   "min",  "max",  "ifelse"};

double unless_nan(double a, double b, double value) {
  return std::isnan(a) || std::isnan(b) ? kNaN : value;
}

}  // namespace

int arity(Op op) { return op < Op::negate ? 0 : op < Op::add ? 1 : op < Op::select ? 2 : 3; }

bool is_switch(Op op) {
  return op == Op::sign || op == Op::floor || (op >= Op::less && op <= Op::not_equal);
}

Op op_named(const std::string& name) {
  const auto found = std::find(kNames.begin(), kNames.end(), name);
  if (found == kNames.end() || name.empty())
    throw InputError(message("A formula holds an unknown `", name, "`."));
  return static_cast<Op>(found - kNames.begin());
}

double apply_op(Op op, double a, double b, double c) {
  // clang-format off
  switch (op) {
    case Op::number:
    case Op::row:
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
    case Op::floor: return std::floor(a);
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

Formula::Formula(Expr value) : nodes_(value.graph->extract({value}).first) {}

double Formula::operator()(const double* arguments) const {
  constexpr std::size_t kShort = 128;
  std::array<double, kShort> few;
  std::vector<double> many(nodes_.size() > kShort ? nodes_.size() : 0);
  double* values = many.empty() ? few.data() : many.data();
  double value = 0;
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const Node& node = nodes_[i];
    values[i] = value = node.op == Op::number ? node.value
                        : node.op == Op::variable
                            ? arguments[static_cast<int>(node.value)]
                            : apply_op(node.op, values[node.a], values[node.b], values[node.c]);
  }
  return value;
}

std::vector<int> Formula::arguments() const {
  std::vector<int> used;
  for (const Node& node : nodes_) {
    if (node.op == Op::variable) used.push_back(static_cast<int>(node.value));
  }
  return used;
}

bool Formula::uses(int argument) const {
  return std::any_of(nodes_.begin(), nodes_.end(), [argument](const Node& node) {
    return node.op == Op::variable && node.value == argument;
  });
}

bool Formula::may_jump() const {
  return std::any_of(nodes_.begin(), nodes_.end(),
                     [](const Node& node) { return is_switch(node.op); });
}

bool Formula::has_corner() const {
  return std::any_of(nodes_.begin(), nodes_.end(), [this](const Node& node) {
    const double exponent = node.op == Op::power ? nodes_[node.b].value : 0;
    return node.op == Op::abs || node.op == Op::min || node.op == Op::max || node.op == Op::sqrt ||
           exponent != std::round(exponent) || is_switch(node.op);
  });
}

bool Formula::jumps_in(int argument) const {
  std::vector<bool> depends;
  for (const Node& node : nodes_) {
    depends.push_back(node.a < 0 ? node.op == Op::variable && node.value == argument
                                 : depends[node.a] || depends[node.b] || depends[node.c]);
    if (depends.back() && is_switch(node.op)) return true;
  }
  return false;
}

Formula Formula::slope(int argument) const {
  if (!uses(argument)) return Formula(0);
  Graph graph;
  return Formula(graph.derivative(graph.call(*this), graph.input(argument)));
}

}  // namespace randvib

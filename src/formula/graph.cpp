#include "formula/graph.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>

namespace randvib {

Expr Graph::intern(const Node& node) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &node.value, sizeof bits);
  const auto [place, added] = known_.try_emplace(
      std::make_tuple(node.op, node.kind, node.a, node.b, node.c, bits), nodes_.size());
  if (added) nodes_.push_back(node);
  return {this, place->second};
}

Expr Graph::input(int number) {
  inputs_ = std::max(inputs_, number + 1);
  return intern({Op::variable, Kind::varying, -1, -1, -1, static_cast<double>(number)});
}

Exprs Graph::inputs(int count) {
  Exprs made(count);
  for (Expr& e : made) e = input();
  return made;
}

Expr Graph::uniform() {
  return intern({Op::variable, Kind::uniform, -1, -1, -1, static_cast<double>(uniforms_++)});
}

Expr Graph::constant(double value) {
  return intern({Op::number, Kind::constant, -1, -1, -1, value});
}

Expr Graph::operation(Op op, Expr a, Expr b, Expr c) {
  Kind kind = Kind::constant;
  for (const Expr& operand : {a, b, c}) {
    if (operand.id >= 0) kind = std::max(kind, nodes_[operand.id].kind);
  }
  if (kind != Kind::constant) return intern({op, kind, a.id, b.id, c.id, 0});
  const auto value = [this](Expr e) { return e.id >= 0 ? nodes_[e.id].value : 0; };
  return constant(apply_op(op, value(a), value(b), value(c)));
}

Expr Graph::sum(Expr a, Expr b) {
  if (equals(a, 0)) return b;
  if (equals(b, 0)) return a;
  return a.id < b.id ? operation(Op::add, a, b) : operation(Op::add, b, a);
}

// Factors that are the same in all lanes move to the front, where they cost one scalar product.
Expr Graph::product(Expr a, Expr b) {
  if (std::tie(nodes_[b.id].kind, b.id) < std::tie(nodes_[a.id].kind, a.id)) std::swap(a, b);
  if (is_constant(b)) return operation(Op::multiply, a, b);
  if (equals(a, 0)) return a;
  if (equals(a, 1)) return b;
  for (const auto& [scaled, other] : {std::pair(b, a), std::pair(a, b)}) {
    const Node node = nodes_[scaled.id];
    if (node.op != Op::multiply || node.kind != Kind::varying) continue;
    if (nodes_[node.a].kind == Kind::varying) continue;
    const Expr scale{this, node.a};
    const Expr rest{this, node.b};
    return nodes_[other.id].kind == Kind::varying ? product(scale, product(rest, other))
                                                  : product(product(scale, other), rest);
  }
  return operation(Op::multiply, a, b);
}

Expr Graph::power(Expr base, Expr exponent) {
  const double n = nodes_[exponent.id].value;
  const bool by_products = is_constant(exponent) && std::abs(n) <= 64 && 2 * n == std::floor(2 * n);
  if (!by_products || is_constant(base)) return operation(Op::power, base, exponent);
  if (n < 0) return operation(Op::divide, constant(1), power(base, constant(-n)));
  if (n == 0) return constant(1);
  if (n == 0.5) return operation(Op::sqrt, base);
  if (n == 1) return base;
  // Plain products: a scale moved out of a high power could overflow where the power does not.
  const double first = n == std::floor(n) ? std::floor(n / 2) : 0.5;
  const Expr low = power(base, constant(first));
  return operation(Op::multiply, low, power(base, constant(n - first)));
}

Expr Graph::apply(Op op, Expr a, Expr b, Expr c) {
  switch (op) {
    case Op::add:
      return sum(a, b);
    case Op::subtract:
      return sum(a, product(constant(-1), b));
    case Op::negate:
      return product(constant(-1), a);
    case Op::multiply:
      return product(a, b);
    case Op::power:
      return power(a, b);
    case Op::greater:
      return operation(Op::less, b, a);
    case Op::greater_equal:
      return operation(Op::less_equal, b, a);
    case Op::select:
      if (is_constant(a) && !std::isnan(nodes_[a.id].value)) return equals(a, 0) ? c : b;
      return operation(op, a, b, c);
    case Op::divide:
      if (is_constant(b) && !is_constant(a) && std::isnormal(1 / nodes_[b.id].value)) {
        return product(constant(1 / nodes_[b.id].value), a);
      }
      [[fallthrough]];
    default:
      return operation(op, a, b, c);
  }
}

Exprs Graph::replay(const Formula& formula, const Exprs& arguments) {
  Exprs values;
  for (const Node& node : formula.nodes()) {
    const int count = arity(node.op);
    if (node.op == Op::variable) {
      const auto number = static_cast<int>(node.value);
      values.push_back(arguments.empty() ? input(number) : arguments.at(number));
    } else {
      values.push_back(count == 0
                           ? constant(node.value)
                           : apply(node.op, values[node.a], count > 1 ? values[node.b] : Expr{},
                                   count > 2 ? values[node.c] : Expr{}));
    }
  }
  return values;
}

Expr Graph::call(const Formula& formula, const Exprs& arguments) {
  return replay(formula, arguments).back();
}

// A short row does better as terms, which join the sums around them.
Expr Graph::dot(const Row& row, const Exprs& column) {
  constexpr std::size_t kShortRow = 12;
  Expr total = constant(0);
  Row kept;
  for (const auto& [j, entry] : row) {
    if (row.size() > kShortRow && nodes_[column[j].id].kind == Kind::varying) {
      kept.emplace_back(column[j].id, entry);
    } else {
      total = total + entry * column[j];
    }
  }
  if (kept.empty()) return total;
  rows_.push_back(std::move(kept));
  return total +
         intern({Op::row, Kind::varying, -1, -1, -1, static_cast<double>(rows_.size() - 1)});
}

std::pair<std::vector<Node>, std::vector<int>> Graph::extract(const Exprs& outputs) const {
  const std::vector<bool> needed = needed_by(outputs);
  std::vector<Node> nodes;
  std::vector<int> place(needed.size()), places;
  for (std::size_t i = 0; i < needed.size(); ++i) {
    if (!needed[i]) continue;
    place[i] = static_cast<int>(nodes.size());
    Node& node = nodes.emplace_back(nodes_[i]);
    if (node.op == Op::row) throw std::logic_error("A matrix was taken for a formula.");
    const int first = node.a;
    for (int* operand : {&node.a, &node.b, &node.c}) {
      if (first >= 0) *operand = place[*operand >= 0 ? *operand : first];
    }
  }
  for (const Expr& output : outputs) places.push_back(place[output.id]);
  return {nodes, places};
}

std::vector<bool> Graph::needed_by(const Exprs& outputs) const {
  std::vector<bool> needed(nodes_.size());
  for (const Expr& output : outputs) needed[output.id] = true;
  for (std::size_t i = nodes_.size(); i-- > 0;) {
    if (!needed[i]) continue;
    for (const int operand : {nodes_[i].a, nodes_[i].b, nodes_[i].c}) {
      if (operand >= 0) needed[operand] = true;
    }
    if (nodes_[i].op != Op::row) continue;
    for (const auto& entry : row(nodes_[i])) needed[entry.first] = true;
  }
  return needed;
}

}  // namespace randvib

// Differentiation of a graph, forwards and in reverse.
#include <array>

#include "formula/graph.h"

namespace randvib {
namespace {

// slope * rate, but 0 where the rate is: abs(z)^0.5 then has a finite tangent at rest.
Expr guarded(Expr slope, Expr rate) {
  Graph& graph = *rate.graph;
  return apply(Op::select, rate, slope * rate, graph.constant(0));
}

// The rate of f = op(a, b, c), given the rates of its operands.
Expr chain_rule(Op op, Expr f, Expr a, Expr b, Expr da, Expr db, Expr dc) {
  // clang-format off
  switch (op) {
    case Op::add: return da + db;
    case Op::multiply: return da * b + a * db;
    case Op::divide: return (da - f * db) / b;
    case Op::power:
      return guarded(b * apply(Op::power, a, b - 1), da) + guarded(f * apply(Op::log, a), db);
    case Op::abs: return apply(Op::sign, a) * da;
    case Op::sqrt: return guarded(0.5 / f, da);
    case Op::exp: return f * da;
    case Op::log: return da / a;
    case Op::log1p: return da / (1 + a);
    case Op::expm1: return (f + 1) * da;
    case Op::sin: return apply(Op::cos, a) * da;
    case Op::cos: return -apply(Op::sin, a) * da;
    case Op::tan: return (1 + f * f) * da;
    case Op::atan: return da / (1 + a * a);
    case Op::sinh: return apply(Op::cosh, a) * da;
    case Op::cosh: return apply(Op::sinh, a) * da;
    case Op::tanh: return (1 - f * f) * da;
    case Op::min: return apply(Op::select, apply(Op::less_equal, a, b), da, db);
    case Op::max: return apply(Op::select, apply(Op::less_equal, b, a), da, db);
    case Op::select: return db.id == dc.id ? db : apply(Op::select, a, db, dc);
    default: return f.graph->constant(0);
  }
  // clang-format on
}

}  // namespace

Exprs Graph::tangent(const Exprs& outputs, const std::vector<std::pair<Expr, Expr>>& rates) {
  const Expr zero = constant(0);
  const std::vector<bool> needed = needed_by(outputs);
  Exprs rate(needed.size(), zero);
  std::vector<bool> given(needed.size());
  for (const auto& [at, value] : rates) {
    rate[at.id] = value;
    given[at.id] = true;
  }
  const auto rate_of = [&](int id) { return id >= 0 ? rate[id] : zero; };
  for (int i = 0; i < static_cast<int>(needed.size()); ++i) {
    const Node node = nodes_[i];
    if (needed[i] && node.op == Op::row) rate[i] = dot(Row(row(node)), rate);
    const Expr da = rate_of(node.a), db = rate_of(node.b), dc = rate_of(node.c);
    if (!needed[i] || given[i] || (equals(da, 0) && equals(db, 0) && equals(dc, 0))) continue;
    rate[i] = chain_rule(node.op, {this, i}, {this, node.a}, {this, node.b}, da, db, dc);
  }
  Exprs result;
  for (const Expr& output : outputs) result.push_back(rate[output.id]);
  return result;
}

Expr Graph::tangent(const Formula& formula, const Exprs& arguments, const Exprs& rates) {
  const Exprs values = replay(formula, arguments);
  Exprs rate;
  for (const Node& node : formula.nodes()) {
    if (node.op == Op::variable) {
      rate.push_back(rates.at(static_cast<std::size_t>(node.value)));
    } else if (node.a < 0 ||
               (equals(rate[node.a], 0) && equals(rate[node.b], 0) && equals(rate[node.c], 0))) {
      rate.push_back(constant(0));
    } else {
      rate.push_back(chain_rule(node.op, values[rate.size()], values[node.a], values[node.b],
                                rate[node.a], rate[node.b], rate[node.c]));
    }
  }
  return rate.back();
}

Exprs Graph::gradient(const std::vector<std::pair<Expr, Expr>>& seeds, const Exprs& inputs) {
  const Expr zero = constant(0);
  Exprs slope(nodes_.size(), zero);
  std::vector<Row> columns(slope.size());  // of the long rows that use each node
  for (const auto& [at, value] : seeds) slope[at.id] = slope[at.id] + value;
  for (int i = static_cast<int>(slope.size()) - 1; i >= 0; --i) {
    const Node node = nodes_[i];
    if (node.kind != Kind::varying) continue;
    const Expr own = slope[i] = slope[i] + dot(columns[i], slope);
    if (equals(own, 0)) continue;
    for (const auto& [column, entry] : node.op == Op::row ? row(node) : Row{})
      columns[column].emplace_back(i, entry);
    const std::array<int, 3> operands{node.a, node.b, node.c};
    for (int k = 0; k < 3; ++k) {
      if (operands[k] < 0 || nodes_[operands[k]].kind != Kind::varying) continue;
      const auto rate = [&](int which) { return which == k ? own : zero; };
      slope[operands[k]] =
          slope[operands[k]] +
          chain_rule(node.op, {this, i}, {this, node.a}, {this, node.b}, rate(0), rate(1), rate(2));
    }
  }
  Exprs result;
  for (const Expr& input : inputs) result.push_back(slope[input.id]);
  return result;
}

Expr Graph::derivative(Expr output, Expr input) {
  return tangent({output}, {{input, constant(1)}}).front();
}

}  // namespace randvib

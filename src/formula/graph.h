// Expressions built from formulas and arithmetic. A solver writes its whole step as a graph, which
// folds constants, expands integer powers and shares repeated parts; formula/program.h runs it.
#ifndef RANDVIB_FORMULA_GRAPH_H
#define RANDVIB_FORMULA_GRAPH_H

#include <cstdint>
#include <map>
#include <tuple>
#include <utility>
#include <vector>

#include "formula/formula.h"

namespace randvib {

class Graph;

// A node of a graph, valid while that graph lives.
struct Expr {
  Graph* graph = nullptr;
  int id = -1;
};
using Exprs = std::vector<Expr>;

// The entries of a row of a sparse matrix, each with its column.
using Row = std::vector<std::pair<int, double>>;

class Graph {
 public:
  Graph() = default;
  Graph(const Graph&) = delete;
  Graph& operator=(const Graph&) = delete;

  // Inputs and uniforms are each numbered from 0, in the order in which they are made.
  Expr input() { return input(inputs_); }
  Expr input(int number);
  Exprs inputs(int count);
  Expr uniform();
  Expr constant(double value);
  Expr apply(Op op, Expr a, Expr b = {}, Expr c = {});
  // With no arguments, they are the inputs of this graph.
  Expr call(const Formula& formula, const Exprs& arguments = {});
  // A long row stays one node, so a matrix costs no more to compile than to read.
  Expr dot(const Row& row, const Exprs& column);

  // The rates of `outputs` when each first of `rates` changes at its second. A jump counts as 0.
  Exprs tangent(const Exprs& outputs, const std::vector<std::pair<Expr, Expr>>& rates);
  Expr derivative(Expr output, Expr input);
  // The slopes by each of `inputs` of one number, given its slope by each first of `seeds`.
  Exprs gradient(const std::vector<std::pair<Expr, Expr>>& seeds, const Exprs& inputs);

  // The same of a formula, when each argument changes at its rate.
  Expr tangent(const Formula& formula, const Exprs& arguments, const Exprs& rates);

  bool is_constant(Expr e) const { return nodes_[e.id].kind == Kind::constant; }
  bool equals(Expr e, double value) const { return is_constant(e) && nodes_[e.id].value == value; }
  // Which nodes the outputs are computed from.
  std::vector<bool> needed_by(const Exprs& outputs) const;
  bool depends(Expr output, Expr on) const { return needed_by({output})[on.id]; }

  // Those nodes, numbered afresh, and the places of the outputs among them. An operand that an
  // operation lacks is its first again. There must be no long row.
  std::pair<std::vector<Node>, std::vector<int>> extract(const Exprs& outputs) const;
  const std::vector<Node>& nodes() const { return nodes_; }
  // Of a node of Op::row, with nodes for columns.
  const Row& row(const Node& node) const { return rows_[static_cast<std::size_t>(node.value)]; }
  int input_count() const { return inputs_; }
  int uniform_count() const { return uniforms_; }

 private:
  Expr intern(const Node& node);
  Expr operation(Op op, Expr a, Expr b = {}, Expr c = {});
  Exprs replay(const Formula& formula, const Exprs& arguments);
  Expr sum(Expr a, Expr b);
  Expr product(Expr a, Expr b);
  Expr power(Expr base, Expr exponent);

  std::vector<Node> nodes_;
  std::vector<Row> rows_;
  std::map<std::tuple<Op, Kind, int, int, int, std::uint64_t>, int> known_;
  int inputs_ = 0;
  int uniforms_ = 0;
};

inline Expr apply(Op op, Expr a, Expr b = {}, Expr c = {}) { return a.graph->apply(op, a, b, c); }
inline Expr apply(Op op, Expr a, double b) { return apply(op, a, a.graph->constant(b)); }

inline Expr operator-(Expr a) { return apply(Op::negate, a); }
inline Expr operator+(Expr a, Expr b) { return apply(Op::add, a, b); }
inline Expr operator-(Expr a, Expr b) { return apply(Op::subtract, a, b); }
inline Expr operator*(Expr a, Expr b) { return apply(Op::multiply, a, b); }
inline Expr operator/(Expr a, Expr b) { return apply(Op::divide, a, b); }
inline Expr operator+(Expr a, double b) { return apply(Op::add, a, b); }
inline Expr operator-(Expr a, double b) { return a + -b; }
inline Expr operator*(Expr a, double b) { return apply(Op::multiply, a, b); }
inline Expr operator/(Expr a, double b) { return apply(Op::divide, a, b); }
inline Expr operator+(double a, Expr b) { return b + a; }
inline Expr operator-(double a, Expr b) { return -b + a; }
inline Expr operator*(double a, Expr b) { return b * a; }
inline Expr operator/(double a, Expr b) { return b.graph->constant(a) / b; }

}  // namespace randvib

#endif

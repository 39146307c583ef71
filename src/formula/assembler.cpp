// Gives the values of a graph their ports.
#include <algorithm>

#include "formula/program.h"

namespace randvib {

Port Assembler::port(Expr value) {
  const Node& node = value.graph->nodes()[value.id];
  if (node.op == Op::variable && node.kind == Kind::varying)
    return {Port::Kind::input, static_cast<int>(node.value)};
  const auto found = std::find_if(outputs_.begin(), outputs_.end(),
                                  [&](Expr output) { return output.id == value.id; });
  return found == outputs_.end()
             ? results({value})[0]
             : Port{Port::Kind::output, static_cast<int>(found - outputs_.begin())};
}

Ports Assembler::results(const Exprs& values) {
  Ports ports;
  for (const Expr& value : values) {
    ports.push_back({Port::Kind::output, static_cast<int>(outputs_.size())});
    outputs_.push_back(value);
  }
  return ports;
}

Expr Assembler::input(Port& port) {
  port = {Port::Kind::input, graph.input_count()};
  return graph.input();
}

Exprs Assembler::inputs(Ports& ports, std::size_t count) {
  ports.resize(count);
  Exprs made;
  for (Port& port : ports) made.push_back(input(port));
  return made;
}

Expr Assembler::uniform(Port& port) {
  port = {Port::Kind::uniform, graph.uniform_count()};
  return graph.uniform();
}

AdjointProgram Assembler::adjoint(const std::vector<std::pair<Port, Expr>>& seeds, int count) {
  Exprs first(count);
  for (int k = 0; k < count; ++k) first[k] = graph.input(k);
  std::vector<std::pair<Expr, Expr>> pairs;
  pairs.reserve(seeds.size());
  for (const auto& [port, slope] : seeds)
    pairs.emplace_back((port.kind == Port::Kind::input ? first : outputs_)[port.index], slope);
  const Exprs slopes = graph.gradient(pairs, first);
  AdjointProgram made{{graph, slopes}, {}};
  const std::vector<bool> needed = graph.needed_by(slopes);
  for (int k = 0; k < count; ++k) {
    if (needed[first[k].id]) made.read.push_back(k);
  }
  return made;
}

}  // namespace randvib

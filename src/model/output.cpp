#include "model/output.h"

#include <algorithm>
#include <cmath>

namespace randvib {
namespace {

Formula argument_alone(int number) {
  Graph graph;
  return Formula(graph.input(number));
}

// With each rate that the formula uses in its place.
template <typename Rate>
Exprs with_rates(const System& system, const Formula& formula, Exprs arguments, const Rate& rate) {
  arguments.resize(system.rate_argument(system.size()));
  for (const int k : formula.arguments()) {
    if (k >= system.rate_argument(0)) arguments[k] = rate(k - system.rate_argument(0));
  }
  return arguments;
}

Vector arguments_at(const System& system, const Formula& formula, const Vector& state) {
  Vector at = system.arguments(state, 0);
  at.resize(system.rate_argument(system.size()));
  for (const int k : formula.arguments()) {
    if (k >= system.rate_argument(0)) at[k] = system.rate(k - system.rate_argument(0), at);
  }
  return at;
}

// Adds `weight` times the slopes of a formula, and marks the arguments on which it depends.
void add_slopes(const System& system, const Formula& formula, double weight, const Vector& at,
                Output& output, std::vector<bool>& depends) {
  output.is_linear = output.is_linear && as_affine(formula);
  for (const int k : formula.arguments()) {
    const double value = weight * formula.slope(k)(at.data());
    const int state = k - system.rate_argument(0);
    const bool is_fixed =
        k == system.time_argument() || (k >= system.parameter_argument(0) && state < 0);
    output.is_linear = output.is_linear && !is_fixed;
    for (const auto& [column, entry] : state < 0 ? Row{{k, 1}} : system.matrix()[state]) {
      if (std::isfinite(value)) output.slopes[column] += value * entry;
      depends[column] = true;
    }
    if (state >= 0) add_slopes(system, system.forces()[state], value, at, output, depends);
  }
}

}  // namespace

Output::Output(const System& system, std::string label, Formula typed, const Vector& start)
    : name(std::move(label)), formula(std::move(typed)), slopes(system.rate_argument(0)) {
  const std::vector<int> used = formula.arguments();
  if (formula.nodes().size() == 1 && used.size() == 1 && used[0] < system.size()) state = used[0];
  const Vector at = arguments_at(system, formula, start);
  std::vector<bool> depends(slopes.size());
  add_slopes(system, formula, 1, at, *this, depends);
  if (is_linear) offset = formula(arguments_at(system, formula, Vector(system.size())).data());
  for (int load = 0; load < system.load_count(); ++load) {
    double jump = 0;
    bool varies = false;
    for (int i = 0; i < system.size(); ++i) {
      const Formula& gain = system.gain(i, load);
      if (!depends[i] || gain.constant() == 0) continue;
      jump += slopes[i] * gain(at.data());
      varies = varies || !is_linear || !gain.is_constant();
    }
    jumps.push_back(jump);
    is_driven.push_back(varies || jump != 0);
    follows_load = follows_load || is_driven.back() || depends[system.load_argument(load)];
  }
}

Output::Output(const System& system, int number)
    : Output(system, system.names[number], argument_alone(number), Vector(system.size())) {}

Expr Output::at(const System& system, const Point& point) const {
  const Exprs all = system.arguments(point);
  const auto rate = [&](int i) { return system.rate_at(i, all); };
  return point.time.graph->call(formula, with_rates(system, formula, all, rate));
}

Expr Output::change(const System& system, const Point& point, Exprs speeds) const {
  Graph& graph = *point.time.graph;
  const Exprs all = system.arguments(point);
  speeds.resize(all.size(), graph.constant(0));
  const auto rate = [&](int i) { return system.rate_at(i, all); };
  const auto change = [&](int i) { return system.rate_change(i, all, speeds); };
  return graph.tangent(formula, with_rates(system, formula, all, rate),
                       with_rates(system, formula, speeds, change));
}

Exprs Output::motion(const Exprs& rates, Expr span, const Exprs& load_changes) {
  Exprs speeds;
  for (const Expr& rate : rates) speeds.push_back(span * rate);
  speeds.push_back(span);
  speeds.insert(speeds.end(), load_changes.begin(), load_changes.end());
  return speeds;
}

Outputs all_states(const System& system) {
  Outputs outputs;
  for (int i = 0; i < system.size(); ++i) outputs.emplace_back(system, i);
  return outputs;
}

}  // namespace randvib

#include "sampling/stepping/scheme.h"

#include <algorithm>

#include "sampling/stepping/stepper.h"

namespace randvib::sampling {
namespace {

// The quantities of one step. Times and loads are at its start, middle and end.
struct Terms {
  Exprs state, times, loads;
  Expr length;
  Expr noise;  // the integral of the white noise
};

struct Outcome {
  Exprs state, errors;
};

bool is_oscillator(const System& system) {
  if (system.size() != 2 || system.input[0] != 0) return false;
  Graph graph;
  const Exprs state = graph.inputs(2);
  return system.drift_at(state, graph.uniform())[0].id == state[1].id;
}

Outcome euler(const System& system, const Terms& terms) {
  const Exprs rates = system.rates_at(terms.state, terms.times[0], terms.loads[0]);
  Outcome out{advance(terms.state, terms.length, rates), {}};
  for (int i = 0; i < system.size(); ++i) {
    out.state[i] = out.state[i] + system.input[i] * terms.noise;
    out.errors.push_back(terms.length * rates[i]);
  }
  return out;
}

Outcome verlet(const System& system, const Terms& terms) {
  const Expr half = 0.5 * terms.length;
  const Expr x = terms.state[0], v = terms.state[1];
  const Expr before = system.drift_at(terms.state, terms.times[0])[1];
  const Expr guess = v + terms.length * before + system.input[1] * terms.noise;
  const Expr moved = x + half * v + half * guess;
  const Expr correction = half * system.drift_at({moved, guess}, terms.times[2])[1] - half * before;
  return {{moved, guess + correction}, {x.graph->constant(0), correction}};
}

Outcome classical(const System& system, const Terms& terms) {
  const Expr h = terms.length;
  const Expr white = (1 / h) * terms.noise;
  std::vector<Exprs> drifts;
  Outcome out;
  out.state = runge_kutta(terms.state, h, [&](const Exprs& state, int point) {
    drifts.push_back(system.drift_at(state, terms.times[point]));
    return system.rates_at(state, terms.times[point], terms.loads[point] + white);
  });
  // The load is left out: a rough one has large differences, but Simpson's rule still sums it well.
  for (int i = 0; i < system.size(); ++i) {
    out.errors.push_back(h * drifts[0][i] - h * drifts[1][i] - h * drifts[2][i] + h * drifts[3][i]);
  }
  return out;
}

// The variable and its slope. An acceleration's slope needs that of the load.
std::array<Expr, 2> with_slope(const System& system, int variable, const Exprs& state, Expr time,
                               Expr load, Expr load_slope) {
  const Exprs rates = system.rates_at(state, time, load);
  if (variable < system.size()) return {state[variable], rates[variable]};
  const int velocity = variable - system.size() / 2;
  return {rates[velocity], system.rates_at(rates, time, load_slope)[velocity]};
}

class Assembler {
 public:
  Assembler(Graph& graph, const Exprs& state) : graph_(graph), outputs_(state) {}

  Port port(Expr value) {
    const Node& node = graph_.nodes()[value.id];
    if (node.op == Op::variable && node.kind == Kind::varying)
      return {true, static_cast<int>(node.value)};
    const auto same = [&](Expr output) { return output.id == value.id; };
    const auto index = std::find_if(outputs_.begin(), outputs_.end(), same) - outputs_.begin();
    if (index == static_cast<std::ptrdiff_t>(outputs_.size())) outputs_.push_back(value);
    return {false, static_cast<int>(index)};
  }

  Program program() const { return {graph_, outputs_}; }

 private:
  Graph& graph_;
  Exprs outputs_;
};

StepProgram assemble(const Job& job, const Terms& terms, const Outcome& out, bool with_errors,
                     bool with_slopes) {
  Graph& graph = *terms.length.graph;
  Assembler assembler(graph, out.state);
  StepProgram result;
  for (int i = 0; i < job.system.size() && with_errors; ++i) {
    if (!graph.equals(out.errors[i], 0))
      result.errors.emplace_back(i, assembler.port(out.errors[i]));
  }
  for (int end = 0; end < 2 && !job.barriers.empty(); ++end) {
    const Exprs& w = terms.loads;
    const Expr slope =
        (end == 0 ? 4 * w[1] - 3 * w[0] - w[2] : w[0] + 3 * w[2] - 4 * w[1]) / terms.length;
    const auto watched =
        with_slope(job.system, job.variables[0], end == 0 ? terms.state : out.state,
                   terms.times[2 * end], w[2 * end], slope);
    result.watched[2 * end] = assembler.port(watched[0]);
    if (with_slopes) result.watched[2 * end + 1] = assembler.port(watched[1]);
  }
  result.program = assembler.program();
  return result;
}

StepProgram whole_step(const Job& job, const Scheme& scheme) {
  Graph graph;
  Terms terms;
  terms.state = graph.inputs(job.system.size());
  terms.loads = graph.inputs(3);
  if (!job.has_smooth_load()) terms.loads.assign(3, graph.constant(0));
  const Expr normal = graph.input();
  for (int point = 0; point < 3; ++point) terms.times.push_back(graph.uniform());
  terms.length = graph.uniform();
  const Expr sd = graph.uniform();
  terms.noise = job.load.white.empty() ? graph.constant(0) : sd * normal;
  const auto rule = scheme.rule == Scheme::Rule::euler    ? euler
                    : scheme.rule == Scheme::Rule::verlet ? verlet
                                                          : classical;
  // Euler's scheme stays as it is, except that heavy tails must not make it explode.
  const bool with_errors = !job.euler || !job.load.levy.empty();
  return assemble(job, terms, rule(job.system, terms), with_errors,
                  scheme.watching == Scheme::Watching::smooth);
}

StepProgram part_step(const Job& job) {
  Graph graph;
  Terms terms;
  terms.state = graph.inputs(job.system.size());
  terms.loads = graph.inputs(3);
  const Expr time = graph.input();
  const Expr span = graph.input();
  terms.length = span * graph.input();
  terms.times = {time, time + 0.5 * span, time + span};
  terms.noise = graph.constant(0);
  return assemble(job, terms, classical(job.system, terms), true, true);
}

Program acceleration_program(const System& system) {
  Graph graph;
  const Exprs state = graph.inputs(system.size());
  const Expr load = graph.input();
  const Expr time = graph.uniform();
  if (system.matrix.empty()) return {graph, {}};
  const Exprs rates = system.rates_at(state, time, load);
  return {graph, Exprs(rates.begin() + system.size() / 2, rates.end())};
}

Scheme::Rule rule_for(const Job& job, const Plan& plan) {
  if (job.euler) return Scheme::Rule::euler;
  const bool verlet = is_oscillator(job.system) && !job.has_smooth_load() && !plan.runge_kutta;
  return verlet ? Scheme::Rule::verlet : Scheme::Rule::runge_kutta;
}

Scheme::Watching how_to_watch(const Job& job) {
  if (job.barriers.empty()) return Scheme::Watching::nothing;
  if (job.euler) return Scheme::Watching::at_steps;
  if (job.jump_of(job.variables[0]) == 0) return Scheme::Watching::smooth;
  if (!job.load.white.empty()) return Scheme::Watching::bridge;
  return job.load.levy.empty() ? Scheme::Watching::smooth : Scheme::Watching::stable;
}

}  // namespace

Scheme::Scheme(const Job& job, const Plan& plan)
    : rule(rule_for(job, plan)),
      watching(how_to_watch(job)),
      step(whole_step(job, *this)),
      substep(part_step(job)),
      accelerations(acceleration_program(job.system)),
      cumulative_mass(sampling::cumulative_mass(job.initial)) {}

}  // namespace randvib::sampling

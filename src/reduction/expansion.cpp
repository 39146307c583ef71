#include <algorithm>

#include "formula/program.h"
#include "reduction/srom.h"

namespace randvib::reduction {
namespace {

// A step of the states, which is the same in every lane, and of their tangents, which are not.
struct TangentStep {
  explicit TangentStep(const records::RecordQuestion& question) {
    const System& system = question.system;
    Assembler writer;
    const Exprs both = writer.inputs(state, 2 * system.size());
    const Exprs shift = writer.inputs(shifts, 2);
    const Expr start = writer.uniform(time), step = writer.uniform(length);
    const Expr before = writer.uniform(loads[0]), after = writer.uniform(loads[1]);
    // The point at a share of the step, and the changes in its arguments.
    const auto split = [&](const Exprs& all, double share) {
      const Point point{{all.begin(), all.begin() + system.size()},
                        start + share * step,
                        {(1 - share) * before + share * after}};
      Exprs changes(all.begin() + system.size(), all.end());
      changes.insert(changes.end(),
                     {writer.graph.constant(0), (1 - share) * shift[0] + share * shift[1]});
      return std::pair(point, changes);
    };
    const Exprs moved = runge_kutta(both, step, [&](const Exprs& stage, int moment) {
      const auto [point, changes] = split(stage, 0.5 * moment);
      Exprs rates = system.rates_at(point);
      for (int i = 0; i < system.size(); ++i)
        rates.push_back(system.rate_change(i, system.arguments(point), changes));
      return rates;
    });
    next = writer.results(moved);
    for (int side = 0; side < 2; ++side) {
      const auto [point, changes] = split(side == 0 ? both : moved, side);
      output[side] = writer.port(question.outputs[0].change(system, point, changes));
    }
    program = writer.program();
  }

  Program program;
  Ports state, next;  // the states, and then their tangents
  Port time, length;
  // At the start and end: the load, its tangent, and that of the output.
  std::array<Port, 2> loads, output;
  Ports shifts;
};

// Fills the columns of the gradient from `first` on, a lane for each.
void follow_tangents(const TangentStep& ports, const records::RecordQuestion& question,
                     const Record& load, const Vector& step_ends, const Matrix& basis,
                     std::size_t first, Matrix& gradient, const Context& context) {
  const int size = question.system.size();
  const std::size_t used = std::min<std::size_t>(kLanes, basis.rows - first);
  Evaluator evaluator(ports.program);
  for (int i = 0; i < size; ++i) evaluator[ports.state[i]].fill(question.initial[i]);
  double place = 0;
  for (const double end : step_ends) {
    const auto sample = std::min(static_cast<std::size_t>(place), load.length - 2);
    for (int side = 0; side < 2; ++side) {
      const double share = (side == 0 ? place : end) - static_cast<double>(sample);
      const auto between = [share](double a, double b) { return a + (b - a) * share; };
      evaluator.set(ports.loads[side], between(load.values[sample], load.values[sample + 1]));
      std::transform(&basis(first, sample), &basis(first, sample) + used, &basis(first, sample + 1),
                     evaluator[ports.shifts[side]].begin(), between);
    }
    evaluator.set(ports.time, place * load.dt);
    evaluator.set(ports.length, (end - place) * load.dt);
    evaluator.run();
    const bool closes = end == static_cast<double>(sample + 1);
    for (std::size_t k = 0; k < used; ++k) {
      if (place == 0) gradient(0, first + k) = evaluator[ports.output[0]][k];
      if (closes) gradient(sample + 1, first + k) = evaluator[ports.output[1]][k];
    }
    evaluator.feed_back(ports.next, ports.state);
    place = end;
    context.report(place / static_cast<double>(load.length));
  }
}

}  // namespace

Expansion expand(const records::RecordQuestion& question, const Record& load,
                 const std::string& name, const Matrix& basis, const Context& context) {
  // The tangents retrace the response's own steps, which are short wherever a force has a corner.
  records::RecordSettings settings;
  settings.tolerance = 1e-6;
  settings.keep_history = settings.keep_steps = true;
  Load alone;
  alone.records = {load};
  const records::RecordResponse base = respond(question, alone, {name}, settings, context).front();
  Expansion expansion{base.history, Matrix(load.length, basis.rows)};
  if (base.peak == kInfinity) return expansion;
  const TangentStep step(question);
  for (int first = 0; first < basis.rows; first += kLanes) {
    follow_tangents(step, question, load, base.step_ends, basis, first, expansion.gradient,
                    context);
  }
  return expansion;
}

Vector expanded_peaks(const Expansion& expansion, const Matrix& offsets, const Indices& lengths,
                      const Context& context) {
  const std::size_t batch = 1 + 1000000 / expansion.gradient.rows;
  Vector peaks(offsets.columns);
  for (std::size_t first = 0; first < peaks.size(); first += batch) {
    const MatrixView some =
        MatrixView(offsets).block(0, first, offsets.rows, std::min(batch, peaks.size() - first));
    const Matrix changes = multiply(expansion.gradient, some, context);
    for (int j = 0; j < changes.columns; ++j) {
      double& peak = peaks[first + j];
      if (lengths[first + j] > expansion.response.size()) peak = kInfinity;
      for (std::size_t i = 0; i < lengths[first + j] && peak < kInfinity; ++i) {
        const double size = std::abs(expansion.response[i] + changes(i, j));
        peak = size <= kRunaway ? std::max(peak, size) : kInfinity;
      }
    }
  }
  return peaks;
}

}  // namespace randvib::reduction

#include "reduction/expansion.h"

#include <algorithm>
#include <numeric>

#include "formula/program.h"

namespace randvib::reduction {
namespace {

// The uniforms of a tangent step. Its inputs are the states, their tangents, and the load's
// tangent at the start and end. Its outputs are the new states and tangents, and the watched
// variable's tangent at the start and end.
enum Uniform { kTime, kStep, kLoadBefore, kLoadAfter };

Program compile_tangent(const records::RecordQuestion& question) {
  Graph graph;
  const int size = question.system.size();
  const Exprs state = graph.inputs(size), tangents = graph.inputs(size), shifts = graph.inputs(2);
  const Expr time = graph.uniform(), step = graph.uniform();
  const Expr before = graph.uniform(), after = graph.uniform();
  Exprs outputs = runge_kutta(state, step, [&](const Exprs& at, int stage) {
    const double share = 0.5 * stage;
    return question.system.rates_at(at, time + share * step, (1 - share) * before + share * after);
  });
  Exprs followed = outputs;
  followed.push_back(question.watched(state, time, before));
  followed.push_back(question.watched(outputs, time + step, after));
  std::vector<std::pair<Expr, Expr>> rates{{before, shifts[0]}, {after, shifts[1]}};
  for (int i = 0; i < size; ++i) rates.emplace_back(state[i], tangents[i]);
  for (const Expr& tangent : graph.tangent(followed, rates)) outputs.push_back(tangent);
  return {graph, outputs};
}

// Fills the columns of the gradient from `first` on, a lane for each.
void follow_tangents(const Program& program, const records::RecordQuestion& question,
                     const Record& load, const Vector& step_ends, const Matrix& basis,
                     std::size_t first, Matrix& gradient, const Context& context) {
  const int size = question.system.size();
  const std::size_t used = std::min<std::size_t>(kLanes, basis.rows - first);
  Evaluator evaluator(program);
  for (int i = 0; i < size; ++i) evaluator.input(i).fill(question.initial[i]);
  double place = 0;
  for (const double end : step_ends) {
    const auto sample = std::min(static_cast<std::size_t>(place), load.length - 2);
    for (int side = 0; side < 2; ++side) {
      const double share = (side == 0 ? place : end) - static_cast<double>(sample);
      const auto between = [share](double a, double b) { return a + (b - a) * share; };
      evaluator.set_uniform(kLoadBefore + side,
                            between(load.values[sample], load.values[sample + 1]));
      std::transform(&basis(first, sample), &basis(first, sample) + used, &basis(first, sample + 1),
                     evaluator.input(2 * size + side).begin(), between);
    }
    evaluator.set_uniform(kTime, place * load.dt);
    evaluator.set_uniform(kStep, (end - place) * load.dt);
    evaluator.run();
    const bool closes = end == static_cast<double>(sample + 1);
    for (std::size_t k = 0; k < used; ++k) {
      if (place == 0) gradient(0, first + k) = evaluator.output(2 * size)[k];
      if (closes) gradient(sample + 1, first + k) = evaluator.output(2 * size + 1)[k];
    }
    for (int i = 0; i < 2 * size; ++i) evaluator.feed_back(i, i);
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
  const records::RecordResponse base = respond(question, {load}, {name}, settings, context).front();
  Expansion expansion{base.history, Matrix(load.length, basis.rows)};
  if (base.peak == kInfinity) return expansion;
  const Program program = compile_tangent(question);
  for (int first = 0; first < basis.rows; first += kLanes) {
    follow_tangents(program, question, load, base.step_ends, basis, first, expansion.gradient,
                    context);
  }
  return expansion;
}

Indices nearest_centres(const Matrix& points, const Indices& centres, const Context& context) {
  Indices nearest(points.columns);
  for (int j = 0; j < points.columns; ++j) {
    double least = kInfinity;
    for (std::size_t k = 0; k < centres.size(); ++k) {
      if (static_cast<int>(centres[k]) == j) continue;
      double distance = 0;
      for (int i = 0; i < points.rows; ++i) {
        const double gap = points(i, j) - points(i, centres[k]);
        distance += gap * gap;
      }
      if (distance < least) nearest[j] = k;
      least = std::min(least, distance);
    }
    context.report(static_cast<double>(j) / static_cast<double>(points.columns));
  }
  return nearest;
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

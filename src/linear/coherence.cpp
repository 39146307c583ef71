#include "linear/coherence.h"

#include <algorithm>
#include <cmath>

#include "core/errors.h"

namespace randvib::linear {
namespace {

constexpr double kCoherenceRounding = 1e-9;

Program coherence_program(const Spectrum& spectrum) {
  Graph graph;
  const Exprs arguments{graph.input(), graph.uniform()};
  return {graph, {graph.call(spectrum.coherence, arguments)}};
}

void check_coherence_value(double value, double omega, double distance) {
  if (std::abs(value) <= 1 + kCoherenceRounding) return;
  throw InputError(message("`coherence` is ", value, " at omega = ", omega, " and distance = ",
                           distance, ". To be positive semi-definite it must lie from -1 to 1."));
}

}  // namespace

Coherence::Coherence(const Spectrum& spectrum)
    : spectrum_(spectrum), program_(coherence_program(spectrum)), evaluator_(program_) {
  Vector pairs;
  for (int p = 0; p < spectrum.distances.rows; ++p) {
    for (int q = 0; q < p; ++q) pairs.push_back(spectrum.distances(p, q));
  }
  distances_ = pairs;
  std::sort(distances_.begin(), distances_.end());
  distances_.erase(std::unique(distances_.begin(), distances_.end()), distances_.end());
  for (const double distance : pairs) {
    places_.push_back(static_cast<int>(
        std::lower_bound(distances_.begin(), distances_.end(), distance) - distances_.begin()));
  }
  values_.resize(distances_.size());
}

// They are those of a density that varies as it does, with the distance in place of the time.
Vector Coherence::breakpoints() const {
  if (distances_.empty()) return {};
  Graph graph;
  Spectrum shape;
  shape.lower = spectrum_.lower;
  shape.upper = spectrum_.upper;
  shape.formula = Formula(graph.call(spectrum_.coherence) + 2);
  Vector points = shape.breakpoints(distances_.front());
  for (const double point : shape.breakpoints(distances_.back())) points.push_back(point);
  return points;
}

void Coherence::set_frequencies(const Lanes& omega) {
  evaluator_.input(0) = omega;
  for (std::size_t k = 0; k < distances_.size(); ++k) {
    evaluator_.set_uniform(0, distances_[k]);
    evaluator_.run();
    values_[k] = evaluator_.output(0);
    for (int i = 0; i < kLanes; ++i) check_coherence_value(values_[k][i], omega[i], distances_[k]);
  }
}

const Lanes* Coherence::times(const Lanes* values, int count) {
  if (distances_.empty()) return values;
  product_.assign(values, values + spectrum_.distances.rows * count);
  auto place = places_.begin();
  for (int p = 0; p < spectrum_.distances.rows; ++p) {
    for (int q = 0; q < p; ++q, ++place) {
      add_scaled(&product_[p * count], values_[*place], values + q * count, count);
      add_scaled(&product_[q * count], values_[*place], values + p * count, count);
    }
  }
  return product_.data();
}

}  // namespace randvib::linear

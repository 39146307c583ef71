#include "reduction/objective.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace randvib::reduction {
namespace {

double sum_of_sizes(const double* values, std::size_t count) {
  double sum = 0;
  for (std::size_t i = 0; i < count; ++i) sum += std::abs(values[i]);
  return sum;
}

}  // namespace

Objective::Objective(const Matrix& samples, const Indices& chosen, const Statistics& target,
                     const ObjectiveWeights& weights)
    : target_(target),
      weights_(weights),
      set_(samples.rows, chosen.size()),
      moment_misses_(target.moments.values.size(), chosen.size()),
      first_thresholds_(samples.rows) {
  const std::size_t orders = weights.moments.size();
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    for (int i = 0; i < samples.rows; ++i) {
      set_(i, k) = samples(i, chosen[k]);
      first_thresholds_[i].push_back(target.first_threshold(i, set_(i, k)));
      double power = 1;
      for (std::size_t q = 0; q < orders; ++q) {
        power *= set_(i, k);
        moment_misses_(i * orders + q, k) = weights.moments[q] * (power - target.moments(q, i));
      }
    }
  }
}

std::vector<Vector> Objective::operator()(const Vector& probabilities) const {
  Vector misses(weights_.marginals.size() + 1);
  std::size_t summed_at = 0, widest_at = 0;
  double largest_sum = 0, largest_gap = 0;
  for (int i = 0; i < set_.rows; ++i) {
    find_marginal_misses(i, probabilities, misses);
    double sum = 0, gap = 0;
    for (const double miss : misses) {
      sum += std::abs(miss);
      gap = std::max(gap, std::abs(miss));
    }
    if (sum > largest_sum) std::tie(largest_sum, summed_at) = std::tie(sum, i);
    if (gap > largest_gap) std::tie(largest_gap, widest_at) = std::tie(gap, i);
  }
  return {worst_moments(probabilities), summed_gaps(summed_at, probabilities),
          widest_gap(widest_at, probabilities), worst_covariance(probabilities)};
}

Vector Objective::worst_moments(const Vector& probabilities) const {
  const Vector misses = moment_misses_ * probabilities;
  const std::size_t orders = weights_.moments.size();
  std::size_t worst = 0;
  double largest = 0;
  for (std::size_t start = 0; start < misses.size(); start += orders) {
    const double sum = sum_of_sizes(&misses[start], orders);
    if (sum > largest) std::tie(largest, worst) = std::tie(sum, start);
  }
  Vector plane(set_.columns);
  for (std::size_t k = 0; k < plane.size(); ++k) {
    for (std::size_t i = worst; i < worst + orders; ++i) {
      plane[k] += std::copysign(1.0, misses[i]) * moment_misses_(i, k);
    }
  }
  return plane;
}

// The weighted miss at each threshold. `misses` has one more place, for samples above them all.
void Objective::find_marginal_misses(std::size_t coordinate, const Vector& probabilities,
                                     Vector& misses) const {
  std::fill(misses.begin(), misses.end(), 0);
  for (std::size_t k = 0; k < probabilities.size(); ++k) {
    misses[first_thresholds_[coordinate][k]] += probabilities[k];
  }
  double share = 0;
  for (std::size_t j = 0; j < weights_.marginals.size(); ++j) {
    share += misses[j];
    misses[j] = weights_.marginals[j] * (share - target_.shares(j, coordinate));
  }
  misses.back() = 0;
}

Vector Objective::summed_gaps(std::size_t coordinate, const Vector& probabilities) const {
  const std::size_t count = weights_.marginals.size();
  Vector misses(count + 1);
  find_marginal_misses(coordinate, probabilities, misses);
  Vector tails(count + 1);  // the signed weights of each threshold and those above it
  double matched = 0;
  for (std::size_t j = count; j-- > 0;) {
    const double weight = std::copysign(weights_.marginals[j], misses[j]);
    tails[j] = tails[j + 1] + weight;
    matched += weight * target_.shares(j, coordinate);
  }
  Vector plane;
  for (const std::size_t first : first_thresholds_[coordinate]) {
    plane.push_back(tails[first] - matched);
  }
  return plane;
}

// It weighs as if every threshold had that miss.
Vector Objective::widest_gap(std::size_t coordinate, const Vector& probabilities) const {
  const std::size_t count = weights_.marginals.size();
  Vector misses(count + 1);
  find_marginal_misses(coordinate, probabilities, misses);
  const auto smaller = [](double a, double b) { return std::abs(a) < std::abs(b); };
  const std::size_t j = std::max_element(misses.begin(), misses.end(), smaller) - misses.begin();
  const double weight =
      std::copysign(static_cast<double>(count) * weights_.marginals[j], misses[j]);
  Vector plane;
  for (const std::size_t first : first_thresholds_[coordinate]) {
    plane.push_back(weight * ((first <= j ? 1 : 0) - target_.shares(j, coordinate)));
  }
  return plane;
}

Vector Objective::worst_covariance(const Vector& probabilities) const {
  Matrix weighted = set_;
  for (int k = 0; k < set_.columns; ++k) {
    for (int i = 0; i < set_.rows; ++i) weighted(i, k) *= probabilities[k];
  }
  const Matrix products = weighted * transposed(set_);
  std::size_t row = 0, column = 0;
  double worst = 0;
  for (int j = 0; j < set_.rows; ++j) {
    for (int i = 0; i <= j; ++i) {
      const double miss = products(i, j) - target_.covariance(i, j);
      if (std::abs(miss) > std::abs(worst)) std::tie(worst, row, column) = std::tie(miss, i, j);
    }
  }
  Vector plane(set_.columns);
  for (std::size_t k = 0; k < plane.size(); ++k) {
    plane[k] = std::copysign(weights_.covariance, worst) *
               (set_(row, k) * set_(column, k) - target_.covariance(row, column));
  }
  return plane;
}

}  // namespace randvib::reduction

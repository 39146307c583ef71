#include "reduction/objective.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace randvib::reduction {

Statistics::Statistics(const Matrix& samples, const ObjectiveWeights& weights,
                       const Context& context)
    : moments(weights.moments.size(), samples.rows),
      thresholds(weights.marginals.size(), samples.rows),
      shares(thresholds.rows, samples.rows),
      covariance(multiply(samples, transposed(samples), context)) {
  const auto count = static_cast<double>(samples.columns);
  for (double& product : covariance.values) product /= count;
  Vector row(samples.columns);
  for (int i = 0; i < samples.rows; ++i) {
    for (std::size_t j = 0; j < row.size(); ++j) row[j] = samples(i, j);
    for (const double value : row) {
      double power = 1 / count;
      for (int q = 0; q < moments.rows; ++q) moments(q, i) += power *= value;
    }
    std::sort(row.begin(), row.end());
    for (int k = 0; k < thresholds.rows; ++k) {
      thresholds(k, i) = row[(2 * k + 1) * row.size() / (2 * thresholds.rows)];
      const auto above = std::upper_bound(row.begin(), row.end(), thresholds(k, i));
      shares(k, i) = static_cast<double>(above - row.begin()) / count;
    }
    context.report(1);
  }
}

std::size_t Statistics::first_threshold(std::size_t coordinate, double value) const {
  const double* const first = &thresholds(0, coordinate);
  return std::lower_bound(first, first + thresholds.rows, value) - first;
}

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
  Vector misses, summed, widest;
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
  find_marginal_misses(summed_at, probabilities, summed);
  find_marginal_misses(widest_at, probabilities, widest);
  // The misses become signed weights. The widest gap weighs as if every threshold had that miss.
  const auto smaller = [](double a, double b) { return std::abs(a) < std::abs(b); };
  const std::size_t worst =
      std::max_element(widest.begin(), widest.end(), smaller) - widest.begin();
  for (std::size_t j = 0; j < summed.size(); ++j) {
    summed[j] = std::copysign(weights_.marginals[j], summed[j]);
    widest[j] = j == worst ? std::copysign(widest.size() * weights_.marginals[j], widest[j]) : 0;
  }
  return {worst_moments(probabilities), weighted_gaps(summed_at, summed),
          weighted_gaps(widest_at, widest), worst_covariance(probabilities)};
}

Vector Objective::worst_moments(const Vector& probabilities) const {
  const Vector misses = moment_misses_ * probabilities;
  const std::size_t orders = weights_.moments.size();
  std::size_t worst = 0;
  double largest = 0;
  for (std::size_t start = 0; start < misses.size(); start += orders) {
    double sum = 0;
    for (std::size_t q = 0; q < orders; ++q) sum += std::abs(misses[start + q]);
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

// The weighted miss at each threshold.
void Objective::find_marginal_misses(std::size_t coordinate, const Vector& probabilities,
                                     Vector& misses) const {
  misses.assign(weights_.marginals.size() + 1, 0);  // the last is for samples above them all
  for (std::size_t k = 0; k < probabilities.size(); ++k) {
    misses[first_thresholds_[coordinate][k]] += probabilities[k];
  }
  double share = 0;
  for (std::size_t j = 0; j < weights_.marginals.size(); ++j) {
    share += misses[j];
    misses[j] = weights_.marginals[j] * (share - target_.shares(j, coordinate));
  }
  misses.pop_back();
}

// The plane of a coordinate's misses, with a signed weight for each threshold.
Vector Objective::weighted_gaps(std::size_t coordinate, const Vector& weights) const {
  Vector tails(weights.size() + 1);  // the weights of each threshold and those above it
  double matched = 0;
  for (std::size_t j = weights.size(); j-- > 0;) {
    tails[j] = tails[j + 1] + weights[j];
    matched += weights[j] * target_.shares(j, coordinate);
  }
  Vector plane;
  for (const std::size_t first : first_thresholds_[coordinate]) {
    plane.push_back(tails[first] - matched);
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

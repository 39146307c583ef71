#include "reduction/statistics.h"

#include <algorithm>
#include <cmath>

namespace randvib::reduction {

double standardise(Matrix& samples) {
  const auto count = static_cast<double>(samples.columns);
  // Shifting by one sample first keeps the digits of a small spread far from the origin.
  const Vector first(&samples(0, 0), &samples(0, 0) + samples.rows);
  Vector means(samples.rows), variances(samples.rows);
  double range = 0;
  for (int j = 0; j < samples.columns; ++j) {
    for (int i = 0; i < samples.rows; ++i) {
      samples(i, j) -= first[i];
      means[i] += samples(i, j) / count;
      range = std::max(range, std::abs(samples(i, j)));
    }
  }
  if (range == 0) return 1;
  for (int j = 0; j < samples.columns; ++j) {
    for (int i = 0; i < samples.rows; ++i) {
      samples(i, j) = (samples(i, j) - means[i]) / range;
      variances[i] += samples(i, j) * samples(i, j);
    }
  }
  const double deviation = std::sqrt(*std::max_element(variances.begin(), variances.end()) / count);
  for (double& value : samples.values) value /= deviation;
  return range * deviation;
}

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

}  // namespace randvib::reduction

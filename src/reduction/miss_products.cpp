#include "reduction/miss_products.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/quantile.h"

namespace randvib::reduction {
namespace {

// The number of directions that share the variance, if they shared it equally.
double effective_dimension(const Matrix& covariance) {
  double trace = 0;
  for (int i = 0; i < covariance.rows; ++i) trace += covariance(i, i);
  const double squares = dot(covariance.values, covariance.values);
  return squares > 0 ? trace * trace / squares : 1;
}

}  // namespace

MissProducts::MissProducts(const Matrix& samples, const Indices& pool, const Statistics& target,
                           const ObjectiveWeights& weights, const Context& context)
    : samples_(samples.rows, pool.size()),
      tails_(samples.rows + 1, pool.size()),
      covariance_weight_(std::pow(weights.covariance / static_cast<double>(samples.rows), 2)),
      with_target_(pool.size()) {
  for (std::size_t j = 0; j < pool.size(); ++j) {
    std::copy_n(&samples(0, pool[j]), samples.rows, &samples_(0, j));
  }
  for (const double weight : weights.moments) {
    moment_weights_.push_back(weight * weight / static_cast<double>(samples.rows));
  }
  add_moments(target);
  const double total = std::accumulate(weights.marginals.begin(), weights.marginals.end(), 0.0);
  Vector marginals = weights.marginals;
  for (double& weight : marginals) weight *= total / static_cast<double>(samples.rows);
  add_marginals(samples_, target, marginals, 0);
  add_covariance(target, context);
  add_energies(samples, pool, target, context);
  for (std::size_t j = 0; j < pool.size(); ++j) squares_.push_back(product(j, j));
}

void MissProducts::add_moments(const Statistics& target) {
  for (std::size_t q = 0; q < moment_weights_.size(); ++q) {
    for (int i = 0; i < samples_.rows; ++i) {
      target_square_ += moment_weights_[q] * std::pow(target.moments(q, i), 2);
    }
  }
  for (int j = 0; j < samples_.columns; ++j) {
    for (int i = 0; i < samples_.rows; ++i) {
      double power = 1;
      for (std::size_t q = 0; q < moment_weights_.size(); ++q) {
        power *= samples_(i, j);
        with_target_[j] += moment_weights_[q] * power * target.moments(q, i);
      }
    }
  }
}

// Two values are both under a threshold if the larger is, so their product is the lesser tail.
void MissProducts::add_marginals(const Matrix& values, const Statistics& target,
                                 const Vector& weights, std::size_t first_row) {
  Vector tails(weights.size() + 1), with_shares(weights.size() + 1);
  for (int i = 0; i < values.rows; ++i) {
    for (std::size_t k = weights.size(); k-- > 0;) {
      const double share = target.shares(k, i);
      tails[k] = tails[k + 1] + weights[k];
      with_shares[k] = with_shares[k + 1] + weights[k] * share;
      target_square_ += weights[k] * share * share;
    }
    for (int j = 0; j < values.columns; ++j) {
      const std::size_t first = target.first_threshold(i, values(i, j));
      tails_(first_row + i, j) = tails[first];
      with_target_[j] += with_shares[first];
    }
  }
}

void MissProducts::add_covariance(const Statistics& target, const Context& context) {
  const Vector& covariance = target.covariance.values;
  target_square_ += covariance_weight_ * dot(covariance, covariance);
  const Matrix mapped = multiply(target.covariance, samples_, context);
  for (int j = 0; j < samples_.columns; ++j) {
    const double* const sample = &samples_(0, j);
    with_target_[j] +=
        covariance_weight_ * std::inner_product(sample, sample + mapped.rows, &mapped(0, j), 0.0);
  }
}

// A few samples cannot fill many dimensions, and least squares would then favour weak ones, whose
// misses are small. So the distribution of the energy is matched too, as one more marginal. In one
// dimension the marginal itself fixes it, and this term has no weight.
void MissProducts::add_energies(const Matrix& samples, const Indices& pool,
                                const Statistics& target, const Context& context) {
  Matrix energies(1, samples.columns), pooled(1, pool.size());
  for (int j = 0; j < samples.columns; ++j) {
    const double* const sample = &samples(0, j);
    energies(0, j) = std::inner_product(sample, sample + samples.rows, sample, 0.0);
  }
  Vector squares;
  for (std::size_t j = 0; j < pool.size(); ++j) {
    pooled(0, j) = energies(0, pool[j]);
    squares.push_back(product(j, j));
  }
  const double weight =
      quantile(squares, 0.5) * std::pow(1 - 1 / effective_dimension(target.covariance), 2);
  const std::size_t count = target.thresholds.rows;
  const ObjectiveWeights weights{{}, Vector(count, weight / static_cast<double>(count)), 0};
  add_marginals(pooled, {energies, weights, context}, weights.marginals, samples.rows);
}

double MissProducts::product(std::size_t a, std::size_t b) const {
  double sum = std::min(tails_(samples_.rows, a), tails_(samples_.rows, b)), inner = 0;
  for (int i = 0; i < samples_.rows; ++i) {
    const double both = samples_(i, a) * samples_(i, b);
    double powers = 0;
    for (std::size_t q = moment_weights_.size(); q-- > 0;) {
      powers = (powers + moment_weights_[q]) * both;
    }
    sum += powers + std::min(tails_(i, a), tails_(i, b));
    inner += both;
  }
  return sum + covariance_weight_ * inner * inner - with_target_[a] - with_target_[b] +
         target_square_;
}

Vector MissProducts::with(std::size_t sample) const {
  Vector products(samples_.columns);
  for (std::size_t j = 0; j < products.size(); ++j) products[j] = product(sample, j);
  return products;
}

}  // namespace randvib::reduction

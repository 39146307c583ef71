// The objective in least squares, which is smooth enough to search. A sample's miss is its own
// powers, indicators and products less the statistics of all the samples. If G holds the inner
// products of a set's misses, the probabilities p give the mean squared miss p'Gp.
#include <algorithm>
#include <array>
#include <numeric>

#include "core/constants.h"
#include "core/quantile.h"
#include "reduction/objective.h"

namespace randvib::reduction {
namespace {

// A sweep that lowers the mean squared miss by less than this share is the last. Every other sweep
// lowers it by more, so the search ends without a limit on their number.
constexpr double kLeastGain = 1e-4;

// Equal probabilities come first, which spread the members over the distribution in few sweeps.
// Freeing them by stages then lets a member stand for a rare tail.
constexpr std::array<double, 3> kEvenness{100, 0.1, 1e-6};

// The number of directions that share the variance, if they shared it equally.
double effective_dimension(const Matrix& covariance) {
  double trace = 0;
  for (int i = 0; i < covariance.rows; ++i) trace += covariance(i, i);
  const double squares = dot(covariance.values, covariance.values);
  return squares > 0 ? trace * trace / squares : 1;
}

class MissProducts {
 public:
  // For the columns `pool` of `samples`, which are then known by their places in `pool`.
  MissProducts(const Matrix& samples, const Indices& pool, const Statistics& target,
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

  // Of one sample's miss with that of each in the pool.
  Vector with(std::size_t sample) const {
    Vector products(samples_.columns);
    for (std::size_t j = 0; j < products.size(); ++j) products[j] = product(sample, j);
    return products;
  }

  // Of each miss with itself.
  const Vector& squares() const { return squares_; }

 private:
  double product(std::size_t a, std::size_t b) const {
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

  void add_moments(const Statistics& target) {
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
  void add_marginals(const Matrix& values, const Statistics& target, const Vector& weights,
                     std::size_t first_row) {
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

  void add_covariance(const Statistics& target, const Context& context) {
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
  // misses are small. So the distribution of the energy is matched too, as one more marginal. In
  // one dimension the marginal itself fixes it, and this term has no weight.
  void add_energies(const Matrix& samples, const Indices& pool, const Statistics& target,
                    const Context& context) {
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

  Matrix samples_;
  // The weight of the thresholds that each value does not exceed. The last row is the energy's.
  Matrix tails_;
  Vector moment_weights_;
  double covariance_weight_;
  Vector with_target_;  // the inner product of each sample's statistics with the target's
  double target_square_ = 0;
  Vector squares_;
};

// With H = G + ridge I on the set, the best probabilities are in proportion to w = inverse(H) 1,
// and the least value is 1 / sum(w). So this is stepwise regression, and the gain in sum(w) from
// each sample of the pool follows from rank-one updates.
//
// A set with a fixed number of slots, some of which may be empty.
class WeightedSet {
 public:
  WeightedSet(const MissProducts& products, std::size_t slots, double ridge)
      : ridge_(ridge),
        inverse_(slots, slots),
        coefficients_(products.squares().size(), slots),
        weights_(slots),
        residuals_(coefficients_.rows, 1),
        pivots_(products.squares()) {
    for (double& pivot : pivots_) pivot += ridge;
  }

  // Fills an empty slot. `columns` holds MissProducts::with() for each slot, this one included.
  void add(std::size_t slot, std::size_t sample, const std::vector<Vector>& columns) {
    Vector direction(weights_.size()), unexplained = columns[slot];
    for (std::size_t k = 0; k < direction.size(); ++k) {
      direction[k] = k == slot ? 1 : -coefficients_(sample, k);
      if (k != slot) add_scaled(unexplained, direction[k], columns[k]);
    }
    update(direction, unexplained, residuals_[sample], 1 / pivot(sample));
  }

  void remove(std::size_t slot) {
    const Vector direction(&inverse_(0, slot), &inverse_(0, slot) + inverse_.rows);
    const Vector along(&coefficients_(0, slot), &coefficients_(0, slot) + coefficients_.rows);
    update(direction, along, weights_[slot], -1 / direction[slot]);
    weights_[slot] = 0;
  }

  // The rise in sum(w) from adding a sample, or 0 if its own weight would be negative.
  double gain(std::size_t sample) const {
    return std::max(residuals_[sample], 0.0) * residuals_[sample] / pivot(sample);
  }

  // How many of the members' weights would be negative with this sample in the empty slot.
  std::size_t negatives_with(std::size_t sample, std::size_t slot) const {
    const double weight = residuals_[sample] / pivot(sample);
    std::size_t count = weight < 0 ? 1 : 0;
    for (std::size_t k = 0; k < weights_.size(); ++k) {
      if (k != slot && weights_[k] < weight * coefficients_(sample, k)) ++count;
    }
    return count;
  }

  // Less the part that equal probabilities owe to the ridge.
  double least_value() const {
    return 1 / std::accumulate(weights_.begin(), weights_.end(), 0.0) -
           ridge_ / static_cast<double>(weights_.size());
  }

 private:
  // Only rounding could bring it under the ridge.
  double pivot(std::size_t sample) const { return std::max(pivots_[sample], ridge_); }

  // Adds `factor` times the outer product of `direction` to the inverse. `along` and `total` are
  // the products of `direction` with each sample's column of H, and with 1.
  void update(const Vector& direction, const Vector& along, double total, double factor) {
    for (std::size_t k = 0; k < direction.size(); ++k) {
      const double step = factor * direction[k];
      weights_[k] += step * total;
      for (std::size_t i = 0; i < direction.size(); ++i) inverse_(i, k) += step * direction[i];
      for (std::size_t j = 0; j < along.size(); ++j) coefficients_(j, k) += step * along[j];
    }
    for (std::size_t j = 0; j < along.size(); ++j) {
      residuals_[j] -= factor * total * along[j];
      pivots_[j] -= factor * along[j] * along[j];
    }
  }

  double ridge_;
  Matrix inverse_;
  Matrix coefficients_;  // of each sample's miss on those of the members
  Vector weights_;
  Vector residuals_;  // of each sample's equation in H w = 1
  Vector pivots_;     // the part of each sample's square that the members do not explain
};

// The sample for an empty slot: the one that `left` it, unless another gains more without making
// more weights negative.
std::size_t best_entrant(const WeightedSet& set, std::size_t slot, std::size_t left,
                         const std::vector<bool>& taken) {
  const std::size_t negatives = set.negatives_with(left, slot);
  std::size_t best = left;
  double most = set.gain(left);
  for (std::size_t j = 0; j < taken.size(); ++j) {
    if (taken[j] || !(set.gain(j) > most) || set.negatives_with(j, slot) > negatives) continue;
    best = j;
    most = set.gain(j);
  }
  return best;
}

// Lowers the least value of p'(G + ridge I)p over probabilities p, until a sweep through all the
// members no longer does. The ridge is `evenness` times a typical square: a large one holds the
// probabilities equal, and a small one frees them. `members` are places in the pool.
Indices sweep_until_settled(const MissProducts& products, Indices members, double evenness,
                            const Context& context) {
  const double ridge = evenness * quantile(products.squares(), 0.5);
  if (!(ridge > 0)) return members;
  std::vector<bool> taken(products.squares().size());
  std::vector<Vector> columns;
  for (const std::size_t member : members) {
    taken[member] = true;
    columns.push_back(products.with(member));
    context.report(0);
  }
  for (double before = kInfinity;;) {
    // Built afresh for each sweep, so that rounding does not gather.
    WeightedSet set(products, members.size(), ridge);
    for (std::size_t slot = 0; slot < members.size(); ++slot) {
      set.add(slot, members[slot], columns);
      context.report(0);
    }
    const double value = set.least_value();
    if (!(value > 0 && value < (1 - kLeastGain) * before)) return members;
    before = value;
    for (std::size_t slot = 0; slot < members.size(); ++slot) {
      set.remove(slot);
      const std::size_t entrant = best_entrant(set, slot, members[slot], taken);
      if (entrant != members[slot]) columns[slot] = products.with(entrant);
      taken[members[slot]] = false;
      taken[entrant] = true;
      members[slot] = entrant;
      set.add(slot, entrant, columns);
      context.report(0);
    }
  }
}

}  // namespace

std::vector<Indices> exchange(const Matrix& samples, const Indices& pool, std::size_t size,
                              const Statistics& target, const ObjectiveWeights& weights,
                              const Context& context) {
  const MissProducts products(samples, pool, target, weights, context);
  Indices members(size);
  std::iota(members.begin(), members.end(), 0);
  std::vector<Indices> sets;
  for (const double evenness : kEvenness) {
    members = sweep_until_settled(products, members, evenness, context);
    Indices& chosen = sets.emplace_back();
    for (const std::size_t member : members) chosen.push_back(pool[member]);
  }
  return sets;
}

}  // namespace randvib::reduction

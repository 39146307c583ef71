// With H = G + ridge I on the set, the best probabilities are in proportion to w = inverse(H) 1,
// and the least value is 1 / sum(w). So this is stepwise regression, and the gain in sum(w) from
// each sample of the pool follows from rank-one updates.
#include "reduction/exchange.h"

#include <algorithm>
#include <numeric>

#include "core/quantile.h"
#include "core/simd.h"

namespace randvib::reduction {
namespace {

// A sweep that lowers the mean squared miss by less than this share is the last. Every other sweep
// lowers it by more, so the search ends without a limit on their number.
constexpr double kLeastGain = 1e-4;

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

}  // namespace

Indices exchange(const MissProducts& products, Indices members, double evenness,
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

}  // namespace randvib::reduction

#include "reduction/selection.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "core/random.h"
#include "reduction/cutting_plane.h"

namespace randvib::reduction {
namespace {

// Divides the samples by the largest standard deviation of a row, and returns it.
double standardise(Matrix& samples) {
  const auto count = static_cast<double>(samples.columns);
  Values sums(samples.rows), squares(samples.rows);
  for (std::size_t j = 0; j < samples.columns; ++j) {
    for (std::size_t i = 0; i < samples.rows; ++i) {
      const double shifted = samples(i, j) - samples(i, 0);
      sums[i] += shifted;
      squares[i] += shifted * shifted;
    }
  }
  double variance = 0;
  for (std::size_t i = 0; i < samples.rows; ++i) {
    variance = std::max(variance, squares[i] / count - std::pow(sums[i] / count, 2));
  }
  const double scale = variance > 0 ? std::sqrt(variance) : 1;
  for (double& value : samples.values) value /= scale;
  return scale;
}

// Adds `share` times the weighted powers and indicators of a sample, coordinate by coordinate.
void add_features(const double* sample, std::size_t points, const ObjectiveWeights& weights,
                  double share, double* features) {
  for (std::size_t i = 0; i < points; ++i) {
    double power = share;
    for (const double weight : weights.moments) *features++ += weight * (power *= sample[i]);
    for (std::size_t k = 0; k < weights.marginals.size(); ++k) {
      *features++ += share * weights.marginals[k] * (sample[i] <= weights.thresholds[k] ? 1 : 0);
    }
  }
}

// The statistics of all the samples: Eqs. 6, 8 and 10.
struct Statistics {
  Statistics(const Matrix& samples, const ObjectiveWeights& weights, const Context& context)
      : features(samples.rows * (weights.moments.size() + weights.marginals.size())),
        products(multiply(samples, transposed(samples), context)) {
    const double share = 1 / static_cast<double>(samples.columns);
    for (double& product : products.values) product *= share;
    for (std::size_t j = 0; j < samples.columns; ++j) {
      add_features(&samples(0, j), samples.rows, weights, share, features.data());
      context.report(1);
    }
  }

  Values features;
  Matrix products;
};

// Eqs. 12-14 for one set of samples, each as the plane that touches it.
class Objective {
 public:
  Objective(const Matrix& samples, const Indices& chosen, const Statistics& target,
            const ObjectiveWeights& weights)
      : target_(target),
        weights_(weights),
        set_(samples.rows, chosen.size()),
        misses_(target.features.size(), chosen.size()) {
    for (std::size_t k = 0; k < chosen.size(); ++k) {
      std::copy_n(&samples(0, chosen[k]), samples.rows, &set_(0, k));
      for (std::size_t i = 0; i < misses_.rows; ++i) misses_(i, k) = -target.features[i];
      add_features(&set_(0, k), set_.rows, weights, 1, &misses_(0, k));
    }
  }

  std::vector<Values> operator()(const Values& probabilities) const {
    Matrix column(probabilities.size(), 1);
    column.values = probabilities;
    const Values miss = multiply(misses_, whole(column)).values;
    const std::size_t orders = weights_.moments.size();
    return {worst_point(miss, 0, orders), worst_point(miss, orders, weights_.marginals.size()),
            worst_pair(probabilities)};
  }

 private:
  Values worst_point(const Values& miss, std::size_t first, std::size_t count) const {
    std::size_t worst = first;
    double largest = -1;
    for (std::size_t start = first; start < miss.size(); start += miss.size() / set_.rows) {
      double sum = 0;
      for (std::size_t i = start; i < start + count; ++i) sum += std::abs(miss[i]);
      if (sum > largest) worst = start;
      largest = std::max(largest, sum);
    }
    Values plane(set_.columns);
    for (std::size_t k = 0; k < plane.size(); ++k) {
      for (std::size_t i = worst; i < worst + count; ++i) {
        plane[k] += miss[i] < 0 ? -misses_(i, k) : misses_(i, k);
      }
    }
    return plane;
  }

  Values worst_pair(const Values& probabilities) const {
    Matrix weighted = set_;
    for (std::size_t k = 0; k < set_.columns; ++k) {
      for (std::size_t i = 0; i < set_.rows; ++i) weighted(i, k) *= probabilities[k];
    }
    const Matrix products = times_transposed(weighted, set_);
    std::size_t row = 0, column = 0;
    double worst = 0;
    for (std::size_t j = 0; j < set_.rows; ++j) {
      for (std::size_t i = 0; i <= j; ++i) {
        const double miss = products(i, j) - target_.products(i, j);
        if (std::abs(miss) > std::abs(worst)) std::tie(worst, row, column) = std::tie(miss, i, j);
      }
    }
    Values plane(set_.columns);
    for (std::size_t k = 0; k < plane.size(); ++k) {
      plane[k] = std::copysign(weights_.covariance, worst) *
                 (set_(row, k) * set_(column, k) - target_.products(row, column));
    }
    return plane;
  }

  const Statistics& target_;
  const ObjectiveWeights& weights_;
  Matrix set_;
  Matrix misses_;  // each sample's features less the target's
};

Indices random_set(std::size_t count, std::size_t size, Stream stream) {
  Indices all(count);
  std::iota(all.begin(), all.end(), 0);
  for (std::size_t i = 0; i < size; ++i) std::swap(all[i], all[i + stream.below(count - i)]);
  all.resize(size);
  std::sort(all.begin(), all.end());
  return all;
}

}  // namespace

Selection select_samples(Matrix samples, std::size_t size, const ObjectiveWeights& weights,
                         std::size_t candidates, std::uint64_t seed, const Context& context) {
  Selection best{{}, {}, kInfinity, 0, standardise(samples)};
  const Statistics target(samples, weights, part_of(context, 0, 0));
  for (std::size_t i = 0; i < candidates; ++i) {
    const Indices chosen = random_set(samples.columns, size, Stream(seed, i, Purpose::selection));
    const Objective objective(samples, chosen, target, weights);
    const double done = static_cast<double>(i) / static_cast<double>(candidates);
    context.report(done);
    const Minimum found =
        minimise(std::cref(objective), size, best.objective, part_of(context, done, done));
    if (i == 0 || found.value < best.objective) {
      best = {chosen, found.probabilities, found.value, found.bound, best.scale};
    }
  }
  return best;
}

Indices stratify(const Values& values, std::size_t count, const Indices& taken,
                 std::uint64_t seed) {
  std::vector<bool> used(values.size());
  for (const std::size_t i : taken) used.at(i) = true;
  Indices ranked;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!used[i]) ranked.push_back(i);
  }
  std::stable_sort(ranked.begin(), ranked.end(),
                   [&](std::size_t a, std::size_t b) { return values[a] < values[b]; });
  Stream stream(seed, taken.size(), Purpose::selection);
  Indices picked;
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t from = k * ranked.size() / count, to = (k + 1) * ranked.size() / count;
    picked.push_back(ranked.at(k + 1 == count ? to - 1 : from + stream.below(to - from)));
  }
  return picked;
}

}  // namespace randvib::reduction

// Minimises a sum of convex, piecewise linear terms over the probability vectors, by Kelley's
// cutting planes. The planes make a linear programme, whose dual the simplex method solves.
// It goes on from the last basis. lpSolve cannot, and takes three to six times as long for large
// sets.
#include <algorithm>
#include <numeric>

#include "core/random.h"
#include "reduction/objective.h"

namespace randvib::reduction {
namespace {

constexpr double kGap = 1e-4;
constexpr double kTiny = 1e-10;
// A pivot under this share of its column's largest entry would spoil the inverse.
constexpr double kLeastPivot = 1e-7;
// Each coordinate's row is eased by up to this share of the objective. That breaks the ties on
// which the simplex method would cycle, and costs the bound far less than kGap. It is set again
// once the objective has fallen so far that the share is the second.
constexpr double kEasing = 1e-7, kMostEasing = 1e-5;
// Among rows that still tie to within this share of the easing, the largest pivot is taken.
constexpr double kTieBreak = 1e-5;
// A basic column costs nothing. Once one seems to cost this share of its size, the inverse is
// spoilt.
constexpr double kDrift = 1e-7;

// Maximises a level over mixtures of the planes: each term's shares sum to 1, and the mixture is
// at least the level in every coordinate. The rows are the coordinates, then the terms. The prices
// of the coordinates are the probabilities that minimise the planes' maximum.
class Dual {
 public:
  Dual(const std::vector<Vector>& first, double objective)
      : size_(first.front().size()), rows_(size_ + first.size()), level_(rows_) {
    for (std::size_t i = 0; i < size_; ++i) columns_.emplace_back(rows_)[i] = 1;  // a slack
    add(first);
    columns_.emplace_back(size_, 1.0).resize(rows_);
    start(objective);
  }

  void add(const std::vector<Vector>& planes) {
    for (std::size_t term = 0; term < planes.size(); ++term) {
      Vector& column = columns_.emplace_back(rows_);
      for (std::size_t i = 0; i < size_; ++i) column[i] = -planes[term][i];
      column[size_ + term] = 1;
    }
  }

  // Returns the probabilities. Cutting this short is safe: bound() holds for any mixture.
  Vector solve(double objective) {
    if (easing_ > kMostEasing * objective || has_drifted()) start(objective);
    for (std::size_t round = 0; round < 5 * rows_; ++round) {
      if (!improve(row_prices())) break;
    }
    Vector prices = row_prices();
    prices.resize(size_);
    for (double& price : prices) price = std::max(price, 0.0);
    const double total = std::accumulate(prices.begin(), prices.end(), 0.0);
    for (double& price : prices) price /= total;
    return prices;
  }

  // From the planes themselves, so that rounding in the inverse cannot overstate it.
  double bound() const {
    Vector mixture(rows_);
    for (std::size_t row = 0; row < rows_; ++row) {
      if (basis_[row] < size_ || basis_[row] == level_ || values_[row] < 0) continue;
      add_scaled(mixture, values_[row], columns_[basis_[row]]);
    }
    const auto split = mixture.begin() + size_;
    return -*std::max_element(mixture.begin(), split) / *std::max_element(split, mixture.end());
  }

 private:
  // From the basis of the slacks, the first planes and the level.
  void start(double objective) {
    easing_ = kEasing * objective;
    inverse_ = Matrix(rows_, rows_);
    values_.clear();
    basis_.clear();
    Stream stream(0, 0, Purpose::selection);
    for (std::size_t i = 0; i < rows_; ++i) {
      inverse_(i, i) = 1;
      values_.push_back(i < size_ ? easing_ * stream.uniform() : 1);
      basis_.push_back(i);
    }
    for (std::size_t row = size_; row < rows_; ++row) pivot(row, row, direction(row));
    level_row_ = std::min_element(values_.begin(), values_.begin() + size_) - values_.begin();
    pivot(level_row_, level_, direction(level_));
  }

  Vector row_prices() const {
    Vector prices(rows_);
    for (std::size_t j = 0; j < rows_; ++j) prices[j] = inverse_(level_row_, j);
    return prices;
  }

  bool has_drifted() const {
    const Vector prices = row_prices();
    return std::any_of(basis_.begin(), basis_.end(), [&](std::size_t j) {
      return j != level_ && std::abs(dot(prices, columns_[j])) > kDrift * largest_size(columns_[j]);
    });
  }

  // The row that first blocks a move by `change`, or else `level_row_`.
  std::size_t leaving_row(const Vector& change) const {
    const double least = kLeastPivot * largest_size(change);
    std::size_t leaving = level_row_;
    double nearest = kInfinity;
    for (std::size_t row = 0; row < rows_; ++row) {
      if (row == level_row_ || change[row] <= least) continue;
      const double room = (std::max(values_[row], 0.0) + kTieBreak * easing_) / change[row];
      if (room >= nearest) continue;
      nearest = room;
      leaving = row;
    }
    return leaving;
  }

  bool improve(const Vector& prices) {
    std::size_t entering = level_;
    double steepest = -kTiny;
    for (std::size_t j = 0; j < columns_.size(); ++j) {
      const double cost = j < size_ ? prices[j] : dot(prices, columns_[j]);
      if (cost >= steepest) continue;
      steepest = cost;
      entering = j;
    }
    if (entering == level_) return false;
    const Vector change = direction(entering);
    const std::size_t leaving = leaving_row(change);
    if (leaving != level_row_) pivot(leaving, entering, change);
    return leaving != level_row_;
  }

  Vector direction(std::size_t column) const { return inverse_ * columns_[column]; }

  void pivot(std::size_t row, std::size_t column, const Vector& change) {
    const auto eliminate = [&](double* entries) {
      const double scaled = entries[row] / change[row];
      for (std::size_t i = 0; i < rows_; ++i) entries[i] -= scaled * change[i];
      entries[row] = scaled;
    };
    eliminate(values_.data());
    for (std::size_t j = 0; j < rows_; ++j) eliminate(&inverse_(0, j));
    basis_[row] = column;
  }

  std::size_t size_, rows_;
  Matrix inverse_;
  Vector values_;
  Indices basis_;
  std::vector<Vector> columns_;
  std::size_t level_, level_row_ = 0;
  double easing_ = 0;
};

double total(const std::vector<Vector>& planes, const Vector& probabilities) {
  double sum = 0;
  for (const Vector& plane : planes) sum += dot(plane, probabilities);
  return sum;
}

}  // namespace

Minimum minimise(const Objective& planes, std::size_t size, double cutoff, const Context& context) {
  Minimum best{Vector(size, 1 / static_cast<double>(size)), 0, 0};
  const std::vector<Vector> first = planes(best.probabilities);
  best.value = total(first, best.probabilities);
  Dual dual(first, best.value);
  for (std::size_t round = 0; round < 1000 + 100 * size; ++round) {
    Vector trial = dual.solve(best.value);
    best.bound = std::max(best.bound, dual.bound());
    if (best.bound > cutoff || best.value - best.bound <= kGap * best.value + kTiny) break;
    // The programme's own solution leaps about; planes near the best point teach it more.
    for (std::size_t i = 0; i < size; ++i) trial[i] = 0.3 * trial[i] + 0.7 * best.probabilities[i];
    const std::vector<Vector> found = planes(trial);
    dual.add(found);
    const double value = total(found, trial);
    if (value < best.value) best = {trial, value, best.bound};
    context.report(0);
  }
  return best;
}

}  // namespace randvib::reduction

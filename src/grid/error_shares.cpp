#include "grid/error_shares.h"

#include <algorithm>
#include <cmath>

#include "grid/safety_factors.h"

namespace randvib::grid {

double measure(const std::vector<Goal>& goals, const std::vector<Shares>& errors, double tolerance,
               Shares& shares) {
  double worst = 0;
  for (const Goal& goal : goals) {
    Shares sums{};
    double total = 0;
    for (int cause = 0; cause < 4; ++cause) {
      for (std::size_t i = goal.begin; i < goal.end; ++i) sums[cause] += errors[i][cause];
      sums[cause] /= tolerance * goal.scale;
      if (!(sums[cause] >= 0)) sums[cause] = kInfinity;
      total += sums[cause];
    }
    worst = std::max(worst, total);
    for (int cause = 0; cause < 4 && total > 1; ++cause) {
      shares[cause] = std::max(shares[cause], sums[cause]);
    }
  }
  return worst;
}

void fill_dips(Answer& answer, const Goal& curve) {
  double sum = 0;
  for (std::size_t i = curve.begin; i < curve.end; ++i) sum += answer.errors[i];
  for (std::size_t i = curve.begin; i < curve.end && curve.end > curve.begin + 1; ++i) {
    answer.errors[i] =
        std::max(answer.errors[i], safety::kCurveFloor * sum / curve.scale * answer.values[i]);
  }
}

void borrow_from_neighbours(std::vector<double>& values, std::vector<Shares>& errors,
                            std::size_t count) {
  for (std::size_t k = count; k < values.size(); ++k) {
    const std::size_t own = (k - count) / 2;
    const double ratio = std::fmin(std::abs(values[own] / values[k]), 1);
    for (int cause = 0; cause < 4; ++cause) {
      errors[own][cause] =
          std::max(errors[own][cause], safety::kNeighbour * ratio * errors[k][cause]);
    }
  }
  values.resize(count);
  errors.resize(count);
}

double relative_change(const std::vector<double>& fine, const std::vector<double>& coarse) {
  double change = 0, size = 0;
  for (std::size_t i = 0; i < fine.size(); ++i) {
    change += std::abs(fine[i] - coarse[i]);
    size += std::abs(fine[i]);
  }
  return change / size;
}

}  // namespace randvib::grid

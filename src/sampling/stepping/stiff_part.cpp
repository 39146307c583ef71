#include "sampling/stepping/stiff_part.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "model/exact_step.h"

namespace randvib::sampling {
namespace {

// The exponential step costs about this many explicit ones, or this many for each state.
constexpr double kCostOfStiffStep = 8, kCostOfStiffState = 0.25;
// Beside the slowest mode, those up to so many times as fast may carry the response.
constexpr double kModesThatMatter = 3;
constexpr double kNegligibleEntry = 1e-12;  // of the largest in its row, in balanced units
constexpr int kLengthBits = 36;             // lengths that agree in these differ by rounding

std::vector<int> forced_states(const System& system) {
  std::vector<int> states;
  for (int i = 0; i < system.size(); ++i) {
    const Row& row = system.matrix()[i];
    const auto is_load = [&](const auto& entry) { return entry.first >= system.size(); };
    if (system.forces()[i].constant() != 0 || std::any_of(row.begin(), row.end(), is_load))
      states.push_back(i);
  }
  return states;
}

// The matrix alone, with a load on the rate of each of these states.
LinearModel matrix_model(const System& system, const std::vector<int>& forced) {
  System linear(system.names, std::vector<std::string>(forced.size()), {});
  std::vector<Row> rows(system.size());
  for (int i = 0; i < system.size(); ++i) {
    std::copy_if(system.matrix()[i].begin(), system.matrix()[i].end(), std::back_inserter(rows[i]),
                 [&](const auto& entry) { return entry.first < system.size(); });
  }
  for (int k = 0; k < linear.load_count(); ++k)
    rows[forced[k]].emplace_back(linear.load_argument(k), 1);
  linear.set_rates(rows, std::vector<Formula>(rows.size(), Formula(0)));
  return LinearModel(linear);
}

}  // namespace

double step_if_stiff(const Job& job, double coarseness, const Context& context) {
  const System& system = job.system;
  const auto varies = [&](const WhiteNoise& noise) {
    return !system.has_constant_gains(noise.load);
  };
  if (job.euler || job.has_jumps() || !system.walls.empty() || system.is_linear() ||
      std::any_of(job.load.white.begin(), job.load.white.end(), varies))
    return 0;
  if (!fits_dense_algebra(system, context)) return 0;
  double band = 0;
  for (const Spectrum& spectrum : job.load.spectra) band = std::max(band, spectrum.upper);
  for (const Record& record : job.load.records) band = std::max(band, 1 / record.dt);
  const double gain = std::max(kCostOfStiffStep, kCostOfStiffState * system.size());
  const LinearModel model = matrix_model(system, {});
  if (!(model.speed > gain * band)) return 0;
  const Modes modes(model);
  double slowest = kInfinity;
  for (const Complex& pole : modes.poles) {
    // Rounding moves a double pole at 0 by this share.
    if (std::abs(pole) > 1e-7 * modes.fastest) slowest = std::min(slowest, std::abs(pole));
  }
  if (!(modes.fastest > gain * std::max(band, slowest * (band > 0 ? 0 : kModesThatMatter))))
    return 0;
  return band > 0 && job.load.white.empty() ? 1 / band : std::min(1 / band, coarseness / slowest);
}

// A shorter step couples fewer states, but a mode that is dead after a long one lives in it.
StiffPart::StiffPart(const System& system, double longest)
    : forced(forced_states(system)), model_(matrix_model(system, forced)) {
  std::set<std::array<int, 3>> kept;
  for (int shorter = 0; shorter <= model_.halvings(longest) + 2; shorter += 3) {
    const std::array<Matrix, kFactors> all = factors(std::ldexp(longest, -shorter));
    for (int factor = 0; factor < kFactors; ++factor) {
      for (int i = 0; i < model_.size(); ++i) {
        Vector sizes(all[factor].columns);
        for (int j = 0; j < all[factor].columns; ++j)
          sizes[j] = std::abs(all[factor](i, j)) * model_.scale[factor < kOverHalf ? j : forced[j]];
        const double least = kNegligibleEntry * largest_size(sizes);
        for (int j = 0; j < all[factor].columns; ++j) {
          if (sizes[j] > least) kept.insert({factor, i, j});
        }
      }
    }
  }
  for (const auto& [factor, row, column] : kept) entries.push_back({factor, row, column});
}

std::array<Matrix, StiffPart::kFactors> StiffPart::factors(double length) const {
  const int size = model_.size(), count = model_.load_count();
  const std::vector<bool> smooth(count, true);
  const Matrix whole = ExactStep(model_, length, smooth, {}).matrix,
               half = ExactStep(model_, length / 2, smooth, {}).matrix;
  const auto columns = [size](const Matrix& step, int first, int width) {
    Matrix part(size, width);
    std::copy_n(step.values.begin() + first * size, width * size, part.values.begin());
    return part;
  };
  std::array<Matrix, kFactors> all{columns(whole, 0, size), columns(half, 0, size),
                                   Matrix(size, count)};
  for (int point = 0; point < kLoadPoints; ++point) {
    all[kAtStart + point] = columns(whole, size + 1 + point * count, count);
    add_scaled(all[kOverHalf].values, 1, columns(half, size + 1 + point * count, count).values);
  }
  return all;
}

const Vector& StiffPart::values(double length) const {
  const int exponent = std::ilogb(length) - kLengthBits;
  length = std::ldexp(std::round(std::ldexp(length, -exponent)), exponent);
  const std::lock_guard<std::mutex> lock(mutex_);
  Vector& values = known_[length];
  if (!values.empty()) return values;
  const std::array<Matrix, kFactors> all = factors(length);
  for (const auto& [factor, row, column] : entries) values.push_back(all[factor](row, column));
  return values;
}

}  // namespace randvib::sampling

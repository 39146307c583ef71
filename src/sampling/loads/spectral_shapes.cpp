// The shapes of an evolutionary spectrum, and their weights in time.
#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/errors.h"
#include "sampling/loads/spectral_basis.h"

namespace randvib::sampling {
namespace {

constexpr int kLargestRank = 256;
// The scan in time says when to look at the density: so often to find its shapes, and to check
// them.
constexpr std::size_t kShapeLooks = 64, kCheckingLooks = 4096;

}  // namespace

double SpectralBasis::decompose(double time, double* out) const {
  double variance = 0;
  for (std::size_t r = 0; r < pivot_omega_.size(); ++r) {
    out[r] = std::sqrt(spectrum_.density(pivot_omega_[r], time) * pivot_width_[r]);
    for (std::size_t s = 0; s < r; ++s) out[r] -= out[s] * at_pivots_[r][s];
    for (std::size_t s = 0; s <= r; ++s)
      variance += (s < r ? 2 : 1) * out[r] * out[s] * products_[r][s];
  }
  return std::sqrt(std::max(variance, 0.0));
}

// Cross approximation. Each round adds the shape of the time that is fitted worst, relative to its
// own variance, so quiet times are as well served as loud ones.
void SpectralBasis::expand(double duration, double tolerance, const Context& context) {
  const std::size_t count = size / 4 + 1;
  const std::size_t probes = std::min(coefficients, std::max<std::size_t>(4000000 / count, 128));
  check_size(static_cast<double>(probes * count), context);
  std::vector<Vector> residuals;
  Vector times = features_.representative_times(kShapeLooks);
  for (std::size_t i = 0; i < probes; ++i) {
    times.push_back(time_of(i * (coefficients - 1) / (probes - 1), duration));
  }
  for (const double time : times) {
    context.report(0);
    Vector row = amplitudes(time);
    const double norm = std::sqrt(dot(row, row));
    if (norm < 1e-140) continue;
    for (double& value : row) value /= norm;
    residuals.push_back(std::move(row));
  }
  Vector errors(residuals.size(), 1.0);
  while (!errors.empty()) {
    context.report(0);
    const auto worst = std::max_element(errors.begin(), errors.end());
    if (*worst <= tolerance * tolerance) break;
    if (rank() == kLargestRank) {
      throw LimitError(message("The shape of `density` changes too much to be sampled by ",
                               kLargestRank, " terms. Ask about earlier `times`, or smooth it."));
    }
    Vector shape = residuals[worst - errors.begin()];
    const auto by_size = [](double a, double b) { return std::abs(a) < std::abs(b); };
    const std::size_t pivot = std::max_element(shape.begin(), shape.end(), by_size) - shape.begin();
    const double top = shape[pivot];
    for (double& value : shape) value /= top;
    for (std::size_t i = 0; i < residuals.size(); ++i) {
      const double weight = residuals[i][pivot];
      for (std::size_t k = 0; k < count; ++k) residuals[i][k] -= weight * shape[k];
      errors[i] = dot(residuals[i], residuals[i]);
    }
    const Bin bin = bin_of(size, pivot);
    pivot_omega_.push_back(bin.omega);
    pivot_width_.push_back(bin.to - bin.from);
    shapes.push_back(std::move(shape));
    at_pivots_.emplace_back();
    products_.emplace_back();
    for (const Vector& earlier : shapes) {
      at_pivots_.back().push_back(earlier[pivot]);
      products_.back().push_back(dot(earlier, shapes.back()));
    }
  }
  check_size(static_cast<double>(coefficients) * rank(), context);

  // The spline has unit variance. Where the load is silent, it keeps the nearest shape.
  weights.resize(coefficients * rank());
  std::vector<bool> known(coefficients);
  const auto weigh = [&](std::size_t j, double time) {
    if (rank() == 0 || known[j]) return;
    const double sd = decompose(time, &weights[j * rank()]);
    known[j] = sd > 1e-140;
    for (int r = 0; r < rank() && known[j]; ++r) weights[j * rank() + r] /= sd;
  };
  for (std::size_t j = 0; j < coefficients; ++j) {
    if (j % 4096 == 0) context.report(0);
    weigh(j, time_of(j, duration));
  }
  // A burst may fall between two coefficients.
  for (const double time : features_.representative_times(kCheckingLooks)) {
    weigh(std::lround(place_of(time)), time);
  }
  const auto borrow = [&](std::size_t to, std::size_t from) {
    if (known[to] || !known[from]) return;
    std::copy_n(&weights[from * rank()], rank(), &weights[to * rank()]);
    known[to] = true;
  };
  for (std::size_t j = coefficients - 1; j > 0; --j) borrow(j - 1, j);
  for (std::size_t j = 1; j < coefficients; ++j) borrow(j, j - 1);
}

double SpectralBasis::gain(double time) const {
  const double modulation = spectrum_.modulation_at(time);
  if (!spectrum_.is_evolutionary()) return modulation;
  std::array<double, kLargestRank> scratch;
  return modulation * decompose(time, scratch.data());
}

}  // namespace randvib::sampling

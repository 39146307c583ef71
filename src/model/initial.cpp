#include "model/initial.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/errors.h"
#include "core/quadrature.h"
#include "formula/program.h"
#include "formula/scan.h"

namespace randvib {
namespace {

using Axis = std::vector<double>;
using Axes = std::array<Axis, 2>;

constexpr double kNegligible = 1e-16;
constexpr double kFarthest = 1e15;
constexpr std::size_t kMostStartFeatures = 200;
// A mode that is this low, and narrower than a cell, holds less than the error of the table.
constexpr double kNegligibleMode = 1e-3;

// Zero, and points of both signs at every order of magnitude.
Axis every_scale(int per_decade) {
  Axis axis{0};
  for (int k = -15 * per_decade; k <= 15 * per_decade; ++k) {
    const double size = std::pow(10.0, static_cast<double>(k) / per_decade);
    axis.insert(axis.end(), {size, -size});
  }
  std::sort(axis.begin(), axis.end());
  return axis;
}

Axis midpoints(double lower, double upper, int cells) {
  Axis axis(cells);
  for (int i = 0; i < cells; ++i) axis[i] = lower + (upper - lower) * (i + 0.5) / cells;
  return axis;
}

std::vector<double> on_grid(const Formula& formula, const Axes& axes) {
  Axis first, second;
  for (const double y : axes[1]) {
    first.insert(first.end(), axes[0].begin(), axes[0].end());
    second.insert(second.end(), axes[0].size(), y);
  }
  return evaluate(formula, {first.data(), second.data()}, first.size());
}

// Far from the mass, 0 times infinity is common and harmless, so only a strict pass rejects NaN.
void check_values(std::vector<double>& values, const Axes& axes, bool strict) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (values[i] >= 0 && values[i] < kInfinity) continue;
    if (std::isnan(values[i]) && !strict) {
      values[i] = 0;
      continue;
    }
    const std::string second = message(", ", axes[1][i / axes[0].size()]);
    throw InputError(message("`initial` is ", std::isnan(values[i]) ? "NaN" : message(values[i]),
                             " at the state (", axes[0][i % axes[0].size()],
                             axes[1].size() > 1 ? second : "",
                             "). A density must be finite, not negative, and fall to zero."));
  }
}

// Moves the box in to the nearest points of the grid beyond which the density is negligible.
bool shrink_box(InitialDensity& density, const Axes& axes) {
  std::vector<double> values = on_grid(density.formula, axes);
  check_values(values, axes, false);
  const double peak = *std::max_element(values.begin(), values.end());
  if (peak == 0) return false;
  std::array<std::size_t, 2> first{axes[0].size(), axes[1].size()}, last{};
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (values[i] <= kNegligible * peak) continue;
    const std::array<std::size_t, 2> at{i % axes[0].size(), i / axes[0].size()};
    for (int d = 0; d < 2; ++d) {
      first[d] = std::min(first[d], at[d]);
      last[d] = std::max(last[d], at[d]);
    }
  }
  for (int d = 0; d < density.states; ++d) {
    if (first[d] > 0) density.lower[d] = axes[d][first[d] - 1];
    if (last[d] + 1 < axes[d].size()) density.upper[d] = axes[d][last[d] + 1];
  }
  return true;
}

// Where the parts of the formula change sign along each state, and midway between those places. A
// mode too narrow for any grid of probes stands there.
Axes feature_axes(const InitialDensity& density) {
  Axes axes{Axis{0}, Axis{0}};
  for (int d = 0; d < density.states; ++d) {
    Axis points = feature_points(density.formula, {0, 0}, d, {-kFarthest, kFarthest});
    if (points.size() > kMostStartFeatures) continue;
    for (std::size_t i = 0; i < points.size(); ++i) {
      axes[d].push_back(points[i]);
      if (i > 0) axes[d].push_back((points[i - 1] + points[i]) / 2);
    }
  }
  return axes;
}

Axes joined(Axes axes, const Axes& more, const InitialDensity& density) {
  for (int d = 0; d < density.states; ++d) {
    axes[d].insert(axes[d].end(), more[d].begin(), more[d].end());
    axes[d] = points_between(density.lower[d], density.upper[d], axes[d]);
  }
  return axes;
}

// Whether the table has come near the height of the formula at each feature that matters.
bool holds_features(const InitialDensity& density, const Axes& features, double largest) {
  const std::vector<double> heights = on_grid(density.formula, features);
  for (std::size_t i = 0; i < heights.size(); ++i) {
    if (!(heights[i] > kNegligibleMode * largest)) continue;
    const Range place{features[0][i % features[0].size()], features[1][i / features[0].size()]};
    Axes around{Axis{0}, Axis{0}};
    for (int d = 0; d < density.states; ++d) {
      const double width = (density.upper[d] - density.lower[d]) / density.cells[d];
      around[d] = {place[d] - width / 2, place[d] + width / 2};
    }
    const std::vector<double> beside = on_grid(density.formula, around);
    if (*std::max_element(beside.begin(), beside.end()) < heights[i] / 2) return false;
  }
  return true;
}

Axes cell_centres(const InitialDensity& density, const std::array<int, 2>& cells) {
  return {midpoints(density.lower[0], density.upper[0], cells[0]),
          midpoints(density.lower[1], density.upper[1], cells[1])};
}

void find_box(InitialDensity& density, const Axes& features) {
  const bool plane = density.states == 2;
  for (int d = 0; d < density.states; ++d) {
    density.lower[d] = -kFarthest;
    density.upper[d] = kFarthest;
  }
  const auto search = [&](int per_decade) {
    const Axes scales{every_scale(per_decade), plane ? every_scale(per_decade) : Axis{0}};
    return shrink_box(density, joined(scales, features, density));
  };
  if (!search(plane ? 10 : 1000) && !search(plane ? 40 : 20000)) {
    throw InputError(
        "`initial` is zero wherever it was tried. For a narrow start, use gaussian_state().");
  }
  for (int d = 0; d < density.states; ++d) {
    if (density.lower[d] > -kFarthest && density.upper[d] < kFarthest) continue;
    throw InputError("`initial` must fall to zero far away in every state, or it is no density.");
  }
  for (int pass = 0; pass < 3; ++pass) {
    shrink_box(density, joined(cell_centres(density, density.cells), features, density));
  }
}

}  // namespace

InitialDensity::InitialDensity(Formula typed, int count)
    : formula(std::move(typed)), states(count) {
  cells = states == 2 ? std::array<int, 2>{512, 512} : std::array<int, 2>{1 << 16, 1};
  const Axes features = feature_axes(*this);
  find_box(*this, features);
  if (states == 2) cells = {1024, 1024};
  const Axes axes = cell_centres(*this, cells);
  mass = on_grid(formula, axes);
  check_values(mass, axes, true);
  const double sum = std::accumulate(mass.begin(), mass.end(), 0.0);
  const double largest = *std::max_element(mass.begin(), mass.end());
  if (!(largest < (states == 2 ? 0.004 : 0.04) * sum) ||
      !holds_features(*this, features, largest)) {
    throw InputError(
        "`initial` is too narrow beside the reach of its tails to be tabulated. Cut the tails, as "
        "in `* (abs(x) < 100)`, or use gaussian_state().");
  }
  for (double& m : mass) m /= sum;
  total = sum;
  for (int d = 0; d < states; ++d) total *= (upper[d] - lower[d]) / cells[d];
}

Initial::Initial(std::vector<double> means, std::vector<double> sds)
    : mean(std::move(means)), sd(std::move(sds)) {}

Initial::Initial(InitialDensity typed) : density(std::move(typed)) {
  const Axes axes = cell_centres(*density, density->cells);
  for (int d = 0; d < density->states; ++d) {
    Axis marginal(axes[d].size());
    for (std::size_t i = 0; i < density->mass.size(); ++i) {
      marginal[d == 0 ? i % axes[0].size() : i / axes[0].size()] += density->mass[i];
    }
    const double centre =
        std::inner_product(marginal.begin(), marginal.end(), axes[d].begin(), 0.0);
    double variance = 0;
    for (std::size_t i = 0; i < marginal.size(); ++i) {
      variance += marginal[i] * (axes[d][i] - centre) * (axes[d][i] - centre);
    }
    mean.push_back(centre);
    sd.push_back(std::sqrt(variance));
  }
}

}  // namespace randvib

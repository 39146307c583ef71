// The joint density, from Campbell's theorem on a lattice of two frequencies.
#include <algorithm>
#include <cmath>

#include "core/errors.h"
#include "linear/shot_noise.h"
#include "linear/sums.h"
#include "linear/time_plan.h"

namespace randvib::linear {
namespace {

constexpr double kNegligible = 1e-8;  // of the characteristic function
constexpr int kMostFrequencies = 160;
constexpr double kMostTerms = 2e9;

[[noreturn]] void refuse_sharp_law() {
  throw UnsuitedError(
      "The joint density is too sharp, or the damping too light, for exact_linear() to resolve it. "
      "Use response_pdf() for each variable, or monte_carlo().");
}

// The frequencies of one variable are step times 0, 1, ..., count.
struct Axis {
  Axis(const ShotNoise& noise, const Context& context) {
    const CampbellLaw law = campbell_law(noise, 7, kInfinity, context, 0);
    step = 2 * kPi / (law.bound(1e-9, 1) - law.bound(1e-9, -1));
    Vector thetas = even_points(0, kMostFrequencies * step, kMostFrequencies + 1);
    const std::vector<Complex> values = law.characteristic(thetas);
    if (std::abs(values.back()) > 1e-3) refuse_sharp_law();
    while (count > 8 && std::abs(values[count - 1]) < kNegligible) --count;
    const double lower = law.bound(1e-6, -1), upper = law.bound(1e-6, 1);
    const double needed = 0.6 * (upper - lower) * count * step / 2;
    points = even_points(lower, upper, static_cast<int>(std::clamp(needed, 81.0, 301.0)));
  }

  double top() const { return count * step; }

  double step;
  int count = kMostFrequencies;
  Vector points;
};

// The path of the two responses, at nodes close enough for the highest frequencies. Where it is too
// small to matter in any other way, it adds to the mean and covariance.
struct Path {
  Vector first, second, time;
  std::array<double, 2> mean{};
  std::array<double, 3> square{};

  void add(double a, double b, double duration, bool small) {
    if (small) {
      mean = {mean[0] + duration * a, mean[1] + duration * b};
      square = {square[0] + duration * a * a, square[1] + duration * a * b,
                square[2] + duration * b * b};
      return;
    }
    first.push_back(a);
    second.push_back(b);
    time.push_back(duration);
  }
};

Path trace_path(const ShotNoise& first, const ShotNoise& second, const Axis& across,
                const Axis& down) {
  const double size = largest_jump(first.trains, 1);
  const double most = kMostTerms / (1.6 * across.count * down.count * first.trains.size());
  Path path;
  for (std::size_t panel = 0; panel < first.response.panels(); ++panel) {
    const Polynomial a = first.response.on(panel), b = second.response.on(panel);
    const auto phase = [&](double x, double y) {
      return size * std::hypot(across.top() * x, down.top() * y);
    };
    double travel = 0;
    for (int i = 0; i < 8; ++i) {
      travel += phase(a((i + 1) / 8.0) - a(i / 8.0), b((i + 1) / 8.0) - b(i / 8.0));
    }
    const bool small = phase(a(0), b(0)) + travel < 0.01;
    const int parts = 1 + static_cast<int>(travel / 10);
    for (int i = 0; i < parts * kNodes; ++i) {
      const int part = i / kNodes, node = i % kNodes;
      const double place = (part + unit_rule().nodes[node]) / parts;
      path.add(a(place), b(place), first.response.length(panel) * unit_rule().weights[node] / parts,
               small);
    }
    if (path.time.size() > most) refuse_sharp_law();
  }
  while (path.time.size() % kNodePadding != 0) path.add(0, 0, 0, false);
  return path;
}

// `projected` holds the path's times, and is room for its heights.
Complex characteristic(const ShotNoise& first, const ShotNoise& second, const Path& path, double u,
                       double w, Heights& projected) {
  std::fill(projected.height.begin(), projected.height.end(), 0);
  add_scaled(projected.height, u, path.first);
  add_scaled(projected.height, w, path.second);
  const double square =
      u * u * path.square[0] + 2 * u * w * path.square[1] + w * w * path.square[2];
  Complex exponent(-(std::pow(first.sd * u, 2) + std::pow(second.sd * w, 2) +
                     rate_of_moment(first.trains, 2) * square) /
                       2,
                   rate_of_moment(first.trains, 1) * (u * path.mean[0] + w * path.mean[1]));
  for (const ImpulseTrain& train : first.trains) {
    exponent += train.rate * RANDVIB_DISPATCH(sum_waves)(projected, 0, path.time.size(), train.mean,
                                                         train.sd, 0);
  }
  return std::exp(exponent);
}

}  // namespace

Surface shot_noise_joint(const ShotNoise& first, const ShotNoise& second, const Context& context) {
  const Axis across(first, context), down(second, context);
  const Path path = trace_path(first, second, across, down);
  Heights projected{path.time, path.time};
  // rows[i][k]: the sum over the first frequency at point i, for the second frequency k.
  std::vector<std::vector<Complex>> rows(across.points.size(),
                                         std::vector<Complex>(down.count + 1));
  double whole = 0, rim = 0;
  for (int k = 0; k <= down.count; ++k) {
    for (int j = -across.count; j <= across.count; ++j) {
      const double radius = std::hypot(1.0 * j / across.count, 1.0 * k / down.count);
      if (radius > 1) continue;
      context.report(1.0 * k / down.count);
      const double u = j * across.step, weight = across.step * down.step / (k == 0 ? 4 : 2);
      const Complex term =
          weight / (kPi * kPi) * characteristic(first, second, path, u, k * down.step, projected);
      whole += std::abs(term);
      if (radius > 0.9) rim += std::abs(term);
      for (std::size_t i = 0; i < rows.size(); ++i) {
        rows[i][k] += term * std::polar(1.0, -u * across.points[i]);
      }
    }
  }
  // Beyond the rim lies five times what lies on it, if the terms fall as the fourth power.
  const double error = 6 * rim + 1e-6 * whole;
  if (error > 0.01 * whole) refuse_sharp_law();
  Surface surface{across.points, down.points, Vector(rows.size() * down.points.size()), {}};
  surface.error.assign(surface.density.size(), error);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Vector values = RANDVIB_DISPATCH(sum_series)(rows[i], 0, down.step, down.points);
    for (std::size_t k = 0; k < values.size(); ++k) {
      surface.density[i + k * rows.size()] = std::max(values[k], 0.0);
    }
  }
  return surface;
}

}  // namespace randvib::linear

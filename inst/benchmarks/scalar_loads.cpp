// What a user would write in Rcpp for Levy noise and for an evolutionary spectrum.
#include <Rcpp.h>

#include <cmath>

#include "fast_random.h"

namespace {

// Whether the softening oscillator of Kougioumtzoglou, Zhang and Beer reaches its critical
// amplitude. `load` gives the force at each half step.
template <typename Load>
bool escapes(const Load& load, int steps, double dt) {
  const auto pull = [](double x, double v) {
    return -0.02 * M_PI * v - M_PI * M_PI * (x - x * x * x);
  };
  double x = 0, v = 0, start = load(0);
  for (int step = 0; step < steps; ++step) {
    const double middle = load(2 * step + 1), end = load(2 * step + 2);
    const double a1 = pull(x, v) + start, v2 = v + dt / 2 * a1;
    const double a2 = pull(x + dt / 2 * v, v2) + middle, v3 = v + dt / 2 * a2;
    const double a3 = pull(x + dt / 2 * v2, v3) + middle, v4 = v + dt * a3;
    const double a4 = pull(x + dt * v3, v4) + end;
    x += dt / 6 * (v + 2 * v2 + 2 * v3 + v4);
    v += dt / 6 * (a1 + 2 * a2 + 2 * a3 + a4);
    start = end;
    if (x * x >= 4.0 / 3) return true;
  }
  return false;
}

}  // namespace

// Euler steps of the example of Bucher et al. (2015), with Chambers-Mallows-Stuck increments.
// [[Rcpp::export]]
double levy_loop(int paths, int steps) {
  FastRandom random;
  const double alpha = 1.7, dt = 2.0 / steps, scale = std::pow(dt, 1 / alpha);
  int failed = 0;
  for (int path = 0; path < paths; ++path) {
    double x = 0;
    for (int step = 0; step < steps && std::abs(x) < 8; ++step) {
      const double angle = M_PI * (random.uniform() - 0.5), wait = -std::log(random.uniform());
      const double jump = std::sin(alpha * angle) / std::pow(std::cos(angle), 1 / alpha) *
                          std::pow(std::cos((1 - alpha) * angle) / wait, 1 / alpha - 1);
      x += scale * jump - (1.2 * x + 1.5 * std::copysign(std::pow(std::abs(x), 0.8), x)) * dt;
    }
    failed += std::abs(x) >= 8;
  }
  return static_cast<double>(failed) / paths;
}

// `loads` has a row for each half step of 0.01 s and a column for each path.
// [[Rcpp::export]]
double given_load_loop(const Rcpp::NumericMatrix& loads) {
  int failed = 0;
  for (int path = 0; path < loads.ncol(); ++path) {
    failed += escapes([&](int half) { return loads(half, path); }, (loads.nrow() - 1) / 2, 0.02);
  }
  return static_cast<double>(failed) / loads.ncol();
}

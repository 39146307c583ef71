// The baseline loop: what a user would write in Rcpp for the Duffing oscillator of Di Matteo and
// Pirrotta (2024). Scalar Euler steps to T = 5, with barriers at -1.4 and 1.4.
#include <Rcpp.h>

#include <cmath>
#include <random>

// [[Rcpp::export]]
double baseline_loop(int paths, int steps) {
  std::mt19937_64 engine(1);
  std::normal_distribution<double> normal;
  const double dt = 5.0 / steps;
  const double kick = std::sqrt(0.3 * dt);
  int failed = 0;
  for (int path = 0; path < paths; ++path) {
    double x = 0.2 * normal(engine);
    double v = 0.2 * normal(engine);
    for (int step = 0; step < steps; ++step) {
      const double force = 0.15 * v - 2.25 * x + 6.75 * x * x * x;
      x += v * dt;
      v += kick * normal(engine) - force * dt;
      if (std::abs(x) >= 1.4) {
        ++failed;
        break;
      }
    }
  }
  return static_cast<double>(failed) / paths;
}

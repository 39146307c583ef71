// The baseline loop: what a competent user would write in Rcpp for the Duffing oscillator of Di
// Matteo and Pirrotta (2024). Scalar Euler steps to T = 5, with barriers at -1.4 and 1.4.
#include <Rcpp.h>

#include <cmath>

#include "fast_random.h"

// [[Rcpp::export]]
double baseline_loop(int paths, int steps) {
  FastRandom random;
  const double dt = 5.0 / steps;
  const double kick = std::sqrt(0.3 * dt);
  int failed = 0;
  for (int path = 0; path < paths; ++path) {
    double x = 0.2 * random.normal();
    double v = 0.2 * random.normal();
    for (int step = 0; step < steps; ++step) {
      const double force = 0.15 * v - 2.25 * x + 6.75 * x * x * x;
      x += v * dt;
      v += kick * random.normal() - force * dt;
      if (std::abs(x) >= 1.4) {
        ++failed;
        break;
      }
    }
  }
  return static_cast<double>(failed) / paths;
}

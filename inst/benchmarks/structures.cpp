// What a user would write in Rcpp for the six hysteretic storeys of Xian and Wang: scalar
// Runge-Kutta steps, under loads from an FFT whose two parts serve two paths.
// [[Rcpp::depends(RcppEigen)]]
#pragma GCC diagnostic ignored "-Wignored-attributes"
#include <Rcpp.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <unsupported/Eigen/FFT>
#include <vector>

#include "fast_random.h"

namespace {

constexpr int kStoreys = 6;
using State = std::array<double, 3 * kStoreys>;  // displacements, velocities, hysteretic drifts

// The damping is `by_mass` M + `by_stiffness` K.
struct Frame {
  double by_mass, by_stiffness;

  State rates(const State& s, double ground) const {
    State rate;
    double above = 0;
    for (int i = kStoreys - 1; i >= 0; --i) {
      const double x = s[i] - (i > 0 ? s[i - 1] : 0), z = s[2 * kStoreys + i];
      const double v = s[kStoreys + i] - (i > 0 ? s[kStoreys + i - 1] : 0);
      const double shear = 125 * x + 1125 * z + 1250 * by_stiffness * v;
      rate[i] = s[kStoreys + i];
      rate[kStoreys + i] = above - shear - by_mass * s[kStoreys + i] - ground;
      rate[2 * kStoreys + i] = v - 400 * (std::abs(v) * z + v * std::abs(z));
      above = shear;
    }
    return rate;
  }

  template <typename Load>
  double peak_drift(const Load& load, int steps, double dt) const {
    const auto moved = [](State s, double by, const State& rate) {
      for (std::size_t i = 0; i < s.size(); ++i) s[i] += by * rate[i];
      return s;
    };
    State s{};
    double peak = 0;
    for (int step = 0; step < steps; ++step) {
      const State a = rates(s, load(2 * step)), b = rates(moved(s, dt / 2, a), load(2 * step + 1));
      const State c = rates(moved(s, dt / 2, b), load(2 * step + 1));
      const State d = rates(moved(s, dt, c), load(2 * step + 2));
      for (std::size_t i = 0; i < s.size(); ++i) s[i] += dt / 6 * (a[i] + 2 * (b[i] + c[i]) + d[i]);
      for (int i = 0; i < kStoreys; ++i)
        peak = std::max(peak, std::abs(s[i] - (i > 0 ? s[i - 1] : 0)));
    }
    return peak;
  }
};

}  // namespace

// [[Rcpp::export]]
std::vector<double> storey_peaks(int paths, int steps, double dt, double by_mass,
                                 double by_stiffness) {
  FastRandom random;
  const Frame frame{by_mass, by_stiffness};
  std::size_t size = 2;
  while (size <= 2 * static_cast<std::size_t>(steps)) size *= 2;
  const double width = 4 * M_PI / (static_cast<double>(size) * dt);
  const auto bins = static_cast<std::size_t>(25 * M_PI / width);
  std::vector<std::complex<double>> draws(size), loads;
  std::vector<double> peaks;
  Eigen::FFT<double> fft;
  for (int path = 0; path < paths; path += 2) {
    for (std::size_t k = 0; k <= bins; ++k) {
      const double sd = std::sqrt((k == 0 ? 1 : 2) * 8.5e-4 * width);
      draws[k] = {sd * random.normal(), sd * random.normal()};
    }
    fft.fwd(loads, draws);
    peaks.push_back(frame.peak_drift([&](int half) { return loads[half].real(); }, steps, dt));
    peaks.push_back(frame.peak_drift([&](int half) { return loads[half].imag(); }, steps, dt));
  }
  return peaks;
}

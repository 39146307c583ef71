// What a user would write in Rcpp for a Bouc-Wen oscillator with gamma = eta = 1: one scalar
// Runge-Kutta step for each sample, with the peak taken at the samples.
#include <Rcpp.h>

#include <algorithm>
#include <cmath>

struct State {
  double x, v, z;
};

// [[Rcpp::export]]
Rcpp::NumericVector scalar_peaks(const Rcpp::List& records, double dt, double omega, double zeta,
                                 double rho, double alpha, double beta) {
  const auto rates = [=](State s, double load) {
    return State{s.v, load - 2 * zeta * omega * s.v - omega * omega * (rho * s.x + (1 - rho) * s.z),
                 s.v - alpha * std::abs(s.v) * s.z - beta * s.v * std::abs(s.z)};
  };
  const auto moved = [](State s, double step, State rate) {
    return State{s.x + step * rate.x, s.v + step * rate.v, s.z + step * rate.z};
  };
  Rcpp::NumericVector peaks(records.size());
  for (R_xlen_t record = 0; record < records.size(); ++record) {
    const Rcpp::NumericVector samples = records[record];
    const double* load = samples.begin();
    const R_xlen_t length = samples.size();
    State s{0, 0, 0};
    double peak = 0;
    for (R_xlen_t i = 0; i + 1 < length; ++i) {
      const double middle = 0.5 * (load[i] + load[i + 1]);
      const State k1 = rates(s, load[i]);
      const State k2 = rates(moved(s, dt / 2, k1), middle);
      const State k3 = rates(moved(s, dt / 2, k2), middle);
      const State k4 = rates(moved(s, dt, k3), load[i + 1]);
      s = moved(moved(moved(moved(s, dt / 6, k1), dt / 3, k2), dt / 3, k3), dt / 6, k4);
      peak = std::max(peak, std::abs(s.x));
    }
    peaks[record] = peak;
  }
  return peaks;
}

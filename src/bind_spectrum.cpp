#include "bind_model.h"

// The one-sided density per rad/s, modulation included, at pairs of frequency and time.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_spectrum_density(const Rcpp::List& part, std::vector<double> omega,
                                          const std::vector<double>& time,
                                          const Rcpp::List& context) {
  using namespace randvib;
  as_context(context);
  const Spectrum spectrum = as_spectrum(part);
  for (std::size_t i = 0; i < omega.size(); ++i) {
    const double modulation = spectrum.modulation_at(time.at(i));
    omega[i] = modulation * modulation * spectrum.density(omega[i], time[i]);
  }
  return omega;
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_spectrum_breakpoints(const Rcpp::List& part, double time,
                                              const Rcpp::List& context) {
  randvib::as_context(context);
  return randvib::as_spectrum(part).breakpoints(time);
}

// At each time, the integral of that density times `weight`: a formula in omega with its peaks at
// `extra`, or NULL for the variance.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_spectrum_integral(const Rcpp::List& part, SEXP weight,
                                           const std::vector<double>& extra,
                                           const std::vector<double>& times,
                                           const Rcpp::List& context) {
  using namespace randvib;
  const Context run = as_context(context);
  const Spectrum spectrum = as_spectrum(part);
  const Formula formula = as_formula(weight);
  std::vector<double> integrals;
  double integral = 0;
  for (const double time : times) {
    if (integrals.empty() || spectrum.is_evolutionary()) {
      integral = spectrum.integral([&](double omega) { return formula({omega}); }, extra, time);
    }
    integrals.push_back(std::pow(spectrum.modulation_at(time), 2) * integral);
    run.report(static_cast<double>(integrals.size()) / static_cast<double>(times.size()));
  }
  return integrals;
}

#include "averaging/survival.h"
#include "bind_model.h"

namespace {

randvib::averaging::SofteningDuffing as_duffing(const Rcpp::List& system) {
  using randvib::number;
  const Rcpp::List parameters = system["parameters"];
  return {number(parameters, "omega"), number(parameters, "zeta"), number(parameters, "epsilon"),
          number(parameters, "cubic_damping")};
}

}  // namespace

// The times increase.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_averaged_passage(const Rcpp::List& system, const Rcpp::List& excitation,
                                 const std::vector<double>& times, double period_fraction,
                                 const Rcpp::List& context) {
  using namespace randvib;
  using namespace averaging;
  using Rcpp::Named;
  const SofteningDuffing duffing = as_duffing(system);
  const Load load = as_load(excitation);
  const Context run = as_context(context);
  const AveragedPassage passage = averaged_passage(duffing, load, times, period_fraction, run);
  return Rcpp::List::create(Named("failure") = passage.failure,
                            Named("survival") = passage.survival,
                            Named("density") = passage.density, Named("steps") = passage.steps,
                            Named("overlong_from") = passage.overlong_from,
                            Named("unseen") = unseen_load_ratio(duffing, load, times.back(), run));
}

// The times increase.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_equivalent_oscillator(const Rcpp::List& system, const Rcpp::List& excitation,
                                      const std::vector<double>& times, const Rcpp::List& context) {
  using namespace randvib;
  using namespace averaging;
  using Rcpp::Named;
  const SofteningDuffing duffing = as_duffing(system);
  const Load load = as_load(excitation);
  const Context run = as_context(context);
  const std::vector<double> spreads = find_spreads(duffing, load, times, run);
  std::vector<double> omega, damping;
  for (const double spread : spreads) {
    omega.push_back(duffing.frequency(spread));
    damping.push_back(duffing.damping(spread));
  }
  return Rcpp::List::create(Named("c") = spreads, Named("omega") = omega,
                            Named("damping") = damping,

                            Named("unseen") = unseen_load_ratio(duffing, load, times.back(), run));
}

// [[Rcpp::export(rng = false)]]
double core_crossing_probability(double exponent_before, double exponent_after,
                                 double correlation) {
  return randvib::averaging::crossing_probability(exponent_before, exponent_after, correlation);
}

#include <string>

#include "bind_model.h"
#include "core/stable.h"

// `what` is "density", "cdf" or "upper_tail".
// [[Rcpp::export(rng = false)]]
std::vector<double> core_stable(std::vector<double> x, double alpha, double beta, double scale,
                                const std::string& what, const Rcpp::List& context) {
  const randvib::Context run = randvib::as_context(context);
  const randvib::StableLaw law(alpha, beta, scale);
  for (std::size_t i = 0; i < x.size(); ++i) {
    run.report(static_cast<double>(i) / static_cast<double>(x.size()));
    x[i] = what == "density" ? law.density(x[i])
           : what == "cdf"   ? law.cdf(x[i])
                             : law.upper_tail(x[i]);
  }
  return x;
}

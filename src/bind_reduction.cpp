#include <algorithm>

#include "bind_catalogue.h"
#include "reduction/expansion.h"
#include "reduction/karhunen_loeve.h"
#include "reduction/selection.h"
#include "reduction/surrogate.h"

using Rcpp::Named;

namespace randvib::reduction {
namespace {

Matrix as_matrix(const Rcpp::NumericMatrix& given) {
  Matrix matrix(given.nrow(), given.ncol());
  std::copy(given.begin(), given.end(), matrix.values.begin());
  return matrix;
}

Rcpp::NumericMatrix wrap_matrix(const Matrix& matrix) {
  return {matrix.rows, matrix.columns, matrix.values.begin()};
}

// R counts places from 1.
Indices as_indices(const Vector& given, std::size_t first = 1) {
  Indices indices;
  for (const double index : given) indices.push_back(static_cast<std::size_t>(index) - first);
  return indices;
}

std::vector<int> wrap_indices(const Indices& indices) {
  std::vector<int> places;
  for (const std::size_t index : indices) places.push_back(static_cast<int>(index) + 1);
  return places;
}

TimeGrid as_grid(const Rcpp::List& grid) {
  return {number(grid, "dt"), static_cast<std::size_t>(number(grid, "points"))};
}

}  // namespace
}  // namespace randvib::reduction

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_resample(const Rcpp::List& catalogue, const Rcpp::List& grid,
                                  const Rcpp::List& context) {
  using namespace randvib;
  using namespace reduction;
  as_context(context);
  return wrap_matrix(resample(as_load(catalogue).records, as_grid(grid)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_karhunen_loeve(const Rcpp::List& catalogue, const Rcpp::List& grid,
                               double dimension, const Rcpp::List& context) {
  using namespace randvib;
  using namespace reduction;
  const KarhunenLoeve model =
      karhunen_loeve(as_load(catalogue).records, as_grid(grid), static_cast<std::size_t>(dimension),
                     as_context(context));
  return Rcpp::List::create(Named("mean") = model.mean, Named("basis") = wrap_matrix(model.basis),
                            Named("scores") = wrap_matrix(model.scores),
                            Named("variances") = model.variances,
                            Named("energies") = model.energies);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_select_samples(const Rcpp::NumericMatrix& samples, const Rcpp::List& method,
                               const Rcpp::List& weights, const Rcpp::List& context) {
  using namespace randvib;
  using namespace reduction;
  const Selection found = select_samples(
      as_matrix(samples), static_cast<std::size_t>(number(method, "size")),
      {numbers(weights, "moments"), numbers(weights, "marginals"), number(weights, "covariance")},
      static_cast<std::size_t>(number(method, "candidates")), as_seed(number(method, "seed")),
      as_context(context));
  return Rcpp::List::create(Named("chosen") = wrap_indices(found.chosen),
                            Named("weights") = found.probabilities,
                            Named("objective") = found.objective, Named("bound") = found.bound,
                            Named("scale") = found.scale);
}

// [[Rcpp::export(rng = false)]]
std::vector<int> core_nearest_centres(const Rcpp::NumericMatrix& points,
                                      const std::vector<double>& centres,
                                      const Rcpp::List& context) {
  using namespace randvib;
  using namespace reduction;
  return wrap_indices(nearest_centres(as_matrix(points), as_indices(centres), as_context(context)));
}

// `centre` is a catalogue of one record.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_expand(const Rcpp::List& question, const Rcpp::List& centre,
                       const Rcpp::NumericMatrix& basis, const Rcpp::List& context) {
  using namespace randvib;
  using namespace reduction;
  const Expansion expansion =
      expand(records::as_record_question(question), as_load(centre).records.at(0),
             Rcpp::as<std::string>(centre.names()), as_matrix(basis), as_context(context));
  return Rcpp::List::create(Named("response") = expansion.response,
                            Named("gradient") = wrap_matrix(expansion.gradient));
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_expanded_peaks(const Rcpp::List& expansion,
                                        const Rcpp::NumericMatrix& offsets,
                                        const std::vector<double>& lengths,
                                        const Rcpp::List& context) {
  using namespace randvib;
  using namespace reduction;
  return expanded_peaks({numbers(expansion, "response"), as_matrix(expansion["gradient"])},
                        as_matrix(offsets), as_indices(lengths, 0), as_context(context));
}

// [[Rcpp::export(rng = false)]]
std::vector<int> core_stratify(const std::vector<double>& values, double count,
                               const std::vector<double>& taken, double seed,
                               const Rcpp::List& context) {
  using namespace randvib;
  using namespace reduction;
  as_context(context);
  return wrap_indices(
      stratify(values, static_cast<std::size_t>(count), as_indices(taken), as_seed(seed)));
}

// `analyses` is from analyse_records(), for the records at the places `analysed`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_predict_peaks(const Rcpp::List& catalogue, const std::vector<double>& lengths,
                              const std::vector<double>& analysed, const Rcpp::List& analyses,
                              const Rcpp::List& context) {
  using namespace randvib;
  using namespace reduction;
  const Rcpp::List responses = analyses["response"];
  const Vector peaks = numbers(analyses, "peak");
  std::vector<Analysis> known;
  for (const std::size_t record : as_indices(analysed)) {
    known.push_back({record, Rcpp::as<Vector>(responses[known.size()]), peaks.at(known.size())});
  }
  const Prediction prediction =
      predict_peaks(as_load(catalogue).records, as_indices(lengths, 0), known, as_context(context));
  return Rcpp::List::create(Named("peaks") = prediction.peaks, Named("misfit") = prediction.misfit);
}

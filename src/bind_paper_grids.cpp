#include <string>

#include "bind_model.h"
#include "paper_grids/answer.h"

namespace randvib::paper_grids {
namespace {

Model as_paper_model(const Rcpp::List& problem, const Rcpp::List& request) {
  const auto name = Rcpp::as<std::string>(request["scheme"]);
  const Scheme scheme = name == "standard"  ? Scheme::standard
                        : name == "laplace" ? Scheme::laplace
                                            : Scheme::laplace4;
  Model model{scheme, as_system(problem["system"]), as_load(problem["excitation"]),
              as_initial(problem["initial"])};
  model.lower = numbers(request, "barriers").at(0);
  model.upper = numbers(request, "barriers").at(1);
  for (const double time : numbers(problem, "times")) {
    if (time < kInfinity) model.horizon = time;
  }
  return model;
}

Settings as_paper_settings(const Rcpp::List& request) {
  Settings settings;
  settings.dt = number(request, "dt");
  for (std::size_t d = 0; d < numbers(request, "spacing").size(); ++d) {
    settings.spacing.at(d) = numbers(request, "spacing")[d];
    settings.lower.at(d) = numbers(request, "lower")[d];
    settings.upper.at(d) = numbers(request, "upper")[d];
  }
  return settings;
}

}  // namespace
}  // namespace randvib::paper_grids

// One pair of barriers. `request` has the scheme, the grid, and for each variable its place among
// the states (from 0) and its points. Returns columns for each variable, and the details.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_paper_scheme(const Rcpp::List& problem, const Rcpp::List& request,
                             const Rcpp::List& context) {
  using namespace randvib;
  using namespace paper_grids;
  const auto question = Rcpp::as<std::string>(problem["question"]);
  const Wanted output = question == "first_passage" ? Wanted::passage
                        : question == "joint_pdf"   ? Wanted::joint
                                                    : Wanted::marginals;
  const Context run = as_context(context);
  const Model model = as_paper_model(problem, request);
  const Runs runs =
      run_scheme(model, as_paper_settings(request), numbers(problem, "times"), output, run);
  std::vector<Columns> tables;
  if (output == Wanted::passage) tables.push_back(passage_columns(model, runs));
  if (output == Wanted::joint) tables.push_back(joint_columns(model, runs));
  const std::vector<double> states = numbers(request, "states");
  const Rcpp::List at = request["at"];
  for (std::size_t k = 0; k < states.size() && output == Wanted::marginals; ++k) {
    const int state = static_cast<int>(states[k]);
    const auto points = Rcpp::as<std::vector<double>>(at[static_cast<R_xlen_t>(k)]);
    tables.push_back(question == "response_moments" ? moment_columns(model, runs, state)
                                                    : density_columns(model, runs, state, points));
  }
  return Rcpp::List::create(Rcpp::Named("tables") = tables,
                            Rcpp::Named("details") = detail_columns(runs));
}

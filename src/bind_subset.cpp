#include "bind_sampling.h"
#include "sampling/rare/subset.h"

// [[Rcpp::export(rng = false)]]
Rcpp::List core_subset_simulation(const Rcpp::List& job, const Rcpp::List& plan, double share,
                                  const Rcpp::List& context) {
  using namespace randvib;
  using namespace sampling;
  const Run run(job, plan, context);
  const SubsetResult result = subset_simulation(run.setting, share, run.context);
  Columns columns{
      {"paths", {result.paths}}, {"levels", {result.levels}}, {"unresolved", {result.unresolved}}};
  for (const SubsetEstimate& estimate : result.estimates) {
    columns["failure"].push_back(estimate.failure);
    columns["density"].push_back(estimate.density);
    columns["error"].push_back(estimate.error);
    columns["reached"].push_back(estimate.reached);
    columns["ancestors"].push_back(estimate.ancestors);
    columns["renewal"].push_back(estimate.renewal);
  }
  return column_list(columns);
}

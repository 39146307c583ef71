// Reads and writes the Monte Carlo engine's job and plan.
#ifndef RANDVIB_BIND_SAMPLING_H
#define RANDVIB_BIND_SAMPLING_H

#include "bind_model.h"
#include "monte_carlo/job.h"
#include "monte_carlo/statistic.h"

namespace randvib {

// From sampling_job(), which must outlive the result.
Job as_job(const Rcpp::List& job);
Plan as_plan(const Rcpp::List& plan);
Rcpp::List plan_list(const Plan& plan);
Rcpp::List column_list(const Columns& columns);

}  // namespace randvib

#endif

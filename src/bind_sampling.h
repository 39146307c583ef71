// Reads and writes the Monte Carlo engine's job and plan.
#ifndef RANDVIB_BIND_SAMPLING_H
#define RANDVIB_BIND_SAMPLING_H

#include "bind_model.h"
#include "sampling/job.h"
#include "sampling/statistic.h"

namespace randvib::sampling {

// From sampling_job(), which must outlive the result.
Job as_job(const Rcpp::List& job);
Plan as_plan(const Rcpp::List& plan);
Rcpp::List plan_list(const Plan& plan);
Rcpp::List column_list(const Columns& columns);

// Everything that a run is made from, in the order in which the parts refer to each other.
struct Run {
  Run(const Rcpp::List& r_job, const Rcpp::List& r_plan, const Rcpp::List& r_context)
      : context(as_context(r_context)),
        job(as_job(r_job)),
        plan(as_plan(r_plan)),
        bases(bases_for(job, job.paths, context)),
        setting(job, plan, bases, context) {}

  Context context;
  Job job;
  Plan plan;
  SpectralBases bases;
  Setting setting;
};

}  // namespace randvib::sampling

#endif

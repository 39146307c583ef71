// Reads and writes the jobs and plans of sampling.
#ifndef RANDVIB_BIND_SAMPLING_H
#define RANDVIB_BIND_SAMPLING_H

#include <cstring>

#include "bind_model.h"
#include "sampling/job.h"

namespace randvib::sampling {

// `job` must outlive the result.
Job as_job(const Rcpp::List& job);
Plan as_plan(const Rcpp::List& list);
Rcpp::List plan_list(Plan plan);

// Between a list of structs of doubles, and those doubles.
template <typename To, typename From>
To repacked(const From& from) {
  To to(from.size() * sizeof from[0] / sizeof(typename To::value_type));
  if (!to.empty())
    std::memcpy(static_cast<void*>(to.data()), from.data(), to.size() * sizeof to[0]);
  return to;
}

}  // namespace randvib::sampling

#endif

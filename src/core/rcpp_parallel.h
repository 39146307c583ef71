// RcppParallel, as a system header: some versions use the deprecated std::iterator.
#ifndef RANDVIB_CORE_RCPP_PARALLEL_H
#define RANDVIB_CORE_RCPP_PARALLEL_H
#pragma GCC system_header

#include <RcppParallel.h>

#endif

// Reads what the solvers for catalogues take.
#ifndef RANDVIB_BIND_CATALOGUE_H
#define RANDVIB_BIND_CATALOGUE_H

#include "bind_model.h"
#include "records/catalogue.h"

namespace randvib::records {

// From record_question().
RecordQuestion as_record_question(const Rcpp::List& question);

}  // namespace randvib::records

#endif

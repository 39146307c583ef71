#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

# Every glance() has these. A method may add its own.
glance_columns <- c("dt", "steps", "cells", "paths", "analyses", "mass_lost", "seed", "seconds")

sampling_methods <- c("monte_carlo", "subset_simulation")

#' @rdname randvib_result
#' @export
glance.randvib_result <- function(x, ...) {
  runs <- runs_of(check_result(x, "x"))
  runs[setdiff(glance_columns, names(runs))] <- NA_real_
  runs[union(c("run", "method", glance_columns), setdiff(names(runs), "problem"))]
}

#' @rdname randvib_result
#' @export
tidy.randvib_result <- function(x, ...) {
  shape <- shape_of(check_result(x, "x"))
  table <- plain_tibble(x)
  keys <- intersect(names(table), c(shape$curve, shape$along))
  terms <- shape$estimate %||% path_variables(table)
  estimate <- unlist(table[terms], use.names = FALSE)
  rows <- vctrs::vec_rep(table[c(keys, "error", "method", "run")], length(terms))
  new_table(
    rows[keys],
    term = rep(terms, each = nrow(table)), estimate = estimate,
    std.error = replace(rows$error / stats::qnorm(0.975), !rows$method %in% sampling_methods, NA),
    conf.low = pmax(estimate - rows$error, 0),
    conf.high = pmin(estimate + rows$error, if (question_of(x) %in% failure_questions) 1 else Inf),
    rows[c("method", "run")]
  )
}

path_variables <- function(paths) {
  setdiff(names(Filter(is.numeric, as.list(paths))), c("path", "time", "error"))
}

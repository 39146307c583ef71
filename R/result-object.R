# A result is a tibble. What the solver chose and found is in the attribute `runs`, with a row for
# each value of the column `run`.
new_result <- function(table, problem, method, label, details) {
  runs <- new_table(run = label, method = method, !!!details)
  tibble::new_tibble(
    vctrs::df_list(table, method = method, run = label),
    runs = runs, format_version = format_version,
    class = c(paste0("randvib_", problem$question), "randvib_result")
  )
}

# Every glance() has these. A method may add its own.
glance_columns <- c("dt", "steps", "cells", "paths", "analyses", "mass_lost", "seed", "seconds")

#' Results
#'
#' Every question returns a tibble.
#'
#' @name randvib_result
NULL

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom ggplot2 autoplot
#' @export
ggplot2::autoplot

#' @export
glance.randvib_result <- function(x, ...) attr(x, "runs")

# A method is its constructor's name and its settings.
new_method <- function(.name, ...) {
  new_object(list(name = .name, ...), c(paste0("randvib_", .name), "randvib_method"))
}

# One sentence on why a method cannot answer a problem that its row in the table allows, or NULL.
obstacle <- function(method, problem) UseMethod("obstacle")

#' @export
obstacle.default <- function(method, problem) NULL

# Returns new_solution(). R/question-problem.R describes `problem`.
solve_problem <- function(method, problem) UseMethod("solve_problem")

# `table` has the question's columns and `error`, with rows for every key in any order; the points
# of a density stay in the order of `at`. `label` names the run. `...` is for glance(): one value
# each, under the names in `glance_columns` where they fit.
new_solution <- function(table, label, ...) {
  list(table = table, label = label, details = Filter(Negate(is.null), list(...)))
}

# The call that makes the method, without the settings that are at their default or cannot change
# the answer. `...` replaces settings, as with a seed that was drawn.
method_label <- function(method, ..., leave_out = c("threads", "distributed")) {
  settings <- unclass(method)
  settings[names(list(...))] <- list(...)
  defaults <- lapply(formals(method$name, envir = topenv()), eval)
  changed <- function(name) !identical(settings[[name]], defaults[[name]])
  format_call(method$name, settings[Filter(changed, setdiff(names(defaults), leave_out))])
}

#' @export
format.randvib_method <- function(x, ...) {
  sprintf("<randvib method: %s>", method_label(x, leave_out = NULL))
}

#' @export
print.randvib_method <- function(x, ...) print_lines(x, ...)

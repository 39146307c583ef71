# Solves the problem, and returns the result with `columns`, in the order of `keys`: a table of the
# barriers, variables, times or levels as the user gave them.
answer <- function(problem, method, keys, columns) {
  started <- proc.time()[["elapsed"]]
  solution <- if (is.null(method)) solve_by_default(problem) else solve_by(method, problem)
  table <- order_rows(solution$table, keys)
  details <- c(solution$details, seconds = proc.time()[["elapsed"]] - started)
  new_result(table[c(columns, "error")], problem, solution$method, solution$label, details)
}

run_method <- function(method, problem) c(solve_problem(method, problem), method = method$name)

solve_by <- function(method, problem) {
  check_object(method, "method", "randvib_method", c("monte_carlo", "path_integral"))
  reason <- why_not(method, problem)
  if (!is.null(reason)) abort_inapplicable(method, reason, problem)
  run_method(method, problem)
}

# A solver may find only once it has begun that the problem does not suit it. The next then tries.
solve_by_default <- function(problem) {
  methods <- applicable_methods(problem, defaults_only = TRUE)
  if (length(methods) == 0) {
    abort_inapplicable(monte_carlo(), why_not(monte_carlo(), problem), problem)
  }
  problem$by_default <- TRUE
  for (method in utils::head(methods, -1)) {
    solution <- tryCatch(run_method(method, problem), randvib_error_unsuited = function(error) NULL)
    if (!is.null(solution)) {
      return(solution)
    }
  }
  run_method(methods[[length(methods)]], problem)
}

# With no `keys`, the solver gave the rows in order.
order_rows <- function(table, keys) {
  if (is.null(keys)) {
    return(table)
  }
  groups <- vctrs::vec_group_loc(table[names(keys)])
  found <- vctrs::vec_match(keys, groups$key)
  stopifnot(!anyNA(found))
  vctrs::vec_slice(table, unlist(groups$loc[found]))
}

# A tibble from columns of equal length or length one, without the cost of tibble::tibble().
new_table <- function(...) tibble::new_tibble(vctrs::df_list(...))

# Every row of `outer` with every row of `inner`, which runs fastest.
cross_tables <- function(outer, inner) {
  new_table(vctrs::vec_rep_each(outer, nrow(inner)), vctrs::vec_rep(inner, nrow(outer)))
}

# Sets each method's answers to the generated problems against the truth.
source(system.file("benchmarks", "known-problems.R", package = "randvib"), local = TRUE)

cpu_seconds <- function() sum(proc.time()[c("user.self", "sys.self")])

# A row for each value that the method gives, or none if it refuses. `miss` is the distance from the
# truth, less what the truth itself may be off by.
judge <- function(problem, method) {
  # The papers' settings do not scale with the problem, and would take minutes on some.
  if (isTRUE(method[["scheme"]] %in% c("standard", "laplace"))) {
    withr::local_options(randvib.max_steps = 3000, randvib.max_cells = 1e5)
  }
  warned <- FALSE
  started <- cpu_seconds()
  result <- withCallingHandlers(
    tryCatch(problem$ask(method), randvib_error = function(error) {
      if (inherits(error, "randvib_error_internal")) stop(error)
    }),
    randvib_warning = function(warning) {
      warned <<- TRUE
      invokeRestart("muffleWarning")
    }
  )
  seconds <- cpu_seconds() - started
  if (is.null(result)) {
    return(NULL)
  }
  truth <- if (is.function(problem$truth)) problem$truth(result) else problem$truth
  rows <- data.frame(
    kind = problem$kind, method = result$method, value = tidy(result)$estimate, truth = truth,
    error = result$error, warned = warned, seconds = seconds
  )
  rows$miss <- pmax(abs(rows$value - truth) - problem$precision * abs(truth), 0)
  # Every point of a curve is judged, but together they count as one answer.
  cbind(rows, weight = 1 / nrow(rows))
}

# By the default, and then by each of `methods` that the default did not pick. The grid is asked
# again where the default may have settled for less than its tolerance.
judge_methods <- function(number, methods) {
  problem <- draw_problem(number)
  by_default <- withr::with_seed(number, judge(problem, NULL))
  rows <- lapply(names(methods), function(name) {
    settled <- name == "path_integral" && any(by_default$error > 0.01 * by_default$value)
    picked <- identical(name, by_default$method[1]) && isFALSE(settled)
    if (picked) by_default else withr::with_seed(number, judge(problem, methods[[name]]))
  })
  rows <- c(list(default = by_default), stats::setNames(rows, names(methods)))
  rows <- vctrs::vec_rbind(!!!rows, .names_to = "asked")
  cbind(number = rep(number, nrow(rows)), rows)
}

own_methods <- list(
  exact_linear = exact_linear(), exact_stationary = exact_stationary(),
  path_integral = path_integral(), monte_carlo = monte_carlo(),
  subset_simulation = subset_simulation()
)

# For each method asked for: the problems answered and warned of; the share of the unwarned
# values that `error` covers, and of all; the median of `error` over the miss; and the most errors
# that an unwarned value missed by. Values whose error is unknown count only as answered.
summarise_coverage <- function(rows) {
  summarise <- function(own) {
    judged <- own[!is.na(own$error), ]
    ratios <- judged$miss / judged$error
    covered <- judged$miss <= judged$error
    first <- !duplicated(judged$number) & judged$miss > 0
    data.frame(
      method = own$asked[1], answered = length(unique(own$number)),
      warned = length(unique(own$number[own$warned])),
      coverage = stats::weighted.mean(covered[!judged$warned], judged$weight[!judged$warned]),
      with_warned = stats::weighted.mean(covered, judged$weight),
      overstatement = stats::median(1 / ratios[first]),
      worst_unwarned = max(ratios[!judged$warned & judged$miss > 0], 0)
    )
  }
  by_method <- split(rows, factor(rows$asked, unique(rows$asked)))
  vctrs::vec_rbind(!!!unname(lapply(by_method, summarise)))
}

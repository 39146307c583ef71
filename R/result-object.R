# A result is a tibble. What the solver chose and found is in the attribute `runs`, with a row for
# each value of the column `run`. Its `problem` is a digest that tells apart two runs of one label.
new_result <- function(table, problem, method, label, details) {
  subject <- rlang::hash(problem[c("system", "excitation", "initial", "duration")])
  watched <- if (problem$question %in% failure_questions) problem$variables
  subject <- paste(c(subject, watched), collapse = " ")
  tibble::new_tibble(
    vctrs::df_list(table, method = method, run = label),
    runs = new_table(run = label, method = method, !!!details, problem = subject),
    format_version = format_version,
    class = c(paste0("randvib_", problem$question), "randvib_result")
  )
}

# For each question: what it is called, the columns that name a curve, those along it, and the one
# that `error` is about.
result_shape <- function(title, curve, along, estimate) {
  list(title = title, curve = curve, along = along, estimate = estimate)
}

result_shapes <- list(
  first_passage = result_shape("First passage", c("lower", "upper"), "time", "failure"),
  peak_exceedance = result_shape("Peak exceedance", NULL, "level", "probability"),
  response_pdf = result_shape("Response density", c("variable", "time"), "value", "density"),
  joint_pdf = result_shape("Joint density", "time", c("x", "v"), "density"),
  reliability_density = result_shape(
    "Reliability density", c("lower", "upper", "variable", "time"), "value", "density"
  ),
  response_moments = result_shape("Response moments", "variable", "time", "variance"),
  extrema_pdf = result_shape("Density of extrema", "variable", "value", "density"),
  envelope_pdf = result_shape("Density of the envelope", "variable", "value", "density"),
  sample_paths = result_shape("Sample paths", "path", "time", NULL)
)

question_of <- function(result) {
  intersect(sub("^randvib_", "", class(result)), names(result_shapes))[1]
}

shape_of <- function(result) result_shapes[[question_of(result)]]

is_whole_result <- function(x) {
  shape <- shape_of(x)
  all(c(shape$curve, shape$along, shape$estimate, "error", "method", "run") %in% names(x))
}

check_result <- function(x, arg) {
  check_object(x, arg, "randvib_result", c("first_passage", "response_pdf"))
  if (!is_whole_result(x)) abort_randvib("{.arg {arg}} has lost columns that a result needs.")
  x
}

plain_tibble <- function(x) tibble::new_tibble(lapply(x, identity), nrow = nrow(x))

#' Results
#'
#' Every question returns a tibble. Beside the question's own columns it has:
#'
#' * `error`: a bound on the distance from the truth of `failure`, `probability`, `density` or
#'   `variance`. It is a 95% half-width for sampling, an estimate of the discretisation error for a
#'   grid, and `NA` for an approximation whose error is unknown.
#' * `method`: the name of the method's constructor.
#' * `run`: a label with the settings that tell two runs apart.
#'
#' Rows are ordered by barrier or variable, then time, then point, each in the order given. Results
#' work with dplyr and [write.csv()], and become plain tibbles when they lose a needed column.
#'
#' `rbind()` stacks results of one question. Where runs of different systems or loads share a label,
#' it numbers the later ones, so that plots keep them apart. `dplyr::bind_rows()` stacks too, but
#' leaves the labels alone and keeps the details of the first result only.
#'
#' @param x A result.
#' @param ... For `rbind()`, results of one question. Otherwise not used.
#' @param deparse.level Not used.
#' @return `tidy()` gives the columns that say what a row is about, then `term`, `estimate`,
#'   `std.error` (for sampling only), `conf.low`, `conf.high`, `method` and `run`. The bounds are
#'   `estimate` less and plus `error`, kept within the values that are possible.
#'
#'   `glance()` gives a row for each run, with what the solver chose and found: the longest step
#'   `dt`, the numbers of `steps`, grid `cells`, `paths` and true `analyses`, the share `mass_lost`
#'   that left the grid or ran away, the `seed` and the `seconds`. What does not apply is `NA`, and
#'   some methods add columns.
#' @seealso [compare_methods()], [autoplot.randvib_result()]
#' @examples
#' spring <- duffing(omega = 1, zeta = 0.1, epsilon = 0.5)
#' noise <- white_noise(intensity = 0.3)
#' both <- rbind(
#'   first_passage(spring, noise, upper = 1.5, times = 5),
#'   first_passage(spring, noise, upper = 1.5, times = 5, method = monte_carlo(seed = 1))
#' )
#' tidy(both)
#' glance(both)
#' @name randvib_result
NULL

#' @rdname randvib_result
#' @export
rbind.randvib_result <- function(..., deparse.level = 1) { # nolint: object_name_linter.
  results <- Filter(Negate(is.null), unname(list(...)))
  questions <- unique(vapply(results, question_of, ""))
  if (anyNA(questions)) {
    plain <- lapply(results, function(x) if (is.data.frame(x)) plain_tibble(x) else x)
    return(do.call(rbind, plain))
  }
  if (length(questions) > 1) {
    abort_randvib("Only results of one question stack, but these are of {.fn {questions}}.")
  }
  runs <- attr(results[[1]], "runs")[0, ]
  tables <- lapply(results, plain_tibble)
  for (i in seq_along(results)) {
    own <- runs_of(results[[i]])
    labels <- distinct_labels(own, runs)
    tables[[i]]$run <- labels[match(tables[[i]]$run, own$run)]
    own$run <- labels
    runs <- vctrs::vec_rbind(runs, own[!labels %in% runs$run, ])
  }
  tibble::new_tibble(vctrs::vec_rbind(!!!tables),
    runs = runs, format_version = format_version,
    class = c(paste0("randvib_", questions), "randvib_result")
  )
}

distinct_labels <- function(own, earlier) {
  labels <- own$run
  for (i in seq_along(labels)) {
    others <- c(earlier$run[!earlier$problem %in% own$problem[i]], own$run[-i])
    choices <- c(labels[i], paste0(labels[i], " #", seq_along(others) + 1))
    labels[i] <- setdiff(choices, others)[1]
  }
  labels
}

# The details of the runs that the rows belong to. A lone run keeps them under any new label.
runs_of <- function(result) {
  known <- attr(result, "runs")
  first <- !duplicated(result$run)
  labels <- as.character(result$run[first])
  found <- if (nrow(known) == 1 && length(labels) == 1) 1 else match(labels, known$run)
  runs <- vctrs::vec_slice(known, found)
  runs$run <- labels
  runs$method <- result$method[first]
  runs
}

step_aside <- function(x) {
  if (inherits(x, "randvib_result") && !is_whole_result(x)) plain_tibble(x) else x
}

#' @export
`[.randvib_result` <- function(x, ...) step_aside(NextMethod())

#' @export
`names<-.randvib_result` <- function(x, value) step_aside(NextMethod())

#' @exportS3Method dplyr::dplyr_reconstruct
dplyr_reconstruct.randvib_result <- function(data, template) { # nolint: object_name_linter.
  step_aside(NextMethod())
}

#' @export
as.data.frame.randvib_result <- function(x, ...) as.data.frame(plain_tibble(x), ...)

#' @importFrom tibble tbl_sum
#' @export
tbl_sum.randvib_result <- function(x, ...) {
  stats::setNames(NextMethod(), shape_of(x)$title)
}

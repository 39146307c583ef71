random_expression <- function(depth) {
  if (depth == 0 || runif(1) < 0.1) {
    leaves <- list(quote(x), quote(v), quote(t), round(rnorm(1), 1), sample(0:4, 1) + 0)
    return(sample(leaves, 1)[[1]])
  }
  counts <- c(
    stats::setNames(rep(1, 17), c(formula_functions, "-", "!")), ifelse = 3, pmin = 2, pmax = 3,
    stats::setNames(rep(2, 25), c(formula_operators, rep(c("+", "-", "*"), 4)))
  )
  pick <- sample(length(counts), 1)
  operands <- replicate(counts[pick], random_expression(depth - 1), simplify = FALSE)
  as.call(c(as.name(names(counts)[pick]), operands))
}

compiled <- function(expression) {
  compile_formula(stats::as.formula(call("~", expression)), c("x", "v", "t"))
}

in_r <- function(expression, points) {
  count <- length(points$x)
  points$ifelse <- function(test, yes, no) ifelse(rep_len(test, count), yes, no)
  # Folding drops the sign of a zero, which only a division by it can show.
  points$`/` <- function(a, b) a / ifelse(b == 0, NaN, b)
  points$`^` <- function(a, b) ifelse(a == 0 & b < 0, NaN, a^b)
  rep_len(suppressWarnings(eval(expression, points)), count) + 0
}

test_that("every function matches R's over its whole range, on every instruction set", {
  x <- c(0, 1, Inf, -Inf, NaN, 1e-310, 709.5, -740, c(-1, 1) %o% 10^seq(-12, 7, by = 0.037))
  for (set in core_instruction_sets()) {
    withr::local_options(randvib.instructions = set)
    for (name in formula_functions) {
      truth <- suppressWarnings(get(name)(x))
      value <- evaluate_formula(compiled(call(name, quote(x))), x, 0, 0)
      expect_identical(is.na(value), is.na(truth), label = name)
      expect_relative(value[!is.na(truth)], truth[!is.na(truth)], 1e-14)
    }
  }
})

test_that("random formulas give what R gives", {
  withr::local_seed(1)
  points <- list(x = rnorm(150), v = rnorm(150), t = runif(150))
  for (i in seq_len(as.integer(Sys.getenv("RANDVIB_FUZZ", "300")))) {
    expression <- random_expression(4)
    truth <- in_r(expression, points)
    nudged <- in_r(expression, lapply(points, `*`, 1 + 1e-13))
    stable <- which(is.finite(truth) & abs(nudged - truth) <= 1e-9 * abs(truth))
    value <- evaluate_formula(compiled(expression), points$x, points$v, points$t)
    expect_equal(value[stable], truth[stable], tolerance = 1e-7, label = deparse1(expression))
  }
})

test_that("derivatives match central differences", {
  x <- seq(0.11, 0.9, length.out = 20)
  calls <- lapply(formula_functions, function(name) call(name, quote(x^2 + 0.1)))
  others <- expression(x^x, x^1.7 / (1 + x), pmin(x, 0.5) * pmax(x, 0.3), ifelse(x > 0.5, x^3, -x))
  for (expression in c(calls, as.list(others))) {
    slope <- (eval(expression, list(x = x + 1e-6)) - eval(expression, list(x = x - 1e-6))) / 2e-6
    expect_within(evaluate_formula(compiled(expression), x, 0, 0, by = "x"), slope, 1e-7)
  }
})

test_that("names come from params, then the workspace, when the object is made", {
  k <- 2
  b <- x <- 100
  system <- first_order_system(~ k * x + b + pi, params = list(b = 3))
  k <- 50
  expect_equal(evaluate_formula(system$drift[[1]], 1, 0), 5 + pi)
})

test_that("named arguments and a base of logarithms are honoured", {
  formula <- compiled(quote(ifelse(no = log(x, base = 2), yes = 0, x < 0)))
  expect_equal(evaluate_formula(formula, c(-1, 8), 0, 0), c(0, 3))
})

test_that("a bad formula is refused by its cause", {
  expect_refusal(oscillator(~ stifness * x), "unknown name `stifness`")
  expect_refusal(oscillator(~ beta * x), "unknown name `beta`")
  expect_refusal(oscillator(~ besselJ(x, 0)), "unknown function `besselJ`")
  expect_refusal(oscillator(y ~ x), "two-sided")
  expect_refusal(oscillator("x"), "one-sided formula")
  expect_refusal(oscillator(~ k * x, list(k = NA)), "`k` to be one finite number")
  expect_refusal(oscillator(~ k * x, list(k = 1:2)), "`k` to be one finite number")
  expect_refusal(oscillator(~ x + "{a}"), "not a finite number")
  expect_refusal(oscillator(~ sin(x, v)), "wrong number")
  expect_refusal(oscillator(~ max(x, na.rm = TRUE)), "not supported")
  expect_refusal(oscillator(~x, list(v = 1)), "takes as a variable")
})

test_that("a sum of thousands of terms works, and a deeper one names the limit", {
  long_sum <- function(terms) Reduce(function(a, b) call("+", a, quote(x)), 1:terms, 0)
  expect_equal(evaluate_formula(compiled(long_sum(3000)), 2, 0, 0), 6000)
  expect_refusal(compiled(long_sum(6000)), "randvib.max_formula_depth")
})

test_that("damaged formulas give a system or a classed error, and nothing else", {
  withr::local_seed(2)
  pieces <- c(
    "x", "v", "t", "2", "1e999", "NA", "NULL", "'a'", "TRUE", "k", "sin(", "pmax(", "ifelse(", "f(",
    "(", ")", ")", ",", "+", "-", "*", "^", "!", "<", "&&", "[1]", "$a", "~", "=", "{x}", "`{`"
  )
  outcomes <- character()
  texts <- replicate(
    20 * as.integer(Sys.getenv("RANDVIB_FUZZ", "300")),
    paste("~", paste(sample(pieces, sample(6, 1), replace = TRUE), collapse = " "))
  )
  for (text in unique(texts)) {
    parsed <- tryCatch(str2lang(text), error = function(error) NULL)
    if (!is.call(parsed) || !identical(parsed[[1]], quote(`~`))) next
    system <- tryCatch(oscillator(eval(parsed)), randvib_error = function(error) NULL)
    if (!is.null(system)) evaluate_formula(system$drift[[2]], 1, 2, 3)
    outcomes <- union(outcomes, class(system)[1])
  }
  expect_setequal(outcomes, c("NULL", "randvib_oscillator"))
})

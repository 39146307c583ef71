# How near the reduced methods come to the curve of a whole catalogue: the tables of
# vignette("srom"). It needs deSolve and takes a few minutes.
# A folder of real records in g adds a last study:
#
#   Rscript inst/benchmarks/catalogue-accuracy.R [FOLDER]
source(system.file("benchmarks", "common.R", package = "randvib"))
source(benchmark_file("catalogue-problem.R"))
options(cli.progress_show_after = Inf)

# Each system is its equations. The load drives the states whose names start with v.
hardening <- function(rho) {
  list(x = quote(v), v = bquote(-0.2 * pi * v - 4 * pi^2 * (x + .(rho) * x * x * x)))
}
yielding <- function(alpha) {
  list(
    x = quote(v), v = quote(-0.2 * pi * v - 4 * pi^2 * (0.1 * x + 0.9 * z)),
    z = bquote(v - .(alpha) * (abs(v) * z + v * abs(z)))
  )
}
test_systems <- list(
  "linear" = hardening(0), "Duffing 30" = hardening(30), "Duffing 200" = hardening(200),
  "Bouc-Wen 8" = yielding(8), "Bouc-Wen 25" = yielding(25)
)

# None of these is a case of the model that surrogate() fits.
other_systems <- list(
  "two yielding storeys" = alist(
    x1 = v1, x2 = v2, v1 = -v1 + 0.5 * (v2 - v1) - 10 * x1 - 90 * z1 + 8 * (x2 - x1) + 72 * z2,
    v2 = -0.5 * (v2 - v1) - 8 * (x2 - x1) - 72 * z2, z1 = v1 - 15 * (abs(v1) * z1 + v1 * abs(z1)),
    z2 = v2 - v1 - 20 * (abs(v2 - v1) * z2 + (v2 - v1) * abs(z2))
  ),
  "degrading hysteresis" = alist(
    x = v, v = -0.6 * v - 2 * x - 37.5 * z, work = z * v,
    z = (v - (1 + 20 * work) * (12 * abs(v) * z + 8 * v * abs(z))) / (1 + 40 * work)
  ),
  "a stop on one side" = alist(x = v, v = -0.6 * v - 39.5 * x - 400 * max(x - 0.08, 0))
)

input_of <- function(equations) sapply(names(equations), startsWith, "v") + 0

typed <- function(equations) {
  state_system(lapply(equations, function(rate) eval(call("~", rate))), input_of(equations))
}

# The equations in a user's own solver, of which surrogate() sees only the responses. It takes
# `parts` steps for each sample.
hidden <- function(equations, parts) {
  input <- unname(input_of(equations))
  drift <- as.function(c(equations, as.call(c(quote(c), unname(equations)))))
  external_system(function(time, load) {
    at <- stats::approxfun(time, load, rule = 2)
    rates <- function(t, state, parameters) list(do.call(drift, as.list(state)) + input * at(t))
    fine <- seq(0, max(time), length.out = parts * (length(time) - 1) + 1)
    deSolve::rk4(0 * input, fine, rates, NULL)[seq(1, length(fine), by = parts), 2]
  })
}

# The largest distance of each method's curve from the whole run's, and the share of 200 levels at
# which the surrogate's `error` covers it.
compare <- function(equations, catalogue, seed, size = 20, paper = FALSE, parts = 1) {
  system <- typed(equations)
  peaks <- peak_response(system, catalogue)$peak
  central <- stats::quantile(peaks, c(0.005, 0.995), names = FALSE)
  levels <- c(seq(central[1], central[2], length.out = 200), seq(0, max(peaks), length.out = 3000))
  above <- function(values) 1 - stats::ecdf(values)(levels)
  truth <- above(peaks)
  curve <- function(system, method) {
    suppressWarnings(peak_exceedance(system, catalogue, levels, method = method))
  }
  distance <- function(probability) max(abs(probability - truth))
  found <- curve(hidden(equations, parts), surrogate(size, seed))
  set.seed(seed)
  c(
    random = mean(replicate(200, distance(above(sample(peaks, size))))),
    first = if (paper) distance(curve(system, srom(size, seed = seed))$probability),
    second = if (paper) distance(curve(system, srom(size, 2, seed = seed))$probability),
    centres = if (paper) {
      distance(curve(system, srom(size, 2, seed = seed, estimator = "centres"))$probability)
    },
    surrogate = distance(found$probability), error = max(found$error),
    covered = mean((abs(found$probability - truth) <= found$error)[1:200])
  )
}

# A row for each system: the means over five seeds.
study <- function(title, systems, catalogue_of, ...) {
  runs <- lapply(1:5, function(seed) {
    catalogue <- catalogue_of(seed)
    t(sapply(systems, compare, catalogue, seed, ...))
  })
  means <- Reduce(`+`, runs) / length(runs)
  cat("\n", title, "\n", sep = "")
  print(round(means, 3))
  report("Least share of levels that `error` covers", min(means[, "covered"]), at_least = 0.9)
  invisible(means)
}

main <- study("Five catalogues of 10,000", test_systems, function(seed) test_catalogue(1e4, seed),
  paper = TRUE
)
report("Second order on the linear system", main["linear", "second"], at_most = 0.01)
report("Eq. 22 on its worst nonlinear system", max(main[-1, "centres"]), at_most = 0.25)
report("surrogate() on its worst nonlinear system", max(main[-1, "surrogate"]), at_most = 0.06)

study("Outside the family, on 2,000", other_systems, function(seed) test_catalogue(2000, seed))

# Each sample is squared, with its sign, and each record gets a lognormal intensity. On the
# strongest, one step for each sample would put the solver itself 19% off.
spiky_catalogue <- function(seed) {
  gaussian <- test_catalogue(2000, seed)
  set.seed(seed)
  records(lapply(gaussian, function(x) stats::rlnorm(1, sdlog = 0.5) * x * abs(x) / 1.5), 0.02)
}
spiky_systems <- c(test_systems[c(3, 5)], other_systems[1])
study("Non-Gaussian, on 2,000", spiky_systems, spiky_catalogue, parts = 4)

folder <- commandArgs(trailingOnly = TRUE)
if (length(folder) > 0) {
  real <- read_records(folder, units = "g")
  systems <- c(list("Bouc-Wen 10" = yielding(10)), other_systems[1:2])
  study(paste("Size 10, on", length(real), "real records"), systems, function(seed) real, size = 10)
}

# A seeded generator of problems with known answers. Each kind is stated with lengths and times near
# 1, and then put into units of its own. The noise ranges over twelve decades beside that.
source(system.file("benchmarks", "known-answers.R", package = "randvib"), local = TRUE)

log_uniform <- function(from, to) exp(stats::runif(1, log(from), log(to)))
one_of <- function(...) ...elt(sample.int(...length(), 1))
noise_size <- function() log_uniform(1e-10, 1e2)
draw_units <- function() list(length = log_uniform(1e-6, 1e6), time = log_uniform(1e-3, 1e3))

# `truth` is the estimate in each row of question(..., method), good to `precision` of itself.
known <- function(question, truth, ..., precision = 1e-9) {
  arguments <- list(...)
  list(
    ask = function(method) do.call(question, c(arguments, list(method = method))),
    truth = truth, precision = precision, arguments = arguments
  )
}

# A model is a `system` in `units`, with the unit of each of its states and of the loaded one.
new_model <- function(system, units, order) {
  scales <- units$length / units$time^(seq_len(order) - 1)
  list(system = system, units = units, scales = scales, loaded = scales[order])
}

# x'' + force = w, or for `order` 1, x' + force = w. `force` is a call in x, v and t.
typed_model <- function(force, order, units = draw_units()) {
  plain <- list(
    x = bquote(x / .(units$length)), v = bquote(v * .(units$time / units$length)),
    t = bquote(t / .(units$time))
  )
  size <- units$length / units$time^order * (if (order == 1) -1 else 1)
  formula <- stats::as.formula(bquote(~ .(size) * .(do.call(substitute, list(force, plain)))))
  new_model(if (order == 1) first_order_system(formula) else oscillator(formula), units, order)
}

linear_model <- function(zeta, units = draw_units()) {
  one_of(
    typed_model(bquote(.(2 * zeta) * v + x), 2, units),
    new_model(linear_system(1, 2 * zeta / units$time, 1 / units$time^2), units, 2)
  )
}

white_on <- function(model, intensity, shape = NULL) {
  plain <- list(t = bquote(t / .(model$units$time)))
  modulation <- if (!is.null(shape)) {
    stats::as.formula(call("~", do.call(substitute, list(shape, plain))))
  }
  white_noise(intensity = intensity * model$loaded^2 / model$units$time, modulation = modulation)
}

impulses_on <- function(model, rate, mean, sd) {
  impulse_train(rate / model$units$time, mean * model$loaded, sd * model$loaded)
}

# The variance of x, or its density at `at`.
known_law <- function(model, load, time, variance, density = NULL, at = NULL, ...) {
  size <- model$units$length
  time <- time * model$units$time
  if (is.null(density) || (!is.null(variance) && one_of(TRUE, FALSE))) {
    return(known(response_moments, variance * size^2, model$system, load, time, "x", ...))
  }
  known(response_pdf, density(at) / size, model$system, load, time, "x", at * size, ...)
}

known_normal <- function(model, load, time, mean, variance, ...) {
  density <- function(x) stats::dnorm(x, mean, sqrt(variance))
  at <- mean + sqrt(variance) * stats::runif(3, -c(1, 2, 4), c(1, 2, 4))
  known_law(model, load, time, variance, density, at, ...)
}

known_failure <- function(model, load, truth, upper, lower, times, variable = "x", ...) {
  size <- model$scales[match(variable, c("x", "v"))]
  times <- times * model$units$time
  known(first_passage, truth, model$system, load, upper * size, lower * size, times, variable, ...)
}

# Lyapunov's equation --------------------------------------------------------------------------

known_oscillator <- function(zeta, time) {
  model <- linear_model(zeta)
  intensity <- noise_size()
  mean <- one_of(c(0, 0), stats::rnorm(2))
  sd <- one_of(c(0, 0), sqrt(intensity) * stats::runif(2, 0.2, 3))
  law <- lyapunov(oscillator_matrix(zeta), c(0, 1), time)
  variance <- intensity * law$covariance[1, 1] + sum((law$transition[1, ] * sd)^2)
  known_normal(model, white_on(model, intensity), time, sum(law$transition[1, ] * mean), variance,
    initial = gaussian_state(mean * model$scales, sd * model$scales), precision = 1e-7
  )
}

known_chain <- function() {
  count <- sample(2:4, 1)
  springs <- stats::runif(count, 0.5, 2)
  stretch <- diag(count) - (row(diag(count)) == col(diag(count)) + 1)
  stiffness <- crossprod(stretch * sqrt(springs))
  damping <- log_uniform(0.05, 0.5) * (stiffness + diag(stats::runif(count)))
  force <- stats::rnorm(count)
  time <- one_of(log_uniform(1, 100), Inf)
  intensity <- noise_size()
  a <- rbind(cbind(0 * stiffness, diag(count)), cbind(-stiffness, -damping))
  truth <- intensity * diag(lyapunov(a, c(0 * force, force), time)$covariance)
  system <- linear_system(diag(count), damping, stiffness, force)
  known(response_moments, truth, system, white_noise(intensity = intensity), time)
}

known_filtered <- function() {
  rates <- c(log_uniform(0.1, 10), log_uniform(0.1, 10))
  coupling <- stats::runif(1, 0, 2)
  time <- one_of(log_uniform(0.1, 10), Inf)
  intensity <- noise_size()
  a <- rbind(c(-rates[1], 1), c(-coupling, -rates[2]))
  system <- state_system(
    list(p = ~ q - first * p, q = ~ -coupling * p - second * q), c(q = 1),
    list(first = rates[1], second = rates[2], coupling = coupling)
  )
  truth <- intensity * diag(lyapunov(a, c(0, 1), time)$covariance)
  known(response_moments, truth, system, white_noise(intensity = intensity), time)
}

# A burst of noise, long after the start and brief beside it.
draw_pulse <- function() {
  centre <- log_uniform(1, 300)
  width <- log_uniform(1e-6, 0.1)
  shape <- one_of(
    bquote((t > .(centre - width)) * (t < .(centre + width))),
    bquote(abs(t - .(centre)) < .(width)), bquote(exp(-((t - .(centre)) / .(width))^2))
  )
  cuts <- centre + width * c(-6, -1, 0, 1, 6)
  list(shape = shape, cuts = cuts, squared = function(t) eval(shape, list(t = t))^2)
}

known_pulse <- function() {
  zeta <- log_uniform(0.02, 0.5)
  model <- linear_model(zeta)
  pulse <- draw_pulse()
  time <- max(pulse$cuts) + stats::runif(1, 0.3, 2.5)
  frequency <- sqrt(1 - zeta^2)
  response <- function(t) exp(-zeta * (time - t)) * sin(frequency * (time - t)) / frequency
  intensity <- noise_size()
  variance <- intensity * integral(function(t) pulse$squared(t) * response(t)^2, pulse$cuts)
  known_normal(model, white_on(model, intensity, pulse$shape), time, 0, variance, precision = 1e-7)
}

known_spectrum <- function() {
  zeta <- log_uniform(0.02, 0.7)
  model <- linear_model(zeta)
  centre <- stats::runif(1, 0.3, 3)
  width <- log_uniform(0.05, 2)
  level <- noise_size()
  response <- function(w) exp(-((w - centre) / width)^2) / ((1 - w^2)^2 + (2 * zeta * w)^2)
  time <- model$units$time
  params <- list(
    level = level * model$loaded^2 / time, centre = centre / time, width = width / time
  )
  load <- spectral_process(~ level * exp(-((omega - centre) / width)^2), c(0, 6 / time), "one",
    params = params
  )
  known_normal(model, load, Inf, 0, level * integral(response, c(0:12 / 2, centre)))
}

# Gibbs's laws ---------------------------------------------------------------------------------

# `force` is the slope of `energy`.
known_well <- function(force, energy, marks, temperature, ends = c(-100, 100)) {
  order <- one_of(1, 2)
  damping <- if (order == 1) 1 else log_uniform(0.1, 2)
  model <- typed_model(if (order == 1) force else bquote(.(damping) * v + .(force)), order)
  law <- gibbs(function(x) energy(x) / temperature, marks, ends)
  lowest <- marks[which.min(energy(marks))]
  at <- c(lowest, law$mean) + sqrt(law$variance) * stats::runif(2, -c(0.3, 1.7), c(0.3, 1.7))
  start <- c(x = marks[sample.int(length(marks), 1)] * model$units$length)
  load <- white_on(model, 2 * damping * temperature)
  known_law(model, load, Inf, law$variance, law$density, at, initial = start, precision = 1e-7)
}

known_bistable <- function(temperature) {
  tilt <- stats::runif(1, -0.1, 0.1)
  marks <- sort(Re(polyroot(c(tilt, -1, 0, 1))))[-2]
  energy <- function(x) (x^2 - 1)^2 / 4 + tilt * x
  known_well(bquote(x^3 - x + .(tilt)), energy, marks, temperature)
}

known_gap <- function() {
  gap <- stats::runif(1, 0.2, 1)
  energy <- function(x) pmax(abs(x) - gap, 0)^2 / 2
  force <- bquote(sign(x) * pmax(abs(x) - .(gap), 0))
  known_well(force, energy, c(-gap, gap), log_uniform(0.02, 10))
}

known_preload <- function() {
  place <- stats::runif(1, -0.3, 0.3)
  energy <- function(x) x^2 / 2 + abs(x - place)
  known_well(bquote(x + sign(x - .(place))), energy, place, log_uniform(0.1, 10))
}

known_walls <- function() {
  energy <- function(x) -log(abs(cos(x)))
  known_well(quote(tan(x)), energy, 0, log_uniform(1e-4, 0.1), c(-pi, pi) / 2)
}

# Damping that depends on the energy h alone keeps the law a function of h (Caughey, 1971).
known_self_excited <- function() {
  strength <- log_uniform(0.1, 1)
  intensity <- log_uniform(0.02, 2)
  model <- typed_model(bquote(.(strength) * (x^2 + v^2 - 1) * v + x), 2)
  energy <- function(h) 2 * strength * (h^2 - h) / intensity
  known_law(model, white_on(model, intensity), Inf, gibbs(energy, 0.5, c(0, 100))$mean)
}

# A start that is stationary stays so.
known_stationary_start <- function() {
  temperature <- log_uniform(1e-3, 1e2)
  damping <- log_uniform(0.05, 1)
  model <- typed_model(bquote(.(damping) * v + x + x^3), 2)
  law <- gibbs(function(x) (x^2 / 2 + x^4 / 4) / temperature, 0)
  x <- bquote(x / .(model$scales[1]))
  energy <- bquote(.(x)^2 / 2 + .(x)^4 / 4 + (v / .(model$scales[2]))^2 / 2)
  known_law(model, white_on(model, 2 * damping * temperature), log_uniform(0.3, 10), law$variance,
    law$density, sqrt(law$variance) * stats::runif(2, -2, 2),
    initial = stats::as.formula(bquote(~ exp(-.(energy) / .(temperature))))
  )
}

# Campbell's theorem and Poisson counts ----------------------------------------------------------

known_campbell <- function() {
  zeta <- log_uniform(0.05, 0.7)
  model <- linear_model(zeta)
  rate <- log_uniform(1e-4, 30)
  size <- sqrt(noise_size())
  sizes <- size * c(stats::runif(1, -1, 1), stats::runif(1, 0.2, 1))
  background <- one_of(0, rate * size^2 * log_uniform(0.01, 10))
  time <- one_of(log_uniform(1, 50), if (rate > 0.01) Inf else 50)
  load <- impulses_on(model, rate, sizes[1], sizes[2])
  if (background > 0) load <- load + white_on(model, background)
  known_law(model, load, time, linear_variances(1, zeta, background + rate * sum(sizes^2), time)[1])
}

known_poisson <- function() {
  model <- typed_model(0, 1)
  size <- sqrt(noise_size())
  rate <- log_uniform(1e-3, 10)
  count <- stats::qpois(log_uniform(1e-12, 0.5), rate, lower.tail = FALSE)
  truth <- stats::ppois(count, rate * c(0.5, 1), lower.tail = FALSE)
  upper <- size * (count + stats::runif(1, 0.2, 0.8))
  known_failure(model, impulses_on(model, rate, size, 0), truth, upper, -Inf, c(0.5, 1))
}

known_poisson_mixture <- function() {
  model <- typed_model(0, 1)
  size <- sqrt(noise_size())
  rate <- log_uniform(1e-3, 10)
  jump <- size * c(stats::runif(1, -3, 3), stats::runif(1, 0, 2))
  density <- Vectorize(function(x) {
    sum(stats::dpois(0:80, rate) * stats::dnorm(x, 0:80 * jump[1], sqrt(size^2 + 0:80 * jump[2]^2)))
  })
  load <- white_on(model, size^2) + impulses_on(model, rate, jump[1], jump[2])
  variance <- size^2 + rate * sum(jump^2)
  at <- rate * jump[1] + sqrt(variance) * stats::runif(3, -c(1, 2, 4), c(1, 2, 4))
  known_law(model, load, 1, variance, density, at)
}

# The method of images -------------------------------------------------------------------------

# With two states, the barrier is on the velocity of a free mass.
known_drift <- function(order) {
  sd <- sqrt(noise_size())
  drift <- one_of(stats::runif(1, -2, 2), log_uniform(2, 30))
  barrier <- max(drift, 0) + stats::runif(1, 0.2, 6.5)
  model <- typed_model(-drift * sd, order)
  truth <- brownian_passage(drift, barrier, c(1, 1.3))
  known_failure(
    model, white_on(model, sd^2), truth, barrier * sd, -Inf, c(1, 1.3), c("x", "v")[order]
  )
}

known_exit <- function() {
  model <- typed_model(0, 1)
  sd <- sqrt(noise_size())
  start <- one_of(0, stats::rnorm(1))
  gaps <- c(log_uniform(0.3, 7), log_uniform(0.3, 7))
  known_failure(model, white_on(model, sd^2), brownian_exit(gaps[1], gaps[2], 1),
    start + sd * gaps[2], start - sd * gaps[1], 1,
    initial = c(x = start * model$units$length), precision = 1e-8
  )
}

# A pulse, or a pull towards the barrier itself, only changes the clock of Brownian motion.
known_burst <- function() {
  model <- typed_model(0, 1)
  pulse <- draw_pulse()
  intensity <- noise_size()
  score <- stats::runif(1, 0.3, 6)
  upper <- score * sqrt(intensity * integral(pulse$squared, pulse$cuts))
  load <- white_on(model, intensity, pulse$shape)
  known_failure(model, load, 2 * stats::pnorm(-score), upper, -Inf, 1.7 * max(pulse$cuts),
    precision = 1e-6
  )
}

known_return <- function() {
  model <- typed_model(quote(x), 1)
  intensity <- noise_size()
  score <- stats::runif(1, 0.3, 6)
  time <- log(1 + 2 / (intensity * score^2)) / 2
  known_failure(model, white_on(model, intensity), 2 * stats::pnorm(-score), 0, -Inf, time,
    initial = c(x = -model$units$length)
  )
}

known_survivors <- function() {
  model <- typed_model(0, 1)
  sd <- sqrt(noise_size())
  barrier <- stats::runif(1, 0.5, 3)
  size <- sd * model$units$length
  truth <- function(result) {
    x <- result$value / size
    (stats::dnorm(x) - stats::dnorm(x, 2 * barrier)) * (x < barrier) / size
  }
  known(
    reliability_density, truth, model$system, white_on(model, sd^2), barrier * size, -Inf,
    model$units$time
  )
}

# Under faint noise, the first peak of a free vibration is normal about that without noise. Its
# variance is still growing, so the barrier is nearest in deviations a little later, which adds up
# to a tenth to a probability of 1e-89.
known_peak <- function() {
  zeta <- log_uniform(0.1, 0.5)
  model <- linear_model(zeta)
  intensity <- log_uniform(1e-12, 1e-9)
  time <- acos(zeta) / sqrt(1 - zeta^2)
  score <- one_of(stats::runif(1, -2, 2), -20, 20)
  upper <- exp(-zeta * time) + score * sqrt(linear_variances(1, zeta, intensity, time)[1])
  distance <- function(t) {
    mean <- exp(-zeta * t) * sin(sqrt(1 - zeta^2) * t) / sqrt(1 - zeta^2)
    (upper - mean) / sqrt(linear_variances(1, zeta, intensity, t)[1])
  }
  score <- stats::optimize(distance, time + c(-0.01, 0.01), tol = 1e-10)$objective
  known_failure(model, white_on(model, intensity), stats::pnorm(-score), upper, -upper, 8,
    initial = c(v = model$loaded), precision = 1e-4
  )
}

# Stable laws ----------------------------------------------------------------------------------

known_cauchy <- function() {
  model <- typed_model(quote(x), 1)
  scale <- sqrt(noise_size())
  time <- one_of(stats::runif(1, 0.2, 3), Inf)
  load <- levy_noise(1, scale * model$loaded / model$units$time)
  density <- function(x) stats::dcauchy(x, 0, scale * (1 - exp(-time)))
  known_law(model, load, time, NULL, density, scale * stats::runif(3, 0, c(1, 3, 30)))
}

known_quartic <- function() {
  model <- typed_model(quote(x^3), 1)
  size <- log_uniform(1e-3, 1e2)
  load <- levy_noise(1, size^3 * model$loaded / model$units$time)
  density <- function(x) 1 / (pi * size * (1 - (x / size)^2 + (x / size)^4))
  known_law(model, load, Inf, NULL, density, size * stats::runif(3, 0, c(1, 3, 20)))
}

known_kinds <- list(
  oscillator = function() known_oscillator(log_uniform(0.03, 0.9), log_uniform(0.3, 30)),
  lightly_damped = function() known_oscillator(log_uniform(5e-4, 0.01), log_uniform(50, 600)),
  overdamped = function() known_oscillator(log_uniform(1, 20), log_uniform(1, 20)),
  chain = known_chain, filtered = known_filtered, pulse = known_pulse, spectrum = known_spectrum,
  hardening = function() {
    known_well(quote(x + x^3), function(x) x^2 / 2 + x^4 / 4, 0, noise_size())
  },
  bistable = function() known_bistable(log_uniform(0.05, 3)),
  deep_wells = function() known_bistable(log_uniform(1e-3, 0.05)),
  gap = known_gap, preload = known_preload, walls = known_walls, self_excited = known_self_excited,
  stationary_start = known_stationary_start,
  campbell = known_campbell, poisson = known_poisson, poisson_mixture = known_poisson_mixture,
  drift = function() known_drift(1), free_mass = function() known_drift(2), exit = known_exit,
  burst = known_burst, return = known_return, survivors = known_survivors, peak = known_peak,
  cauchy = known_cauchy, quartic = known_quartic
)

# Problem `number` is the same wherever it is drawn. The kinds take turns.
draw_problem <- function(number) {
  kind <- (number - 1) %% length(known_kinds) + 1
  withr::with_seed(number, c(known_kinds[[kind]](), kind = names(known_kinds)[kind]))
}

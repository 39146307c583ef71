# Stores one of every kind of object in the installed release's format, for the tests of later
# releases. Run it once for each format version, from the top of the checkout.
library(randvib)

spring <- duffing(1, 0.1, 0.5)
mass <- linear_system(1, 0.2, 1)
noise <- white_noise(intensity = 0.3)
waves <- spectral_process(~ a * exp(-omega^2), c(0, 5), "two", params = list(a = 0.1))
catalogue <- sample_records(waves, 30, 4, 0.1, seed = 1)
sampling <- monte_carlo(200, seed = 1)
solver <- function(time, load) cumsum(load) * time[2]
environment(solver) <- baseenv()

objects <- list(
  systems = list(
    oscillator(~ k * x + 0.1 * ifelse(v > 0, v, 2 * v), list(k = 2)),
    first_order_system(~ -x + sin(t)), state_system(list(p = ~q, q = ~ -p - q), c(q = 2)),
    spring, bouc_wen(2, 0.05, 0.1, 1, 1), mass,
    linear_system(diag(2), diag(2) / 5, rbind(c(2, -1), c(-1, 1)), "ground")
  ),
  external = external_system(solver),
  loads = list(
    white_noise(psd = 0.1, modulation = ~ exp(-t)), 2 * noise + impulse_train(1, 0.1, 0.2),
    levy_noise(1.5, 0.2, 0.5), waves, spectral_process(~ t * exp(-omega * t), c(0, 9), "one"),
    spectral_process(data.frame(frequency = 1:3, density = c(0, 1, 0)), sides = "one", unit = "Hz"),
    pierson_moskowitz(2, 6), jonswap(2, 6), kanai_tajimi(15, 0.6, 0.01),
    clough_penzien(15, 0.6, 0.01, 1.5, 0.6), catalogue, records(list(0:3, 3:0), 1, "g")
  ),
  initial = gaussian_state(c(x = 1), 0.2),
  methods = list(
    sampling, path_integral(tolerance = 0.05), path_integral("laplace", 0.01, 0.1),
    stochastic_averaging(0.25), subset_simulation(200, seed = 1), exact_linear(),
    decomposition_synthesis(), srom(5, seed = 1), surrogate(10, seed = 1)
  ),
  results = list(
    rbind(
      first_passage(spring, noise, 1, times = 1:2),
      first_passage(spring, noise, 1, times = 1:2, method = sampling)
    ),
    peak_exceedance(spring, catalogue, 1:2 / 4, method = srom(5, seed = 1)),
    response_pdf(mass, noise, c(1, Inf), at = 0:2), response_moments(spring, noise, 1:2),
    joint_pdf(spring, noise, 1, method = sampling),
    reliability_density(spring, noise, 1, times = 1, method = sampling),
    extrema_pdf(mass, waves, "x", 1:2, sampling), envelope_pdf(mass, waves, "x", 1:2, sampling),
    sample_paths(spring, noise, 2, 1:2, method = sampling)
  )
)

# What each system and load gave when it was stored.
objects$peaks <- list(
  systems = lapply(objects$systems, function(system) peak_response(system, catalogue[1:2])$peak),
  loads = lapply(objects$loads, function(load) {
    peak_exceedance(spring, load, 10^(-6:1 / 2), 2, method = monte_carlo(2e4, seed = 1))
  })
)

# Whole questions, each with the variances that it had.
pair <- shear_building(c(1, 2), c(9, 4), modal_damping(0.05), input = diag(2))
uncertain <- list(k = distributional::dist_uniform(1, 2))
questions <- list(
  list(pair, delayed(waves, c(0, 0.3)), variables = list("drift2", sum = ~ x1 + x2)),
  list(
    add_devices(pair, 2, 1, ~ z^3, list(z = ~ v - z)), correlated(waves, 1:2, ~ exp(-distance))
  ),
  list(add_wall(spring, -0.2, 0.8), noise + 0.1),
  list(
    oscillator(~ v + k * x * (1 + n) - D(u), uncertain, loads = c("n", "u")),
    list(n = noise, u = waves)
  )
)
objects$questions <- lapply(questions, function(question) {
  question <- c(question, times = 2, method = list(monte_carlo(4000, seed = 1)))
  list(question = question, answer = do.call(response_moments, question))
})
objects$damping <- list(modal_damping(0.05), rayleigh_damping(0.05))
objects$passage_time <- passage_time(spring, noise, 1)

file <- sprintf("tests/testthat/saved/format-%d.rds", attr(spring, "format_version"))
if (file.exists(file)) stop(file, " exists, and must never be remade.")
dir.create(dirname(file), showWarnings = FALSE)
saveRDS(objects, file, compress = "xz")

# The spectra of every floor of a tall building, against solve() at each frequency.
source(system.file("benchmarks", "common.R", package = "randvib"))
options(randvib.threads = 1)

floors <- 200
omega <- seq(0.05, 100, length.out = 2000)
ground <- kanai_tajimi(15.6, 0.6, 0.005)
input <- response_psd(NULL, ground, frequencies = omega)$density
variables <- paste0("x", seq_len(floors))

# A row for each frequency, and a column for each floor.
by_solve <- function(mass, damping, stiffness) {
  force <- -rowSums(mass)
  input * t(vapply(omega, function(w) {
    Mod(solve(stiffness - w^2 * mass + 1i * w * damping, force))^2
  }, force))
}

tower <- function(damping) shear_building(1e5, seq(4e8, 1e8, length.out = floors), damping)
modal <- tower(modal_damping(0.02))
towers <- list(
  "Rayleigh damping" = tower(rayleigh_damping(0.02)),
  "modal damping and ten dashpots" = tower(
    modal$parameters$damping + diag(2e5 * (seq_len(floors) %% 20 == 0))
  )
)

for (name in names(towers)) {
  building <- towers[[name]]
  ours <- seconds(found <- response_psd(building, ground, variables, omega))
  matrices <- building$parameters[c("mass", "damping", "stiffness")]
  theirs <- seconds(solved <- do.call(by_solve, matrices), repeats = 1)
  report(sprintf("200 storeys, 2,000 frequencies, %s (s)", name), ours)
  report("  times as fast as solve() at each frequency", theirs / ours, at_least = 20)
  report("  largest relative difference", max(abs(found$density / solved - 1)), at_most = 1e-6)
}

report("Their spectral moments (s)", seconds(spectral_moments(building, ground, variables)))
noise <- white_noise(psd = 0.005)
report(
  "Their stationary variances under white noise (s)",
  seconds(response_moments(building, noise, Inf, variables))
)

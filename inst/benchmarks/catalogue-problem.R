# The test problem of vignette("srom"), for catalogue.R and catalogue-accuracy.R.

# Kanai-Tajimi motions of 20 s, whose deviation rises to 1.5 at 5 s.
test_catalogue <- function(n, seed = 1) {
  shape <- function(omega) {
    ratio <- (omega / 15)^2
    (1 + 1.44 * ratio) / ((1 - ratio)^2 + 1.44 * ratio)
  }
  ground <- randvib::kanai_tajimi(15, 0.6,
    psd = 0.5 / stats::integrate(shape, 0, 50)$value, band = c(0, 50),
    modulation = ~ 1.5 * t / 5 * exp(1 - t / 5)
  )
  randvib::sample_records(ground, n, duration = 20, dt = 0.02, seed = seed)
}

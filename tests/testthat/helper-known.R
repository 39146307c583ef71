# Closed forms, and the generator of problems with known answers that the benchmarks share.
source(system.file("benchmarks", "known-judging.R", package = "randvib"), local = TRUE)

white <- function(intensity, ...) white_noise(intensity = intensity, ...)

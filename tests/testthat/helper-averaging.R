# The cases of Kougioumtzoglou, Zhang and Beer, by their names in reference/averaging.csv.
softening_case <- function(case, strength = 1) {
  epsilon <- -as.numeric(sub(".*eps", "", case))
  band <- c(0, 20 * pi)
  if (startsWith(case, "quake")) {
    system <- duffing(pi, 0.01, epsilon)
    density <- ~ strength * (omega / (5 * pi))^2 * t^2 * exp(-0.2 * t - (omega / (10 * pi))^2 * t)
    load <- spectral_process(density, band, "two")
  } else {
    system <- duffing(pi, 0.01, epsilon, cubic_damping = 0.1)
    density <- ~ strength * 3 * 0.01 * 9.8^2 / omega * exp(-120 * (9.8 / 15 / omega)^4)
    load <- spectral_process(density, band, "two", ~ sqrt(0.2 + 0.8 * (t / 20 * exp(1 - t / 20))^5))
  }
  list(system = system, load = load, barrier = sqrt(-4 / (3 * epsilon)))
}

# Rare failures, each with a probability from a fine grid or from long runs of two other samplers,
# that value's standard error, and the units of work that the default may take.
rare_problems <- local({
  white <- function(q) white_noise(intensity = q)
  quake <- kanai_tajimi(15, 0.6, 0.03, modulation = ~ t / 3 * exp(1 - t / 3))
  frame <- function(stiffness, lag) {
    drifts <- diag(length(stiffness))
    drifts[row(drifts) == col(drifts) + 1] <- -1
    shear_building(rep(1, length(stiffness)), stiffness, lag * t(drifts) %*% (stiffness * drifts))
  }
  five <- c(600, 520, 420, 300, 160)
  case <- function(system, excitation, time, units, levels, truths, sds, ...) {
    ask <- function(level, method) {
      first_passage(system, excitation, level, times = time, method = method, ...)
    }
    list(ask = ask, units = units, levels = levels, truths = truths, sds = sds)
  }
  light <- oscillator(~ 0.08 * pi * v + 4 * pi^2 * x)
  sigma <- 0.562698
  wells <- oscillator(~ 0.15 * v - 2.25 * x + 6.75 * x^3)
  list(
    OSC = case(
      light, white(2 * pi), 15, 3, sigma * c(3, 4, 5, 7),
      c(5.112e-2, 1.5886e-3, 1.611e-5, 6.703e-11), c(5.5e-5, 1.7e-6, 1.2e-8, 6.4e-14)
    ),
    OSC1000 = case(light, white(2 * pi), 1000, 3, sigma * c(5, 7), c(4.134e-3, 3.484e-8),
      c(6.6e-6, 3.2e-11),
      initial = gaussian_state(sd = c(x = sigma, v = 2 * pi * sigma))
    ),
    OU = case(first_order_system(~ -x), white(2), 10, 3, 6, 5.891e-7, 8e-10),
    TEN = case(frame(2000 - 160 * 0:9, 0.005), quake, 20, 3, c(0.07, 0.09), c(3.44e-4, 7.248e-7),
      c(2.1e-6, 3e-9),
      variable = paste0("drift", 1:10)
    ),
    DUF = case(wells, white(0.3), 20, 10, c(1.8, 2.1), c(1.311e-6, 9.55e-13), c(1.8e-9, 4.8e-15)),
    HARD1 = case(oscillator(~ 0.1 * v + x + x^3), white(0.2), 60, 10, 2.6, 3.51e-6, 6.4e-8),
    BW = case(
      bouc_wen(2 * pi, 0.05, 0.1, 10, 10), quake, 12, 10, c(0.3, 0.45), c(4.53e-4, 5.655e-7),
      c(3.5e-6, 4.3e-9)
    ),
    B5 = case(
      add_devices(frame(five, 0.01), 1:5, 0:4, ~ 0.9 * k * (z - x),
        states = list(z = ~ v - 25 * abs(v) * z - 25 * v * abs(z)), params = list(k = five)
      ), quake, 12, 40, 0.14, 3.97e-7, 7.2e-9,
      variable = paste0("drift", 1:5)
    ),
    H5 = case(
      add_devices(frame(five, 0.006), 1:5, 0:4, ~ 100 * k * x^3, params = list(k = five)), quake,
      12, 40, 0.135, 2.95e-6, 1.1e-7,
      variable = paste0("drift", 1:5)
    ),
    SEA = case(
      oscillator(~ 0.1 * v + 0.1 * abs(v) * v + x + 0.3 * x^3), pierson_moskowitz(1, 6), 120, 10,
      2.3, 1.266e-7, 1e-9
    ),
    MUL = case(
      oscillator(~ 0.4 * v + (1 + eta) * x, loads = "eta"), list(eta = white(0.3), w = white(0.1)),
      40, 10, c(20, 60), c(4.742e-9, 1.864e-12), c(5.7e-11, 3.7e-14)
    ),
    IMP = case(wells, impulse_train(0.5, sd = sqrt(0.6)), 20, 10, 2.2, 3.753e-7, 8.2e-9),
    CAU = case(
      oscillator(~ 0.6 * v + x), levy_noise(1), 10, 3, c(1e6, 1e10), c(4.0879e-6, 4.0879e-10), c(0, 0)
    ),
    TRAP = case(
      state_system(
        list(x1 = ~v1, v1 = ~ -0.6 * v1 - x1, x2 = ~v2, v2 = ~ -0.6 * v2 - 16 * x2 + 16 * x2^3),
        c(v1 = 1, v2 = 1)
      ), white(0.3), 10, 10, 1, 4.45e-7, 8.7e-9,
      variable = list(a = ~ x1 / 3.25, b = ~ x2 / 5)
    )
  )
})

# Closed forms and quadratures that owe nothing to randvib's solvers.

# The transition and the covariance of z' = a z + b w over a time, for white noise of intensity 1:
# Lyapunov's equation, by a series over a short step that is then doubled.
lyapunov <- function(a, b, time) {
  if (time == Inf) time <- 40 / min(-Re(eigen(a, only.values = TRUE)$values))
  doublings <- max(ceiling(log2(4 * norm(a, "I") * time)), 0)
  step <- time / 2^doublings
  transition <- power <- diag(nrow(a))
  covariance <- term <- step * tcrossprod(b)
  for (k in 1:20) {
    power <- a %*% power * step / k
    term <- (a %*% term + term %*% t(a)) * step / (k + 1)
    transition <- transition + power
    covariance <- covariance + term
  }
  for (k in seq_len(doublings)) {
    covariance <- covariance + transition %*% covariance %*% t(transition)
    transition <- transition %*% transition
  }
  list(transition = transition, covariance = covariance)
}

oscillator_matrix <- function(zeta, omega = 1) rbind(c(0, 1), c(-omega^2, -2 * zeta * omega))

# The variances of x and v of a linear oscillator that starts at a point.
linear_variances <- function(omega, zeta, intensity, time) {
  intensity * diag(lyapunov(oscillator_matrix(zeta, omega), c(0, 1), time)$covariance)
}

# The integral of `f` between each two of `cuts`, summed.
integral <- function(f, cuts) {
  cuts <- sort(unique(cuts))
  piece <- function(from, to) {
    stats::integrate(f, from, to, rel.tol = 1e-11, abs.tol = 0, stop.on.error = FALSE)$value
  }
  sum(mapply(piece, utils::head(cuts, -1), cuts[-1]))
}

# The law proportional to exp(-energy) within `ends`. Its wells and corners are among `marks`.
gibbs <- function(energy, marks, ends = c(-100, 100)) {
  cuts <- c(outer(marks, c(-1, 1) %o% 2^(-24:6), "+"), marks, ends)
  cuts <- cuts[cuts >= ends[1] & cuts <= ends[2]]
  least <- min(energy(marks))
  weight <- function(x) exp(least - energy(x))
  total <- integral(weight, cuts)
  mean <- integral(function(x) x * weight(x), cuts) / total
  list(
    density = function(x) ifelse(x > ends[1] & x < ends[2], weight(x) / total, 0), mean = mean,
    variance = integral(function(x) (x - mean)^2 * weight(x), cuts) / total
  )
}

# Brownian motion of intensity 1 with a drift, to one barrier: the method of images.
brownian_passage <- function(drift, barrier, time) {
  stats::pnorm((drift * time - barrier) / sqrt(time)) +
    exp(2 * drift * barrier + stats::pnorm((-drift * time - barrier) / sqrt(time), log.p = TRUE))
}

# The same without drift, to barriers at -below and above.
brownian_exit <- function(below, above, time) {
  images <- 0:200
  reflected <- function(distance) {
    2 * sum((-1)^images * stats::pnorm(-(distance + images * (below + above)) / sqrt(time)))
  }
  reflected(below) + reflected(above)
}

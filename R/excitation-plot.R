#' Plot a load
#'
#' One panel for each part of a load, with its gain included.
#'
#' | Part | Panel |
#' |---|---|
#' | Stationary spectrum | The density, one-sided and per rad/s |
#' | Modulated or evolutionary spectrum | That density over time and frequency, as colour |
#' | White noise | The intensity over time |
#' | Levy noise | The density of an increment over unit time |
#' | Impulses | The rate of impulses per unit of size, or a spike if all have one size |
#'
#' To see realisations, plot [sample_records()].
#'
#' @param object,x A load.
#' @param duration The length of the time axis. `NULL` runs until the load has died away or settled.
#' @param ... Not used by `autoplot()`. `plot()` passes it on.
#' @return A ggplot. `plot()` draws it, and returns it invisibly.
#' @family excitations
#' @examples
#' autoplot(jonswap(hs = 4, tp = 9) + impulse_train(rate = 0.01, mean = 1, sd = 0.2))
#' plot(kanai_tajimi(15, 0.6, 0.01, modulation = ~ t * exp(-t / 3)), duration = 15)
#' @export
autoplot.randvib_excitation <- function(object, duration = NULL, ...) {
  object <- check_excitation(object, "object")
  duration <- check_number(duration, "duration", above = 0, null = TRUE)
  panels <- lapply(object$parts, part_panel, duration)
  titles <- panel_titles(object$parts, panels)
  layers <- Map(function(panel, title) {
    panel$layer(data = new_table(panel$data, panel = factor(title, titles)))
  }, panels, titles)
  single <- length(panels) == 1
  ggplot2::ggplot() +
    layers +
    ggplot2::facet_wrap("panel", scales = "free") +
    ggplot2::scale_fill_viridis_c() +
    ggplot2::labs(caption = load_caption(object)) +
    ggplot2::labs(x = if (single) panels[[1]]$x, y = if (single) panels[[1]]$y) +
    if (any(vapply(panels, function(panel) "density" %in% names(panel$data), TRUE))) {
      ggplot2::labs(fill = "One-sided\ndensity")
    }
}

#' @rdname autoplot.randvib_excitation
#' @export
plot.randvib_excitation <- function(x, ...) plot.randvib_result(x, ...)

load_caption <- function(load) {
  notes <- c(
    if (is_load_set(load)) sprintf("Each of %d loads.", length(load$members)),
    if (any(steady_part(load) != 0)) {
      sprintf("The steady part, %s, is not drawn.", format_few(signif(load$steady, 6)))
    }
  )
  if (length(notes) > 0) paste(notes, collapse = " ")
}

# Panels cannot have their own axis titles, so in a sum the heading names the axes.
panel_titles <- function(parts, panels) {
  makers <- sub("\\(.*", "()", vapply(parts, `[[`, "", "label"))
  if (length(parts) == 1) {
    return(makers)
  }
  axis <- function(name) vapply(panels, `[[`, "", name)
  sprintf("%d. %s\n%s\nagainst %s", seq_along(parts), makers, axis("y"), tolower(axis("x")))
}

part_panel <- function(part, duration) {
  switch(part_kind(part),
    white = white_panel(part, duration),
    levy = levy_panel(part),
    impulse = impulse_panel(part),
    spectral = spectrum_panel(part, duration)
  )
}

curve_panel <- function(x, y, x_title, y_title) {
  layer <- function(data) {
    list(
      ggplot2::geom_ribbon(ggplot2::aes(.data$x, ymin = 0, ymax = .data$y), data, alpha = 0.15),
      ggplot2::geom_line(ggplot2::aes(.data$x, .data$y), data)
    )
  }
  list(data = new_table(x = x, y = y), layer = layer, x = x_title, y = y_title)
}

white_panel <- function(part, duration) {
  level <- part$gain^2 * (part[["intensity"]] %||% (2 * part$scale^2))
  intensity <- function(times) {
    modulation <- part[["modulation"]]
    level * if (is.null(modulation)) 1 + 0 * times else evaluate_formula(modulation, times)^2
  }
  times <- seq(0, duration %||% settling_time(intensity), length.out = 501)
  curve_panel(times, intensity(times), "Time", "Intensity")
}

levy_panel <- function(part) {
  scale <- abs(part$gain) * part$scale
  beta <- sign(part$gain) * part$beta
  skew <- if (part$alpha == 1) 2 / pi * log(scale) else tan(pi * part$alpha / 2)
  x <- scale * (beta * skew + seq(-8, 8, length.out = 401))
  density <- call_core(core_stable, x, part$alpha, beta, scale, "density")
  curve_panel(x, density, "Increment over unit time", "Probability density")
}

impulse_panel <- function(part) {
  mean <- part$gain * part$mean
  sd <- abs(part$gain) * part$sd
  if (sd == 0) {
    x <- mean + c(-1, 0, 0, 0, 1) * if (mean == 0) 1 else abs(mean)
    return(curve_panel(x, c(0, 0, part$rate, 0, 0), "Size of an impulse", "Rate"))
  }
  x <- mean + sd * seq(-4, 4, length.out = 201)
  curve_panel(x, part$rate * stats::dnorm(x, mean, sd), "Size of an impulse", "Rate per unit size")
}

spectrum_panel <- function(part, duration) {
  if (!load_is_stationary(excitation_of(list(part)))) {
    return(evolving_panel(part, duration))
  }
  ends <- call_core(core_spectrum_breakpoints, part, 0)
  within <- stats::approx(ends, n = 16 * length(ends) - 15)$y
  omega <- sort(unique(c(within, seq(part$band[1], part$band[2], length.out = 401))))
  omega <- pmin(pmax(omega, part$band[1]), part$band[2])
  curve_panel(omega, spectrum_density(part, omega), "Frequency (rad/s)", "One-sided density")
}

evolving_panel <- function(part, duration) {
  duration <- duration %||% settling_time(function(times) spectrum_integral(part, times))
  middles <- function(from, to, count) from + (to - from) * (seq_len(count) - 0.5) / count
  times <- new_table(x = middles(0, duration, 120))
  cells <- function(top) cross_tables(times, new_table(y = middles(part$band[1], top, 200)))
  # A long faint tail would squeeze the picture into a few rows.
  data <- cells(part$band[2])
  density <- spectrum_density(part, data$y, data$x)
  data <- cells(min(part$band[2], 1.1 * max(data$y[density >= 0.02 * max(density)])))
  data$density <- spectrum_density(part, data$y, data$x)
  layer <- function(data) {
    ggplot2::geom_raster(ggplot2::aes(.data$x, .data$y, fill = .data$density), data)
  }
  list(data = data, layer = layer, x = "Time", y = "Frequency (rad/s)")
}

# A little after the variance last differs from its final value by 1% of its range, or 30 if it
# never settles. A formula need not hold at times that nobody asks about, so the search stops there.
settling_time <- function(variance) {
  times <- values <- numeric()
  for (time in c(0, 2^seq(-7, 14, by = 0.25))) {
    value <- tryCatch(variance(time), randvib_error = function(error) NaN)
    if (!is.finite(value)) break
    times <- c(times, time)
    values <- c(values, value)
  }
  if (length(times) < 2) {
    return(30)
  }
  last <- length(times)
  moving <- which(abs(values - values[last]) > 0.01 * diff(range(values)))
  if (length(moving) == 0 || max(moving) > last - 5) {
    return(min(30, times[last]))
  }
  times[max(moving) + 2]
}

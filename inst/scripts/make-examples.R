# Writes the example files in inst/extdata, with the installed randvib. They are simulated: no
# earthquake or buoy gave them. From the top of the checkout:
#
#   Rscript inst/scripts/make-examples.R
library(randvib)

folder <- file.path("inst", "extdata", "quakes")
dir.create(folder, recursive = TRUE, showWarnings = FALSE)

write_at2 <- function(values, dt, name) {
  fields <- sprintf("%11.3E", values / 9.80665)
  writeLines(c(
    "SIMULATED BY RANDVIB, IN THE LAYOUT OF PEER AT2", "Modulated Clough-Penzien process",
    "ACCELERATION TIME SERIES IN UNITS OF G", sprintf("NPTS= %d, DT= %.3f SEC", length(values), dt),
    tapply(fields, ceiling(seq_along(fields) / 5), paste, collapse = "")
  ), file.path(folder, paste0(name, ".AT2")))
}

write_columns <- function(values, dt, name) {
  rows <- sprintf("%.3f,%.1f", (seq_along(values) - 1) * dt, 100 * values)
  writeLines(c("time (s),acc (cm/s2)", rows), file.path(folder, paste0(name, ".csv")))
}

set.seed(1)
for (i in 1:30) {
  rise <- runif(1, 1, 2)
  ground <- clough_penzien(
    omega = runif(1, 9, 18), zeta = 0.6, psd = 0.02 * rlnorm(1, sdlog = 0.6), filter_omega = 1.5,
    filter_zeta = 0.6, band = c(0, 50), modulation = ~ t / rise * exp(1 - t / rise)
  )
  dt <- if (i %% 2 == 0) 0.02 else 0.025
  values <- sample_records(ground, 1, duration = round(5 * rise), dt = dt, seed = i)[[1]]
  writer <- if (i %% 3 == 0) write_columns else write_at2
  writer(values, dt, sprintf("quake%02d", i))
}

# A growing Pierson-Moskowitz sea in NDBC's layout, with one hour missing.
hertz <- seq(0.04, 0.4, by = 0.02)
sea <- function(hs, tp) 5 / 16 * hs^2 / tp^4 / hertz^5 * exp(-1.25 / (hertz * tp)^4)
densities <- list(sea(2, 7), sea(2.5, 7.5), rep(999, length(hertz)), sea(3.2, 8.5))
line <- function(values, format) paste(sprintf(format, values), collapse = "")
writeLines(c(
  paste0("#YY  MM DD hh mm", line(hertz, "%7.4f")),
  paste0(sprintf("2020 01 01 %02d 00", 0:3), vapply(densities, line, "", "%7.2f"))
), file.path("inst", "extdata", "buoy.txt"))

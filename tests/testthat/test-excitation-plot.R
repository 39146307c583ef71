drawn <- function(load, layer = 2, ...) ggplot2::layer_data(autoplot(load, ...), layer)

area_under <- function(curve) sum(diff(curve$x) * (curve$y[-1] + curve$y[-nrow(curve)]) / 2)

test_that("a spectrum is drawn with its variance as its area, narrow peaks included", {
  expect_relative(area_under(drawn(2 * jonswap(4, 9))), 4, 2e-3)
  spike <- spectral_process(~ exp(-((omega - 7) / 1e-4)^2), c(0, 100), "two")
  expect_relative(area_under(drawn(spike)), 2e-4 * sqrt(pi), 1e-2)
})

test_that("noises are drawn with their intensity, law and rate", {
  white <- drawn(2 * white_noise(intensity = 0.3, modulation = ~ exp(-t / 10)))
  expect_relative(white$y, 1.2 * exp(-white$x / 5), 1e-12)
  expect_within(max(white$x), 30, 8)
  expect_equal(unique(drawn(levy_noise(2, 3))$y), 18)
  cauchy <- drawn(-2 * levy_noise(1))
  expect_relative(cauchy$y, dcauchy(cauchy$x, scale = 2), 1e-12)
  expect_relative(area_under(drawn(impulse_train(5, 1, 0.2))), 5, 1e-3)
  expect_equal(max(drawn(impulse_train(5, 1))$y), 5)
})

test_that("a changing spectrum is a map, and a sum has a panel for each part", {
  fading <- spectral_process(~ (5 - t) * exp(-omega), c(0, 10), "one")
  expect_within(max(drawn(fading, 1, duration = 2)$xmax), 2, 1e-9)
  expect_lte(max(drawn(fading, 1)$xmax), 5)
  figure <- autoplot(fading + jonswap(1, 5) + jonswap(1, 5) + white_noise(1) + levy_noise(0.8))
  expect_equal(nrow(ggplot2::ggplot_build(figure)$layout$layout), 5)
  withr::local_pdf(NULL)
  expect_s3_class(plot(fading), "ggplot")
})

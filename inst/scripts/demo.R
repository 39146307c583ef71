# Installs what is missing and runs the README's example. From the top of the checkout:
#
#   Rscript inst/scripts/demo.R
source(file.path("inst", "scripts", "setup.R"))
set_up()

library(randvib)
ship <- oscillator(~ b * v + b * abs(v) * v + x - 2.5 * x^3 + x^5, params = list(b = 0.1))
sea <- white_noise(intensity = 0.3)
grid <- first_passage(ship, sea, upper = c(1.8, 2), times = 1:5)
mc <- first_passage(ship, sea, upper = c(1.8, 2), times = 1:5, method = monte_carlo(1e6, seed = 1))

options(width = 120)
print(rbind(grid, mc), n = 20)
print(compare_methods(grid, mc))
ggplot2::ggsave("randvib-demo.png", autoplot(rbind(grid, mc)), width = 7, height = 4.5, dpi = 100)
message("Saved the plot as randvib-demo.png")

# Knits the slow vignettes ahead of time, from vignettes/NAME.Rmd.orig to vignettes/NAME.Rmd, with
# the installed randvib. From the top of the checkout:
#
#   Rscript inst/scripts/knit-vignettes.R [NAME ...]

knit_ahead <- function(name) {
  unlink(Sys.glob(file.path("figures", paste0(name, "-*.png"))))
  knitr::opts_chunk$set(
    collapse = TRUE, comment = "#>", error = FALSE, fig.path = paste0("figures/", name, "-"),
    fig.width = 7, fig.height = 4, dpi = 80, fig.cap = ""
  )
  options(width = 100, cli.num_colors = 1, cli.progress_show_after = Inf)
  knitr::knit(paste0(name, ".Rmd.orig"), paste0(name, ".Rmd"), envir = new.env(), quiet = TRUE)
}

setwd("vignettes")
names <- commandArgs(trailingOnly = TRUE)
if (length(names) == 0) names <- sub("\\.Rmd\\.orig$", "", Sys.glob("*.Rmd.orig"))
for (name in names) message("Knitted ", knit_ahead(name))

# How often `error` covers the truth, and by how much it overstates it, on problems with known
# answers. It is the evidence for the grid's safety factors. Run it with randvib installed:
#
#   Rscript inst/benchmarks/coverage.R [PROBLEMS [FIRST]]
source(system.file("benchmarks", "common.R", package = "randvib"))
source(system.file("benchmarks", "known-judging.R", package = "randvib"))

given <- as.numeric(commandArgs(trailingOnly = TRUE))
numbers <- seq(c(given[-1], 1)[1], length.out = c(given, 20 * length(known_kinds))[1])

# The limit on steps makes the few very long jobs into refusals, which are counted.
options(randvib.threads = 1, randvib.max_steps = 2e6, cli.progress_show_after = Inf, width = 120)
cores <- if (.Platform$OS.type == "unix") parallelly::availableCores() else 1

methods <- c(
  own_methods, list(standard = path_integral("standard"), laplace = path_integral("laplace"))
)
rows <- parallel::mclapply(
  numbers, judge_methods, methods,
  mc.cores = cores, mc.preschedule = FALSE
)
failed <- !vapply(rows, is.data.frame, TRUE)
if (any(failed)) stop("Problem ", numbers[failed][1], " failed: ", rows[failed][[1]])
rows <- vctrs::vec_rbind(!!!rows)

summary <- summarise_coverage(rows)
print(summary, digits = 3, row.names = FALSE)
answered <- sum(numbers %in% rows$number[rows$asked == "default"])
cat(sprintf("\nThe default answered %d of %d problems.\n", answered, length(numbers)))
by_default <- rows[rows$asked == "default", ]
units <- by_default$seconds[!duplicated(by_default$number)] / (1e8 * baseline_step)
report("The default's median time, in units of 1e8 baseline steps", median(units), at_most = 0.5)
report("  its longest", max(units))
wild <- rows[!rows$warned & !is.na(rows$error) & rows$miss > 3 * rows$error, ]
if (nrow(wild) > 0) print(wild[!duplicated(wild[c("number", "asked")]), ], row.names = FALSE)
met <- nrow(wild) == 0 && all(summary$coverage >= 0.95, na.rm = TRUE)
cat("Coverage of 95%, and nothing beyond three errors unwarned:", if (met) "met\n" else "MISSED\n")
quit(status = as.integer(!met))

# Reading tables of text, beside scan() on the same file.
source(system.file("benchmarks", "common.R", package = "randvib"))

set.seed(1)
file <- tempfile()
motion <- function(n) as.numeric(stats::filter(stats::rnorm(n), c(1.7, -0.8), "recursive"))
as_lines <- function(cells, width, sep) {
  do.call(paste, c(asplit(matrix(cells, ncol = width, byrow = TRUE), 2), sep = sep))
}

compare <- function(what, lines, sep = "", skip = 0, ...) {
  writeLines(lines, file)
  rm(lines)
  arguments <- list(file, ...)
  ours <- seconds(do.call(read_records, arguments), repeats = 7)
  theirs <- seconds(scan(file, sep = sep, skip = skip, quiet = TRUE), repeats = 7)
  what <- sprintf("%s, %.0f MB: times scan()", what, file.size(file) / 1e6)
  report(what, ours / theirs, at_most = 2)
}

n <- 5e5
compare(
  "Time and value", c("time,acc (g)", sprintf("%.3f,%.6e", seq_len(n) / 200, motion(n))), ",", 1
)
compare("One column", sprintf("%.4f", motion(2 * n)), dt = 0.01)
compare("Five values to a line", as_lines(sprintf("%15.7E", motion(2 * n)), 5, ""), dt = 0.01)
table <- rbind(seq_len(1e4) / 100, t(replicate(100, motion(1e4))))
compare(
  "A hundred records", c(
    paste(c("time", paste0("record", 1:100)), collapse = "\t"),
    as_lines(sprintf("%.5f", table), 101, "\t")
  ), "\t", 1
)

writeLines(c("time,acc (g)", sprintf("%.2f,%.6e", 1:3000 / 100, motion(3000))), file)
report("A table of 3,000 rows: milliseconds", 1000 * seconds(read_records(file), repeats = 20))

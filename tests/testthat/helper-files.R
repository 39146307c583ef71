# A temporary file that holds `content`: raw bytes, or lines.
file_of <- function(content, ending = "\n", encoding = "UTF-8", name = "record.txt") {
  if (is.character(content)) {
    whole <- paste0(enc2utf8(content), ending, collapse = "")
    content <- iconv(whole, "UTF-8", encoding, toRaw = TRUE)[[1]]
  }
  folder <- tempfile()
  dir.create(folder)
  writeBin(content, file.path(folder, name))
  file.path(folder, name)
}

bytes_of <- function(path) readBin(path, "raw", file.size(path))

gzip_of <- function(lines) {
  path <- tempfile(fileext = ".gz")
  connection <- gzfile(path, "w")
  writeLines(lines, connection)
  close(connection)
  path
}

# One small record, and the lines of a file of each format that holds it at a step of 0.02.
sample_values <- round(sin(1:25 * 1.7) * (1:25) / 10, 4)

wrapped <- function(fields, width) {
  unname(tapply(fields, ceiling(seq_along(fields) / width), paste, collapse = ""))
}

at2_lines <- function(sampling = "NPTS=   25, DT=   .0200 SEC") {
  c(
    "PEER NGA STRONG MOTION DATABASE RECORD", "Made up, 1/2/2003, Station 4, 90",
    "ACCELERATION TIME SERIES IN UNITS OF G", sampling, wrapped(sprintf("%15.7E", sample_values), 5)
  )
}

smc_lines <- function(kind = "2 CORRECTED ACCELEROGRAM", rate = 50) {
  integers <- replace(rep(-32768, 48), 16:17, c(1, 25))
  c(
    kind, rep("*", 10), wrapped(sprintf("%10d", integers), 8),
    wrapped(sprintf("%15.7E", replace(rep(1.7e38, 50), 2, rate)), 5), "| in units of g, once",
    wrapped(sprintf("%10.4E", sample_values), 8)
  )
}

csv_lines <- function() c("time,load", sprintf("%.2f,%.4f", 0:24 * 0.02, sample_values))

ndbc_lines <- function() {
  c(
    "#YY  MM DD hh mm  .0500  .1000  .2000", "2019 02 06 00 40   0.10   2.50   0.30",
    "2019 02 06 01 40 999.00 999.00 999.00", "2019 02 06 02 40   0.00  99.00   0.25"
  )
}

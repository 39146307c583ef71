# Installs what is missing from CRAN, and then randvib from this checkout. demo.R and test.R use it.
# It loads no package itself, so any of them can be updated.

described <- function(fields) {
  entries <- unlist(strsplit(read.dcf("DESCRIPTION", fields), ","))
  entries <- trimws(entries[!is.na(entries)])
  least <- ifelse(grepl(">=", entries), gsub(".*>=|[ )]", "", entries), "0.0")
  stats::setNames(least, sub("[ (].*", "", entries))
}

missing_from <- function(wanted) {
  lacks <- function(name) {
    !nzchar(system.file(package = name)) || utils::packageVersion(name) < wanted[[name]]
  }
  Filter(lacks, unique(names(wanted)))
}

use_writable_library <- function() {
  if (file.access(.libPaths()[1], 2) != 0) {
    personal <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
    dir.create(personal, recursive = TRUE, showWarnings = FALSE)
    .libPaths(c(personal, .libPaths()))
  }
  Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
}

install_missing <- function(wanted, cores) {
  if ("@CRAN@" %in% getOption("repos")) utils::chooseCRANmirror(ind = 1, local.only = TRUE)
  options(timeout = max(600, getOption("timeout")))
  # testthat needs fs, which otherwise asks for a system library.
  Sys.setenv(USE_BUNDLED_LIBUV = Sys.getenv("USE_BUNDLED_LIBUV", "1"))
  if (length(missing_from(wanted)) > 0) {
    utils::install.packages(missing_from(wanted), Ncpus = cores)
  }
  left <- missing_from(wanted)
  if (length(left) > 0) stop("Could not install ", toString(left), ". See above.", call. = FALSE)
}

is_up_to_date <- function() {
  installed <- system.file("Meta", "package.rds", package = "randvib")
  sources <- c("DESCRIPTION", "NAMESPACE", list.files(c("R", "src", "man", "inst"),
    recursive = TRUE, full.names = TRUE
  ))
  sources <- grep("\\.(o|so|dll)$", sources, value = TRUE, invert = TRUE)
  nzchar(installed) && file.mtime(installed) >= max(file.mtime(sources))
}

set_up <- function(fields = c("Imports", "LinkingTo"), without = character()) {
  cores <- min(max(parallel::detectCores(), 1, na.rm = TRUE), 8)
  use_writable_library()
  wanted <- described(fields)
  install_missing(wanted[!names(wanted) %in% without], cores)
  if (is_up_to_date()) {
    return(invisible())
  }
  if (!nzchar(Sys.getenv("MAKEFLAGS"))) Sys.setenv(MAKEFLAGS = paste0("-j", cores))
  status <- system2(file.path(R.home("bin"), "R"), c("CMD", "INSTALL", "."))
  if (status != 0) stop("Could not build randvib. See above.", call. = FALSE)
}

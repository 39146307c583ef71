#' @keywords internal
#' @useDynLib randvib, .registration = TRUE
#' @importFrom Rcpp sourceCpp
#' @importFrom RcppParallel RcppParallelLibs
#' @importFrom rlang %||% .data
"_PACKAGE"

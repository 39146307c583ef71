# A load is a list of independent `parts`. Each has a `kind` (white, levy, impulse or spectral), a
# `gain` that multiplies it, a `label` for printing, and the fields of its kind. A catalogue is a
# load of another form: see records().
new_excitation <- function(kind, label, ...) {
  excitation_of(list(list(kind = kind, gain = 1, label = label, ...)))
}

excitation_of <- function(parts) new_object(list(parts = parts), "randvib_excitation")

check_excitation <- function(excitation, arg = "excitation") {
  check_object(excitation, arg, "randvib_excitation", c("white_noise", "jonswap", "records"))
}

is_catalogue <- function(excitation) inherits(excitation, "randvib_records")

# Levy noise with alpha = 2 is white.
part_kind <- function(part) {
  if (part$kind == "levy" && (part$alpha == 2 || part$gain == 0)) "white" else part$kind
}

load_kinds <- function(excitation) {
  if (is_catalogue(excitation)) "records" else unique(vapply(excitation$parts, part_kind, ""))
}

load_parts <- function(excitation, kind) {
  if (!is_catalogue(excitation)) Filter(function(part) part_kind(part) == kind, excitation$parts)
}

load_is_stationary <- function(excitation) {
  varies <- function(part) {
    formula_uses(part[["modulation"]], "t") || formula_uses(part[["density"]], "t")
  }
  !is_catalogue(excitation) && !any(vapply(excitation$parts, varies, TRUE))
}

#' Sums and multiples of loads
#'
#' `a + b` is the sum of two independent loads, even where `a` and `b` are the same object.
#' `k * a`, `a / k` and `-a` scale a load by a number. A catalogue can be scaled, but not added to
#' another load.
#'
#' @param e1,e2 Two loads, or a load and a number.
#' @return A load.
#' @family excitations
#' @examples
#' 2 * white_noise(intensity = 0.1) + impulse_train(rate = 0.5, sd = 1)
#' @name excitation-arithmetic
#' @export
Ops.randvib_excitation <- function(e1, e2) {
  operator <- get(".Generic")
  if (missing(e2)) {
    if (operator %in% c("+", "-")) return(scale_load(e1, if (operator == "-") -1 else 1))
    operator <- "!"
  }
  factor_of <- function(x) check_number(x, "the factor of a load")
  switch(operator,
    "+" = add_loads(e1, e2),
    "-" = add_loads(e1, -e2),
    "*" = if (is.list(e1)) scale_load(e1, factor_of(e2)) else scale_load(e2, factor_of(e1)),
    "/" = scale_load(e1, factor_of(1 / factor_of(e2))),
    abort_randvib("Loads can be added and scaled, but {.code {operator}} does not apply to them.")
  )
}

add_loads <- function(a, b) {
  a <- check_excitation(a, "the left of +")
  b <- check_excitation(b, "the right of +")
  if (is_catalogue(a) || is_catalogue(b)) {
    abort_randvib(c(
      "A catalogue of records cannot be added to another load.",
      i = "Join catalogues with {.fn c}, or draw a sum of loads with {.fn sample_records}."
    ))
  }
  excitation_of(c(a$parts, b$parts))
}

scale_load <- function(load, factor) {
  load <- check_excitation(load, "the load")
  if (is_catalogue(load)) {
    return(`attributes<-`(lapply(unclass(load), `*`, factor), attributes(load)))
  }
  excitation_of(lapply(load$parts, function(part) replace(part, "gain", part$gain * factor)))
}

#' @export
format.randvib_excitation <- function(x, ...) {
  gains <- vapply(x$parts, `[[`, 0, "gain")
  labels <- vapply(x$parts, `[[`, "", "label")
  starts <- ifelse(seq_along(labels) == 1, "  ", "  + ")
  c("<randvib excitation>", paste0(starts, ifelse(gains == 1, "", sprintf("%g * ", gains)), labels))
}

#' @export
print.randvib_excitation <- function(x, ...) print_lines(x, ...)

# Methods for base R, dplyr and vctrs. Each lets the tibble's own method do the work, and then gives
# its outcome the class of the result and the lineage of its rows.

restore_result <- function(table, template, lineage = trace_lineage(table, list(template))) {
  if (!is.data.frame(table)) {
    return(table)
  }
  question <- question_of(template)
  table <- bare_table(table)
  if (!has_result_columns(table, question)) {
    return(table)
  }
  as_result(table, question, lineage, attr(template, "format_version"))
}

same_rows <- function(table, template) restore_result(table, template, lineage_of(template))

# Whether new `columns` are whole answers, which need not be those of the same runs.
replaces_rows <- function(columns, result) {
  all(c(shape_of(result)$estimate, "error", "method", "run") %in% names(columns))
}

#' @rdname randvib_result
#' @export
rbind.randvib_result <- function(..., deparse.level = 1) { # nolint: object_name_linter.
  results <- Filter(Negate(is.null), unname(list(...)))
  questions <- unique(vapply(results, question_of, ""))
  if (anyNA(questions)) {
    plain <- lapply(results, function(x) if (is.data.frame(x)) plain_tibble(x) else x)
    return(do.call(rbind, plain))
  }
  if (length(questions) > 1) {
    abort_randvib("Only results of one question stack, but these are of {.fn {questions}}.")
  }
  results <- lapply(results, check_result, "...")
  table <- vctrs::vec_rbind(!!!lapply(results, bare_table))
  stack <- as_result(table, questions, stack_lineages(results))
  stack$run <- distinct_labels(stack)
  stack
}

#' @export
`[.randvib_result` <- function(x, i, j, ..., drop = FALSE) {
  table <- NextMethod()
  indices <- nargs() - 1 - !missing(drop)
  if (missing(i) || indices < 2) {
    return(same_rows(table, x))
  }
  restore_result(table, x, slice_lineage(lineage_of(x), new_table(row = seq_len(nrow(x)))[i, ]$row))
}

# Numbers written into a row leave it in its run. Whole rows bring their own.
#' @export
`[<-.randvib_result` <- function(x, i, j, ..., value) {
  table <- NextMethod()
  if (identical(question_of(value), question_of(x))) {
    rows <- new_table(row = seq_len(nrow(x)))
    rows[if (missing(i) || nargs() < 4) rows$row else i, ] <- list(nrow(x) + seq_len(nrow(value)))
    restore_result(table, x, slice_lineage(stack_lineages(list(x, value)), rows$row))
  } else if (nrow(table) != nrow(x) || replaces_rows(value, x)) {
    restore_result(table, x)
  } else {
    same_rows(table, x)
  }
}

#' @export
`[[<-.randvib_result` <- function(x, i, j, ..., value) same_rows(NextMethod(), x)

#' @export
`$<-.randvib_result` <- function(x, name, value) same_rows(NextMethod(), x) # nolint: object_name.

#' @export
`names<-.randvib_result` <- function(x, value) same_rows(`names<-`(bare_table(x), value), x)

# nolint start: object_name_linter.

#' @exportS3Method dplyr::dplyr_row_slice
dplyr_row_slice.randvib_result <- function(data, i, ...) {
  table <- dplyr::dplyr_row_slice(bare_table(data), i, ...)
  restore_result(table, data, slice_lineage(lineage_of(data), i))
}

#' @exportS3Method dplyr::dplyr_col_modify
dplyr_col_modify.randvib_result <- function(data, cols) {
  table <- dplyr::dplyr_col_modify(bare_table(data), cols)
  if (replaces_rows(cols, data)) restore_result(table, data) else same_rows(table, data)
}

#' @exportS3Method dplyr::dplyr_reconstruct
dplyr_reconstruct.randvib_result <- function(data, template) {
  table <- dplyr::dplyr_reconstruct(data, bare_table(template))
  lineage <- recall_stack(table, template)
  restore_result(table, template, lineage %||% trace_lineage(table, list(template)))
}

#' @exportS3Method dplyr::group_by
group_by.randvib_result <- function(.data, ...) same_rows(NextMethod(), .data)

#' @exportS3Method dplyr::ungroup
ungroup.randvib_result <- function(x, ...) same_rows(NextMethod(), x)

#' @exportS3Method dplyr::rowwise
rowwise.randvib_result <- function(data, ...) same_rows(NextMethod(), data)

#' @exportS3Method dplyr::group_modify
group_modify.randvib_result <- function(.data, ...) restore_result(NextMethod(), .data)

# nolint end

# vctrs stacks tables by finding their common prototype, a table with no rows, and restoring the
# stacked columns to it. So a prototype keeps the results that it stands for, as `sources`.
sources_of <- function(result) attr(result, "sources") %||% list(result)

as_prototype <- function(table, sources) {
  first <- sources[[1]]
  if (length(table) > 0 && !has_result_columns(table, question_of(first))) {
    return(table)
  }
  lineage <- slice_lineage(lineage_of(first), 0)
  prototype <- as_result(table, question_of(first), lineage, attr(first, "format_version"))
  attr(prototype, "sources") <- sources
  prototype
}

# To add a column, such as the `.id` of a stack, vctrs goes through a prototype with no columns.
#' @exportS3Method vctrs::vec_cbind_frame_ptype
vec_cbind_frame_ptype.randvib_result <- function(x, ...) { # nolint: object_name_linter.
  as_prototype(vctrs::vec_ptype(vctrs::vec_cbind_frame_ptype(bare_table(x))), sources_of(x))
}

#' @exportS3Method vctrs::vec_restore
vec_restore.randvib_result <- function(x, to, ...) { # nolint: object_name_linter.
  table <- vctrs::vec_restore(bare_table(x), bare_table(to))
  if (nrow(table) == 0) {
    return(as_prototype(table, sources_of(to)))
  }
  if (nrow(table) < nrow(to) && identical(unique(lineage_of(to)$origin), 1L)) {
    return(restore_result(table, to, slice_lineage(lineage_of(to), seq_len(nrow(table)))))
  }
  sources <- sources_of(to)
  result <- restore_result(table, to, trace_lineage(table, sources))
  if (nrow(to) == 0 && inherits(result, "randvib_result")) remember_stack(result, sources[[1]])
  result
}

common_result_type <- function(x, y, ...) {
  as_prototype(
    vctrs::vec_ptype2(bare_table(x), bare_table(y), ...), c(sources_of(x), sources_of(y))
  )
}

cast_result <- function(x, to, ...) {
  same_rows(vctrs::vec_cast(bare_table(x), bare_table(to), ...), x)
}

# These two generics of vctrs do not inherit, so each question needs methods of its own.
.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  for (class in paste0("randvib_", names(result_shapes))) {
    pair <- paste(class, class, sep = ".")
    registerS3method("vec_ptype2", pair, common_result_type, asNamespace("vctrs"))
    registerS3method("vec_cast", pair, cast_result, asNamespace("vctrs"))
  }
}

# dplyr::bind_rows() stacks by vctrs, strips the attributes, and hands dplyr_reconstruct() only its
# first table. The lineage waits here in between, and is given once, to the very same rows.
last_stack <- new.env(parent = emptyenv())

# An `.id` is filled in after the rows are restored, so only the result's own columns are read.
stack_digest <- function(table, first) {
  columns <- intersect(names(table), needed_columns(shape_of(first)))
  rlang::hash(list(attr(first, "runs"), .subset(table, columns)))
}

remember_stack <- function(result, first) {
  last_stack$lineage <- lineage_of(result)
  last_stack$digest <- stack_digest(result, first)
}

recall_stack <- function(table, first) {
  lineage <- last_stack$lineage
  last_stack$lineage <- NULL
  if (!is.null(lineage) && identical(last_stack$digest, stack_digest(table, first))) lineage
}

# Which run each row of a result came from. The label in the column `run` cannot say: runs of
# different problems may share one, and users may change it. So a result has two attributes:
#
#   runs     a row for each run, with what the solver chose and found. Its `problem` is a digest of
#            the system, the load and the start.
#   origin   for each row of the result, its row of `runs`, or NA where that is not known.
#
# A `lineage` is a list of the two.

lineage_of <- function(result) {
  runs <- attr(result, "runs")
  # Results stored without `origin` have only their labels.
  origin <- attr(result, "origin") %||% match(result[["run"]], runs$run)
  if (length(origin) != nrow(result)) origin <- rep(NA_integer_, nrow(result))
  list(runs = runs, origin = origin)
}

slice_lineage <- function(lineage, rows) {
  origin <- lineage$origin[rows]
  used <- unique(origin[!is.na(origin)])
  list(runs = vctrs::vec_slice(lineage$runs, used), origin = match(origin, used))
}

stack_lineages <- function(results) {
  lineages <- lapply(results, function(x) slice_lineage(lineage_of(x), seq_len(nrow(x))))
  runs <- vctrs::vec_rbind(!!!lapply(lineages, `[[`, "runs"))
  before <- cumsum(c(0L, vapply(lineages, function(lineage) nrow(lineage$runs), 0L)))
  origin <- unlist(lapply(seq_along(lineages), function(i) lineages[[i]]$origin + before[i]))
  list(runs = vctrs::vec_unique(runs), origin = as.integer(vctrs::vec_group_id(runs))[origin])
}

# The lineage of a table whose rows were taken from the results `sources`, found by their values.
# A row that none of them has, or that two runs have, is of unknown origin.
trace_lineage <- function(table, sources) {
  lineage <- stack_lineages(sources)
  columns <- Reduce(intersect, lapply(sources, names), names(table))
  known <- vctrs::vec_rbind(!!!lapply(sources, function(source) plain_tibble(source)[columns]))
  same_type <- function(name) identical(class(known[[name]]), class(table[[name]]))
  widened <- length(table) > length(columns)
  columns <- Filter(same_type, columns)
  known <- known[columns]
  table <- plain_tibble(table)[columns]
  if (!all(c("error", shape_of(sources[[1]])$estimate) %in% columns)) {
    return(slice_lineage(lineage, rep(NA_integer_, nrow(table))))
  }
  if (identical(table, known)) {
    return(lineage)
  }
  first <- vctrs::vec_duplicate_id(known)
  disputed <- first[!vctrs::vec_equal(lineage$origin, lineage$origin[first], na_equal = TRUE)]
  found <- vctrs::vec_match(table, known)
  own <- seq_len(nrow(known))
  if (nrow(table) > nrow(known) && identical(table[own, ], known)) {
    # Rows that follow all of the sources' own came from elsewhere, however alike they look, unless
    # a join repeated the last.
    repeated <- widened && all(found[-own] %in% first[nrow(known)])
    rest <- rep(if (repeated) nrow(known) else NA_integer_, nrow(table) - nrow(known))
    return(slice_lineage(lineage, c(own, rest)))
  }
  slice_lineage(lineage, replace(found, found %in% disputed, NA))
}

# The runs that a result holds, in order of appearance: `runs`, with their details and present
# labels, whether each is `known`, and the `index` into them of each row of the result. A call that
# was made twice differs only in `seconds`, and is one run.
runs_of <- function(result) {
  lineage <- lineage_of(result)
  alike <- vctrs::vec_group_id(lineage$runs[names(lineage$runs) != "seconds"])
  labels <- new_table(run = as.character(result$run), method = as.character(result$method))
  index <- as.integer(vctrs::vec_group_id(new_table(labels, alike = alike[lineage$origin])))
  first <- which(!duplicated(index))
  runs <- vctrs::vec_slice(lineage$runs, lineage$origin[first])
  runs[names(labels)] <- labels[first, ]
  list(runs = runs, known = !is.na(lineage$origin[first]), index = index)
}

# The method of each row, whatever the user has since written in the column `method`.
row_methods <- function(result) {
  lineage <- lineage_of(result)
  methods <- lineage$runs$method[lineage$origin]
  ifelse(is.na(methods), as.character(result$method), methods)
}

# The column `run`, with a number after each label that an earlier run of another problem or seed
# has too.
distinct_labels <- function(result) {
  found <- runs_of(result)
  labels <- found$runs$run
  subject <- vctrs::vec_group_id(found$runs[intersect(c("problem", "seed"), names(found$runs))])
  for (i in seq_along(labels)) {
    rivals <- subject != subject[i]
    if (labels[i] %in% labels[rivals & seq_along(labels) < i]) {
      labels[i] <- setdiff(paste0(labels[i], " #", seq_along(labels) + 1), labels[rivals])[1]
    }
  }
  labels[found$index]
}

is_constant_by_run <- function(column, index) {
  vctrs::vec_unique_count(new_table(column = column, index = index)) == max(index, 0)
}

# The user's columns that tell the runs apart, such as the parameter of a sweep: a row for each run.
run_parameters <- function(result, index = runs_of(result)$index) {
  added <- plain_tibble(result)[added_columns(result)]
  tells <- function(x) vctrs::vec_unique_count(x) > 1 && is_constant_by_run(x, index)
  added[!duplicated(index), vapply(added, tells, TRUE)]
}

# What the names in a formula mean, and the forms that bring new ones: blocks and functions.
#
# A term is an `expression` with the `frame` in which it is read. It `is_result` where its value is
# that of a whole function. A frame holds `locals`, the terms for which names stand, and `values`,
# an environment in which R finds every name that is not a variable.
new_term <- function(expression, frame, is_result = FALSE) {
  list(expression = expression, frame = frame, is_result = is_result)
}

formula_frame <- function(params, environment) {
  values <- list2env(params, parent = list2env(list(pi = pi), parent = environment))
  list(locals = list(), values = values, in_function = FALSE)
}

look_up <- function(name, environment, mode = "any") {
  tryCatch(suppressWarnings(get0(name, environment, mode)), error = function(error) NULL)
}

# A function sees its own environment first, as in R, and then the formula's names. But `params`
# hides the formula's workspace from it, as from the formula.
name_origin <- function(name, frame, scope) {
  if (name %in% names(frame$locals)) {
    return("local")
  }
  is_variable <- name %in% scope$variables
  is_param <- name %in% names(scope$reader$params)
  if (frame$in_function && (is_variable || is_param) && has_data(name, frame$values)) {
    if (is_variable) refuse_free_variable(name, scope)
    is_param <- hides_workspace(name, frame$values, scope)
  }
  c("variable", "param", "pi", "workspace")[c(is_variable, is_param, name == "pi", TRUE)][1]
}

hides_workspace <- function(name, environment, scope) {
  name != "pi" && identical(look_up(name, environment), look_up(name, scope$environment))
}

# Whether R would give a function's own names other values than `params` does.
sees_params <- function(fun, scope) {
  if (!is_expandable(fun) || isNamespace(environment(fun))) {
    return(FALSE)
  }
  free <- setdiff(free_names(body(fun)), names(formals(fun)))
  differs <- function(name) {
    value <- look_up(name, environment(fun))
    has_data(name, environment(fun)) && hides_workspace(name, environment(fun), scope) &&
      !identical(value, scope$reader$params[[name]])
  }
  any(vapply(intersect(free, names(scope$reader$params)), differs, TRUE))
}

has_data <- function(name, environment) {
  value <- look_up(name, environment)
  !is.null(value) && !is.function(value)
}

refuse_free_variable <- function(name, scope) {
  abort_formula(
    scope, as.name(name),
    sprintf("calls a function in which `%s` may be the variable or a value of the workspace", name),
    "Pass it to the function as an argument."
  )
}

# Without the fields after `$`, and the arguments of functions that are defined on the spot.
free_names <- function(expression) {
  if (!is.call(expression) || !any(c("$", "@", "::", "function") %in% all.names(expression))) {
    return(all.vars(expression))
  }
  parts <- as.list(expression)[-1]
  switch(short_text(expression[[1]]),
    "$" = , "@" = free_names(parts[[1]]),
    "::" = character(),
    "function" = setdiff(free_names(parts[[2]]), names(parts[[1]])),
    unique(as.character(unlist(lapply(parts, free_names))))
  )
}

# Whether it holds no variable, and no parameter that paths draw.
is_fixed_term <- function(term, scope) {
  is_fixed <- function(name) {
    switch(name_origin(name, term$frame, scope),
      local = term$frame$locals[[name]]$is_fixed,
      variable = FALSE,
      param = !any(vapply(as_draws(scope$reader$params[[name]]), is_drawn, TRUE)),
      TRUE
    )
  }
  all(vapply(free_names(term$expression), is_fixed, TRUE))
}

as_draws <- function(value) if (is.list(value) && !is_drawn(value)) value else list(value)

# What R makes of a fixed term, or its error.
fixed_value <- function(term, scope) {
  names <- free_names(term$expression)
  origins <- vapply(names, name_origin, "", term$frame, scope)
  params <- scope$reader$params[names[origins == "param"]]
  note_name(scope, "used", c(names(params), called_params(term, scope)))
  note_name(scope, "workspace", names[origins == "workspace"])
  for (name in names(built_ins_in(term$expression))) note_shadowed(name, term$frame, scope)
  values <- list2env(c(params, built_ins_in(term$expression)), parent = term$frame$values)
  tryCatch(suppressWarnings(eval(term$expression, values)), error = identity)
}

# They keep their meaning in the parts that R evaluates.
built_ins_in <- function(expression) {
  called <- setdiff(intersect(all.names(expression), named_built_ins), all.vars(expression))
  mget(called, baseenv())
}

called_params <- function(term, scope) {
  intersect(all.names(term$expression), names(Filter(is.function, scope$reader$params)))
}

# The frame with one more local name.
with_local <- function(frame, name, term, scope) {
  term$is_fixed <- is_fixed_term(term, scope)
  frame$locals[[name]] <- term
  frame$values <- new.env(parent = frame$values)
  value_of <- function() {
    value <- if (term$is_fixed) fixed_value(term, scope) else simpleError("It is not a constant.")
    if (inherits(value, "error")) stop(value) else value
  }
  delayedAssign(name, value_of(), assign.env = frame$values)
  frame
}

called_function <- function(term, scope) {
  head <- new_term(term$expression[[1]], term$frame)
  if (!is.name(head$expression)) {
    fun <- if (is_fixed_term(head, scope)) fixed_value(head, scope)
    return(if (is.function(fun)) fun)
  }
  name <- as.character(head$expression)
  local <- term$frame$locals[[name]]
  if (rlang::is_call(local$expression, "function")) {
    fun <- eval(local$expression, local$frame$values)
    return(structure(fun, frame = local$frame))
  }
  note_name(scope, "used", called_params(head, scope))
  look_up(name, term$frame$values, "function")
}

is_expandable <- function(fun) {
  compiled <- c(".Internal", ".Call", ".External", "UseMethod", "standardGeneric")
  typeof(fun) == "closure" && !any(compiled %in% all.names(body(fun)))
}

note_shadowed <- function(name, frame, scope) {
  fun <- look_up(name, frame$values, "function")
  if (typeof(fun) == "closure" && !isNamespace(environment(fun))) note_name(scope, "shadowed", name)
}

# The body of a function, with each argument standing for what the call gives it.
expand_call <- function(term, fun, name, scope) {
  call <- term$expression
  call_operands(unname(call), name, scope)
  given <- tryCatch(as.list(match.call(fun, call))[-1], error = function(error) {
    refuse_arguments(call, name, scope)
  })
  defaults <- as.list(formals(fun))
  if (!all(rlang::names2(given) %in% names(defaults))) refuse_arguments(call, name, scope)
  frame <- attr(fun, "frame") %||%
    list(locals = list(), values = environment(fun), in_function = TRUE)
  for (argument in names(given)) {
    frame <- with_local(frame, argument, new_term(given[[argument]], term$frame), scope)
  }
  defaults <- defaults[setdiff(names(defaults), c(names(given), "..."))]
  absent <- vapply(defaults, identical, TRUE, rlang::missing_arg())
  if (any(names(defaults)[absent] %in% all.vars(body(fun)))) refuse_arguments(call, name, scope)
  frame <- with_defaults(frame, defaults[!absent], scope)
  list(operands = list(new_term(body(fun), frame, is_result = TRUE)))
}

# A default may use another, which then comes first.
with_defaults <- function(frame, defaults, scope) {
  while (length(defaults) > 0) {
    k <- which.min(vapply(defaults, function(x) sum(free_names(x) %in% names(defaults)), 0))
    frame <- with_local(frame, names(defaults)[k], new_term(defaults[[k]], frame), scope)
    defaults <- defaults[-k]
  }
  frame
}

# Takes the first statement of a block, and leaves the rest as a shorter block.
read_block <- function(term, scope) {
  statements <- as.list(term$expression)[-1]
  if (length(statements) == 0) {
    abort_formula(scope, term$expression, "has a block with no value", "End it with a value.")
  }
  first <- statements[[1]]
  rest <- statements[-1]
  block <- function(start) as.call(c(as.name("{"), start, rest))
  is_assignment <- rlang::is_call(first, c("<-", "="), n = 2) && is.name(first[[2]])
  if (is_assignment) {
    local <- new_term(first[[3]], term$frame)
    term$frame <- with_local(term$frame, as.character(first[[2]]), local, scope)
    following <- if (length(rest) == 0) first[[2]] else block(NULL)
  } else if (length(rest) == 0 || rlang::is_call(first, "return")) {
    following <- first
  } else if (rlang::is_call(first, "{")) {
    following <- block(as.list(first)[-1])
  } else if (rlang::is_call(first, "if")) {
    following <- call("if", first[[2]], block(as.list(first)[3]), block(as.list(first)[-(1:3)]))
  } else {
    check_statement(new_term(first, term$frame), scope)
    following <- block(NULL)
  }
  list(operands = list(new_term(following, term$frame, term$is_result)))
}

# Only a check of constants, such as stopifnot(k > 0), can be run once and left out.
check_statement <- function(term, scope) {
  assigns <- any(c("<-", "<<-", "=", "for", "assign") %in% all.names(term$expression))
  if (assigns || !is_fixed_term(term, scope)) {
    abort_formula(
      scope, term$expression, "has a statement that a formula cannot hold",
      "A block may assign to plain names, and choose with `if`, before its value."
    )
  }
  value <- fixed_value(term, scope)
  if (inherits(value, "error")) refuse_value(term, value, "valid", scope)
}

# A fixed condition picks its branch at once, so that the other need not be a formula.
read_choice <- function(term, scope) {
  parts <- as.list(term$expression)[-1]
  if (length(parts) != 3) {
    abort_formula(scope, term$expression, "has an `if` with no `else`", "Give both values.")
  }
  test <- new_term(parts[[1]], term$frame)
  branches <- lapply(parts[2:3], new_term, term$frame, term$is_result)
  value <- if (is_fixed_term(test, scope)) fixed_value(test, scope)
  if (is_constant_value(value)) {
    note_name(scope, "used", all.vars(term$expression))
    return(list(operands = branches[if (value) 1 else 2]))
  }
  list(code = new_code("ifelse"), operands = c(list(test), branches))
}

read_return <- function(term, scope) {
  if (!term$is_result || length(term$expression) != 2) {
    abort_formula(
      scope, term$expression, "has a `return()` that does not give a function its value",
      "Use it as a statement of a function, with one value."
    )
  }
  list(operands = list(new_term(term$expression[[2]], term$frame, TRUE)))
}

# Turns an expression into code. Reading a term gives its own `code`, if any, and the terms that are
# its `operands`. R/formula-scope.R says what a term is.

formula_functions <- c(
  "abs", "sign", "sqrt", "exp", "log", "log1p", "expm1", "sin", "cos", "tan", "atan", "sinh",
  "cosh", "tanh", "floor"
)
formula_operators <- c("+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "&", "|")
formula_extremes <- c(min = "min", max = "max", pmin = "min", pmax = "max")

# Built-ins that are written with the others.
derived_functions <- list(
  "&&" = function(x, y) x & y,
  "||" = function(x, y) x | y,
  "%%" = function(x, y) x - y * floor(x / y),
  log10 = function(x) log(x) / log(10),
  asin = function(x) 2 * atan(x / (1 + sqrt((1 - x) * (1 + x)))),
  acos = function(x) 2 * atan(sqrt((1 - x) / (1 + x))),
  atan2 = function(y, x) {
    ifelse(
      abs(x) > abs(y), atan(y / x) + (x < 0) * ifelse(y < 0, -pi, pi),
      ifelse(y == 0, 0, sign(y) * pi / 2 - atan(x / y))
    )
  }
)

named_built_ins <- c(
  "ifelse", formula_functions, "log10", "asin", "acos", "atan2", names(formula_extremes)
)

# These make one number of vectors or of text, so R is asked first.
reducing_functions <- c("min", "max", "==", "!=")

# Walks the expression with a stack of its own, since R's would overflow on a long sum. Taking each
# call before its arguments, from the right, gives postfix order backwards.
postfix <- function(term, scope) {
  pending <- list(term)
  depths <- 1
  top <- 1
  pieces <- list()
  size <- 0
  most <- c(limit_of("formula_size"), limit_of("formula_depth"))
  while (top > 0) {
    if (size + top > most[1] || depths[top] > most[2]) {
      refuse_large_formula(size + top, depths[top], scope$arg)
    }
    node <- read_term(pending[[top]], scope)
    count <- length(node$operands)
    if (!is.null(node$code)) pieces[[length(pieces) + 1]] <- node$code
    size <- size + length(node$code$op)
    places <- top - 1 + seq_len(count)
    depths[places] <- depths[top] + 1
    pending[places] <- node$operands
    top <- top - 1 + count
  }
  do.call(join_code, rev(pieces))
}

refuse_large_formula <- function(size, depth, arg) {
  check_limit(size, "formula_size", sprintf("terms in `%s`", arg), "Shorten the formula")
  check_limit(
    depth, "formula_depth", sprintf("levels of nesting in `%s`", arg),
    "Group long sums in brackets, and let no function call itself without end"
  )
}

read_term <- function(term, scope) {
  node <- term$expression
  if (is.call(node)) {
    return(read_call(term, scope))
  }
  if (is.name(node)) {
    return(read_name(as.character(node), term$frame, scope))
  }
  if (!is_constant_value(node)) {
    abort_formula(scope, node, "holds a constant that is not a finite number", "Use a number.")
  }
  number_node(node)
}

is_constant_value <- function(x) is_finite_number(x) || rlang::is_bool(x)

number_node <- function(value) list(code = new_code("number", as.double(value)))

read_name <- function(name, frame, scope) {
  origin <- name_origin(name, frame, scope)
  if (origin == "local") {
    return(read_local(name, frame))
  }
  if (origin == "variable") {
    return(list(code = scope$defined[[name]] %||% variable_code(name)))
  }
  if (origin == "pi") {
    return(number_node(pi))
  }
  read_parameter(name, origin, frame, scope)
}

read_parameter <- function(name, origin, frame, scope) {
  note_name(scope, if (origin == "param") "used" else "workspace", name)
  value <- if (origin == "param") scope$reader$params[[name]] else look_up(name, frame$values)
  if (is_drawn(value)) {
    return(list(code = new_code("parameter", NA_real_, value$name)))
  }
  if (!is_constant_value(value)) refuse_name(name, value, scope)
  # A function's own names may be those of other numbers in the formula.
  if (frame$in_function && origin != "param") {
    return(number_node(value))
  }
  list(code = new_code("parameter", as.double(value), name))
}

# A fixed call is evaluated once, however often its name is used.
read_local <- function(name, frame) {
  local <- frame$locals[[name]]
  value <- if (local$is_fixed && is.call(local$expression)) look_up(name, frame$values)
  if (is_constant_value(value)) number_node(value) else list(operands = list(local))
}

refuse_name <- function(name, value, scope) {
  if (is_distribution(value)) {
    abort_formula(
      scope, as.name(name), sprintf("needs `%s` to be a number, but it is a distribution", name),
      "Only a system has random parameters, and it takes them from `params`."
    )
  }
  problem <- if (is.null(value) || is.function(value)) {
    sprintf("uses the unknown name `%s`", name)
  } else {
    sprintf("needs `%s` to be one finite number, but it is %s", name, describe_value(value))
  }
  variables <- paste0("`", utils::head(scope$variables, 10), "`", collapse = ", ")
  abort_formula(scope, as.name(name), problem, paste(
    sprintf("The variables here are %s.", variables),
    "Any other name must be a number in `params` or the workspace, or one of a system's `loads`."
  ))
}

read_call <- function(term, scope) {
  call <- term$expression
  name <- if (is.name(call[[1]])) as.character(call[[1]]) else short_text(call[[1]])
  if (name %in% c(named_built_ins, "D")) note_shadowed(name, term$frame, scope)
  if (name %in% reducing_functions && is_fixed_term(term, scope)) {
    value <- fixed_value(term, scope)
    if (is_constant_value(value)) return(number_node(value))
  }
  if (name %in% c(formula_operators, "(", "!", "ifelse", formula_functions)) {
    return(read_operation(term, name, scope))
  }
  if (name %in% names(derived_functions)) {
    return(expand_call(term, derived_functions[[name]], name, scope))
  }
  switch(name,
    min = , max = , pmin = , pmax = read_operation(term, name, scope),
    D = list(code = variable_code(load_rate_name(term, scope))),
    "{" = read_block(term, scope),
    "if" = read_choice(term, scope),
    "return" = read_return(term, scope),
    read_other_call(term, name, scope)
  )
}

read_operation <- function(term, name, scope) {
  operands <- call_operands(term$expression, name, scope)
  count <- length(operands)
  if (name %in% names(formula_extremes) && count > 0) {
    op <- rep(formula_extremes[[name]], count - 1)
  } else if (name == "log" && count == 2) {
    op <- "/"
    operands <- lapply(operands, function(x) call("log", x))
  } else {
    op <- call_operation(term$expression, name, count, scope)
  }
  list(code = if (length(op) > 0) new_code(op), operands = lapply(operands, new_term, term$frame))
}

call_operation <- function(call, name, count, scope) {
  by_count <- list(c(formula_functions, "!", "-", "+", "("), formula_operators, "ifelse")
  if (!count %in% 1:3 || !name %in% by_count[[count]]) refuse_arguments(call, name, scope)
  if (count == 1) switch(name, "-" = "negate", "+" = , "(" = NULL, name) else name
}

refuse_arguments <- function(call, name, scope) {
  problem <- sprintf("gives `%s` the wrong number of arguments", name)
  abort_formula(scope, call, problem, sprintf("It has %d here.", length(call) - 1))
}

call_operands <- function(call, name, scope) {
  operands <- as.list(call)[-1]
  for (i in seq_along(operands)) {
    if (identical(operands[[i]], rlang::missing_arg())) {
      abort_formula(scope, call, "has an empty argument", "Remove the spare comma.")
    }
  }
  if (!any(nzchar(names(operands)))) {
    return(operands)
  }
  signature <- switch(name, ifelse = ifelse, log = function(x, base) NULL, function(x) NULL)
  matched <- tryCatch(match.call(signature, call), error = function(error) {
    abort_formula(scope, call, "names an argument that is not supported", "Leave that one out.")
  })
  unname(as.list(matched)[-1])
}

# The name of the variable for the rate of a load, such as "D(D(u))".
load_rate_name <- function(term, scope) {
  operands <- call_operands(term$expression, "D", scope)
  if (length(operands) != 1) refuse_arguments(term$expression, "D", scope)
  code <- postfix(new_term(operands[[1]], term$frame), scope)
  if (!identical(code$op, "variable") || !base_load(code$name) %in% scope$loads) {
    abort_formula(
      scope, term$expression, "takes `D()` of something that is not a load",
      "`D(u)` is the rate of a spectral load `u`, which the system names in `loads`."
    )
  }
  sprintf("D(%s)", code$name)
}

# A part with no variable in it is left to R. Otherwise it must be a function of the user's.
read_other_call <- function(term, name, scope) {
  fun <- called_function(term, scope)
  value <- if (is_fixed_term(term, scope) && !sees_params(fun, scope)) fixed_value(term, scope)
  if (is_constant_value(value)) {
    return(number_node(value))
  }
  if (is_expandable(fun) && (is.null(value) || inherits(value, "error"))) {
    return(expand_call(term, fun, name, scope))
  }
  if (is.null(value) || is.null(fun)) {
    abort_formula(scope, term$expression, sprintf("uses the unknown function `%s`", name), paste0(
      "On variables, formulas may use + - * / ^ %%, comparisons, & | !, if, ",
      toString(named_built_ins), ", and your own functions that are made of these."
    ))
  }
  refuse_value(term, value, "one finite number", scope)
}

refuse_value <- function(term, value, wanted, scope) {
  found <- if (inherits(value, "error")) {
    paste("R says:", conditionMessage(value))
  } else {
    sprintf("It is %s.", describe_value(value))
  }
  abort_formula(scope, term$expression, paste("has a part that is not", wanted), found)
}

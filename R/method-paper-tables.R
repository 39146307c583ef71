# Answers, with their errors, from the `runs` of a paper's scheme: the fine one and, where they can
# be trusted, one at twice the spacing and one at twice the step too. Rows go by time, then point.

# An axis gets its cells' `centres` and `widths`, and its `masses` a column for each time.
shape_paper_run <- function(run, times) {
  run$axes <- lapply(run$axes, function(axis) {
    axis$centres <- (axis$edges[-1] + axis$edges[-length(axis$edges)]) / 2
    axis$widths <- diff(axis$edges)
    axis$masses <- matrix(axis$masses, ncol = times)
    axis
  })
  c(run, run$history)
}

paper_run_details <- function(run) {
  c(run[c("dt", "steps", "negative_mass")], list(
    cells = prod(lengths(lapply(run$axes, `[[`, "centres"))),
    spacing = vapply(run$axes, `[[`, 0, "spacing"),
    mass_lost = run$lost[which.max(abs(run$lost))], leaked = max(0, run$leaked)
  ))
}

# Richardson's estimates from the `values` of each run, with a margin of a half. The grid's error is
# of second order, or of first under Levy noise. Euler's bias is of first order, or of order one
# half where a rough path crosses a barrier between steps.
paper_error <- function(found, values) {
  if (length(values) == 1) {
    return(values[[1]] * NaN)
  }
  rough <- length(found$runs[[1]]$axes) == 1 && any(is.finite(found$barriers))
  of_grid <- abs(values[[2]] - values[[1]]) / if (is.nan(found$jump_width)) 3 else 1
  of_step <- abs(values[[3]] - values[[2]]) / if (rough) sqrt(2) - 1 else 1
  1.5 * (of_grid + of_step)
}

paper_passage <- function(found) {
  run <- found$runs[[1]]
  failure <- pmin(cummax(pmax(run$failed, 0)), 1)
  # A failure is noticed half a step late. Errors of other orders can hide that from two runs.
  missed <- pmax(run$failure_rate, 0) * run$dt / 2
  if (!is.nan(found$jump_width)) {
    # Jumps that land just beyond a far barrier are back before the step ends, as if it stood a
    # step's noise further out. The drift's bias is of the other sign, and can hide this too.
    distance <- max(min(c(-1, 1) * (found$barriers - found$start)), found$jump_width)
    missed <- pmax(missed, failure * (1 - failure) * found$jump_width / distance)
  }
  error <- pmax(paper_error(found, lapply(found$runs, `[[`, "failed")), missed)
  list(
    failure = failure, survival = 1 - failure, density = pmax(run$failure_rate, 0),
    error = error + abs(failure - run$failed) + abs(run$leaked) + abs(run$gained) * failure
  )
}

# Of the mass that is on the grid. A law narrower than a cell has no shape there.
axis_moments <- function(axis) {
  total <- colSums(axis$masses)
  mean <- colSums(axis$masses * axis$centres) / total
  offsets <- outer(axis$centres, mean, `-`)
  squares <- axis$masses * offsets^2
  variance <- pmax(colSums(squares) / total, 0)
  shaped <- ifelse(variance < axis$spacing^2, NaN, variance)
  list(
    mean = mean, variance = variance, skewness = colSums(squares * offsets) / total / shaped^1.5,
    kurtosis = colSums(squares * offsets^2) / total / shaped^2
  )
}

paper_moments <- function(found, state) {
  run <- found$runs[[1]]
  axis <- run$axes[[state]]
  moments <- lapply(found$runs, function(each) axis_moments(each$axes[[state]]))
  reach <- (axis$edges[axis$last_even + 1] - axis$edges[axis$first_even]) / 2
  error <- paper_error(found, lapply(moments, `[[`, "variance"))
  c(moments[[1]], list(error = error + abs(run$leaked) * reach^2))
}

# From a row of `masses` for each cell to a row of densities for each point, by Lagrange's cubic.
# Beyond an end, it is the density at the end.
cubic_density <- function(axis, points, masses = axis$masses) {
  points <- pmin.int(pmax.int(points, axis$edges[1]), max(axis$edges))
  first <- pmin.int(pmax.int(findInterval(points, axis$centres) - 1L, 1L), nrow(masses) - 3L)
  cells <- lapply(0:3, `+`, first)
  nodes <- lapply(cells, function(cell) axis$centres[cell])
  density <- 0
  for (k in 1:4) {
    weight <- 1 / axis$widths[cells[[k]]]
    for (node in nodes[-k]) weight <- weight * (points - node) / (nodes[[k]] - node)
    density <- density + weight * masses[cells[[k]], , drop = FALSE]
  }
  density
}

# Every so many centres, to give at most about `most`.
even_centres <- function(axis, most) {
  stride <- ceiling((axis$last_even - axis$first_even + 1) / most)
  axis$centres[seq(axis$first_even + stride %/% 2, axis$last_even, by = stride)]
}

is_on_axis <- function(points, axis) points >= axis$edges[1] & points <= max(axis$edges)

# With the barriers, and the stretched cells until under 0.05% of the mass lies beyond.
paper_points <- function(axis, barriers) {
  shown <- function(inwards) {
    holds <- function(time) cumsum(axis$masses[inwards, time]) > 5e-4
    axis$centres[inwards[Reduce(`|`, lapply(seq_len(ncol(axis$masses)), holds))]]
  }
  cells <- seq_along(axis$centres)
  tails <- c(shown(cells[cells < axis$first_even]), shown(rev(cells[cells > axis$last_even])))
  sort(unique(c(even_centres(axis, 800), tails, barriers[is_on_axis(barriers, axis)])))
}

# Ripples of the interpolation can dip below zero in the tails. The error takes that in.
paper_density_columns <- function(density, error, run) {
  lost <- rep(run$lost, each = length(density) / length(run$lost))
  list(density = pmax(density, 0), error = error + abs(lost * density) - pmin(density, 0))
}

paper_density <- function(found, state, points) {
  run <- found$runs[[1]]
  axis <- run$axes[[state]]
  barriers <- if (state == 1) found$barriers else c(-Inf, Inf)
  if (length(points) == 0) points <- paper_points(axis, barriers)
  # The runs cross where the error does not vanish, so a point takes the worst within so many cells.
  reach <- if (length(run$axes) == 1) 8 else 2
  widths <- axis$widths[findInterval(points, axis$edges, all.inside = TRUE)]
  error <- 0
  for (near in -reach:reach) {
    read <- function(each) cubic_density(each$axes[[state]], points + near * widths)
    error <- pmax.int(paper_error(found, lapply(found$runs, read)), error)
  }
  density <- cubic_density(axis, points)
  covered <- is_on_axis(points, axis)
  error <- error + abs(density) * !covered
  error[points < barriers[1] | points > barriers[2], ] <- 0
  c(list(value = rep(points, ncol(density))), paper_density_columns(density * covered, error, run))
}

paper_joint <- function(found) {
  run <- found$runs[[1]]
  x <- even_centres(run$axes[[1]], 200)
  v <- even_centres(run$axes[[2]], 200)
  # Interpolates along the first dimension of an array, and exchanges that with the second.
  turn <- function(masses, axis, points) {
    values <- cubic_density(axis, points, matrix(masses, length(axis$centres)))
    times <- length(run$lost)
    aperm(array(values, c(length(points), ncol(values) / times, times)), c(2, 1, 3))
  }
  densities <- lapply(found$runs, function(each) {
    aperm(turn(turn(each$joint, each$axes[[2]], v), each$axes[[1]], x), c(2, 1, 3))
  })
  error <- paper_error(found, densities)
  beside <- function(points, by) pmin(pmax(seq_along(points) + by, 1), length(points))
  worst <- pmax.int(
    error, error[beside(x, -1), , ], error[beside(x, 1), , ],
    error[, beside(v, -1), ], error[, beside(v, 1), ]
  )
  places <- lapply(list(x = x, v = rep(v, each = length(x))), rep_len, length(error))
  c(places, paper_density_columns(c(densities[[1]]), worst, run))
}

# The range that a series' values can take, such as 0 to 100 for humidity, and
# the order tmin <= tmean <= tmax. Corrected and filled values are kept within
# both.

check_bounds <- function(bounds) {
  is_pair <- function(x) {
    is.numeric(x) && length(x) == 2L && isTRUE(x[[1L]] < x[[2L]])
  }
  is_named <- is.list(bounds) && all(vapply(bounds, is_pair, NA)) &&
    sum(nzchar(unique(names(bounds)))) == length(bounds)
  if (!is.null(bounds) && !is_pair(bounds) && !is_named) {
    stop_argument("bounds", paste(
      "a lower and an upper bound, such as `c(0, 100)`, or a list of such",
      "pairs, named by series or by variable"
    ), bounds)
  }
  bounds
}

no_bounds <- function(labels) {
  ends <- rep(Inf, length(labels))
  list2DF(list(series = labels, lower = -ends, upper = ends))
}

# `fit$bounds`: each series' `lower` and `upper` bound. They come from the
# user's `given` bounds, or else from the climate quantity that it measures.
bounds_table <- function(network, given) {
  table <- no_bounds(colnames(network$values))
  quantities <- climate_quantities()
  pairs <- given_bounds(network, given)
  known <- which(!is.na(network$variables$quantity))
  for (m in union(known, which(lengths(pairs) > 0L))) {
    values <- network$values[, m]
    pair <- if (is.null(pairs[[m]])) {
      implied_bounds(values, quantities[[network$variables$quantity[[m]]]])
    } else {
      check_within(network, m, pairs[[m]])
    }
    table$lower[[m]] <- pair[[1L]]
    table$upper[[m]] <- pair[[2L]]
  }
  table
}

# The user's pair of bounds for each series, or NULL. Bounds under the series'
# own name overrule those under the name of its variable.
given_bounds <- function(network, given) {
  labels <- colnames(network$values)
  if (!is.list(given)) {
    return(rep(list(given), length(labels)))
  }
  variables <- network$variables$name
  strange <- setdiff(names(given), c(labels, variables))
  if (length(strange) > 0L) {
    stop_faseg(
      "`bounds` names ", quote_labels(strange), ", which is neither a series ",
      "nor a variable. Name one of ",
      quote_labels(unique(c(variables, labels))), "."
    )
  }
  place <- match(labels, names(given))
  open <- if (!is.null(variables)) is.na(place)
  place[open] <- match(variables[open], names(given))
  unname(as.list(given))[place]
}

# The natural bounds of a climate `quantity`, as far as `values` bear them out.
# A percentage may be given as a fraction. A few values beyond a bound are a
# sensor's overshoot, but over a tenth show that the values are anomalies or in
# another unit, which have no bounds.
implied_bounds <- function(values, quantity) {
  bounds <- quantity$bounds
  if (bounds[[2L]] == 100 && all(values < 1.1, na.rm = TRUE)) bounds[[2L]] <- 1
  beyond <- mean(values < bounds[[1L]] | values > bounds[[2L]], na.rm = TRUE)
  if (isTRUE(beyond > 0.1)) c(-Inf, Inf) else bounds
}

# Returns `bounds`, or stops if series `m` has a value outside them.
check_within <- function(network, m, bounds) {
  values <- network$values[, m]
  row <- which(values < bounds[[1L]] | values > bounds[[2L]])[1L]
  if (!is.na(row)) {
    stop_faseg(
      "Series ", quote_labels(colnames(network$values)[m]), " holds ",
      values[[row]], " at time ", format_time(network$time[row]), ", outside ",
      "its `bounds` of ", bounds[[1L]], " and ", bounds[[2L]], ". Replace it ",
      "with NA or with the bound, or widen `bounds`."
    )
  }
  bounds
}

bounded_columns <- function(fit) {
  which(is.finite(fit$bounds$lower) | is.finite(fit$bounds$upper))
}

# For each station with several temperatures, a list of pairs of columns (low,
# high) that must stay in that order, such as tmin and tmax.
ordered_pairs <- function(fit) {
  variables <- fit$data$variables
  rank <- match(variables$quantity, c("tmin", "tmean", "tmax"))
  # Anomalies need not be in order, so a pair counts only if it is in order at
  # over 90% of the times.
  is_ordered <- function(pair) {
    values <- fit$data$values[, pair, drop = FALSE]
    isTRUE(mean(values[, 1L] <= values[, 2L], na.rm = TRUE) > 0.9)
  }
  pairs_of <- function(columns) {
    both <- which(outer(rank[columns], rank[columns], `<`), arr.ind = TRUE)
    Filter(is_ordered, unname(split(columns[both], row(both))))
  }
  ranked <- which(!is.na(rank))
  stations <- split(ranked, as.character(variables$station)[ranked])
  Filter(length, lapply(unname(stations), pairs_of))
}

# The share of a correction `move` that is applied to a value at distance `room`
# from its bound: tanh(room / |move|). It is 1 far from the bound and 0 on it,
# and values under the same move keep their order.
share_of_move <- function(move, room) {
  share <- tanh(pmax(room, 0) / abs(move))
  replace(share, is.na(share), 1)
}

# The matrix `corrected`, with each correction shrunk where the value nears a
# bound, or nears its partner in ordered_pairs().
within_bounds <- function(fit, corrected) {
  raw <- fit$data$values
  for (m in bounded_columns(fit)) {
    move <- corrected[, m] - raw[, m]
    bounds <- fit$bounds[m, ]
    # A multiplicative correction cannot take an amount below zero, so it need
    # not shrink near that bound.
    if (fit$model$whole_factors && fit$model$ratio[[m]] && bounds$lower <= 0) {
      bounds$lower <- -Inf
    }
    room <- pmin(raw[, m] - bounds$lower, bounds$upper - raw[, m])
    corrected[, m] <- raw[, m] + move * share_of_move(move, room)
  }
  for (own in ordered_pairs(fit)) {
    shares <- lapply(own, function(pair) {
      gap <- raw[, pair[[2L]]] - raw[, pair[[1L]]]
      closing <- gap - (corrected[, pair[[2L]]] - corrected[, pair[[1L]]])
      # A pair that is the wrong way round in the data sets no limit.
      share_of_move(pmax(closing, 0), replace(gap, which(gap < 0), NA))
    })
    columns <- unique(unlist(own))
    corrected[, columns] <- raw[, columns] +
      (corrected[, columns] - raw[, columns]) * do.call(pmin, shares)
  }
  corrected
}

# `values`, with each cell that is TRUE in the matrix `filled` moved within its
# bounds, and into order with its partner in ordered_pairs().
clamp_filled <- function(fit, values, filled) {
  for (m in bounded_columns(fit)) {
    own <- filled[, m]
    values[own, m] <- clamp(values[own, m], unlist(fit$bounds[m, -1L]))
  }
  for (pair in rep(unlist(ordered_pairs(fit), recursive = FALSE), 2L)) {
    low <- pair[[1L]]
    high <- pair[[2L]]
    crossed <- values[, low] > values[, high]
    rows <- which(crossed & filled[, low])
    values[rows, low] <- values[rows, high]
    rows <- which(crossed & !filled[, low] & filled[, high])
    values[rows, high] <- values[rows, low]
  }
  values
}

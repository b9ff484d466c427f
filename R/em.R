# `method = "em"`: the limits of the search, and the call to the paper's
# estimator in the core.

# Runs the paper's estimator on a matrix without gaps, with a column per series.
# `segments` and `factors` are the candidates for K and Q, or NULL to search.
# With `simultaneous`, all the series break on the same dates.
fit_em <- function(values, segments, factors, variance, simultaneous,
                   control) {
  storage.mode(values) <- "double"
  signals <- if (simultaneous) 1L else ncol(values)
  check_free_search(segments, signals)
  limit <- em_segment_limit(nrow(values), segments, signals, control)
  fit <- call_core(
    core_em,
    values = values,
    segments = em_segments(segments, signals, limit, nrow(values)),
    factors = factor_candidates(factors, dim(values)),
    series_variance = variance == "series",
    simultaneous = simultaneous,
    max_segments = limit,
    max_iterations = c(control$max_iterations, 2000L)[[1L]],
    tolerance = control$tolerance,
    control = control
  )
  fit$selection <- list2DF(fit$selection)
  if (is.null(segments) && is.null(control$max_segments)) {
    warn_at_segment_limit(fit$ends, limit, colnames(values))
  }
  fit
}

# Refuses to search for K among more than `most` separately segmented series
# (`signals`). Time and memory grow nearly with the square of their number.
check_free_search <- function(segments, signals, most = 10000L) {
  if (is.null(segments) && signals > most) {
    stop_faseg(
      "`method = \"em\"` selects the number of segments for at most ",
      count_of(most, "series", "series"), ", and `x` has ",
      format(signals, big.mark = ","), ". Give `segments`, split the table ",
      "with `faseg_each()`, or use `method = \"penalized\"`."
    )
  }
}

# The most segments in one series. As they near one per point, the variance goes
# to zero and the likelihood to infinity, so a search for K stops well short.
em_segment_limit <- function(times, segments, signals, control) {
  limit <- if (!is.null(control$max_segments)) {
    control$max_segments
  } else if (is.null(segments)) {
    min(ceiling(times / 2), 200L)
  } else {
    ceiling(max(times / 2, segments / signals))
  }
  as.integer(min(limit, times))
}

em_segments <- function(segments, signals, limit, times) {
  check_segment_range(segments, signals, limit, times)
  sort(unique(as.integer(segments)))
}

warn_at_segment_limit <- function(ends, limit, labels) {
  full <- which(lengths(ends) == limit)
  if (length(full) > 0L && limit > 2L) {
    warn_faseg(
      "The search stopped at ", limit, " segments in series ",
      quote_labels(if (is.null(labels)) full else labels[full]), ". ",
      "A trend or noise correlated in time is the usual cause, which ",
      "`method = \"penalized\"` allows for. To search further, set ",
      "`max_segments` in `faseg_control()`."
    )
  }
}

# Small look-ups in a fit and its data, which the rest of the package shares. A
# "row" is a row of `fit$data$values`, which has one per time and a column per
# series.

series_names <- function(fit) {
  colnames(fit$data$values)
}

is_genome_fit <- function(fit) {
  !is.null(fit$data[["genome"]])
}

# Each series' standard deviation of noise: the root of the diagonal of Sigma.
# It is computed from the loadings, as a large fit does not store Sigma.
series_spread <- function(fit) {
  sqrt(rowSums(fit$B^2) + fit$noise$specific)
}

# The columns of the data, split into sets of one variable on one scale.
variable_columns <- function(fit) {
  ratio <- fit$model$ratio
  split(seq_along(ratio), paste(variable_numbers(fit$data, ratio), ratio))
}

# The columns of the series that have a change of this `kind`.
changed_columns <- function(fit, kind) {
  which(series_names(fit) %in% fit$changes$series[fit$changes$kind == kind])
}

# For each series, its rows in one of the fit's tables.
rows_by_series <- function(fit, table) {
  split(seq_len(nrow(table)), factor(table$series, series_names(fit)))
}

# The row of each break's first observation at the new level.
break_rows <- function(fit) {
  later <- which(duplicated(fit$segments$series))
  rows <- fit$segments$begin[later]
  rows[!crosses_boundary(fit$data, fit$segments$end[later - 1L], rows)]
}

# The row and the column of each flagged value, as a matrix that indexes the
# data.
outlier_cells <- function(fit) {
  cbind(fit$outliers$row, match(fit$outliers$series, series_names(fit)))
}

# The row of each of `times`, which come from the fit's own time axis. In a
# genome positions repeat, so each is looked for on the chromosome of the
# corresponding row in `near`.
rows_of_times <- function(fit, times, near = 1L) {
  time <- as.double(fit$data$time)
  boundaries <- as.integer(fit$data$boundaries)
  chromosome <- function(rows) findInterval(rows, boundaries)
  apart <- diff(range(time)) + 1
  findInterval(
    as.double(times) + apart * chromosome(near),
    time + apart * chromosome(seq_along(time))
  )
}

# Whether a chromosome ends between two rows.
crosses_boundary <- function(network, before, after) {
  boundaries <- as.integer(network$boundaries)
  findInterval(before, boundaries) != findInterval(after, boundaries)
}

# Each series' first and last observed row, or NA if it is empty.
observed_spans <- function(values) {
  first <- rep(1L, ncol(values))
  last <- rep(nrow(values), ncol(values))
  open <- which(is.na(values[1L, ]) | is.na(values[nrow(values), ]))
  ends <- map_columns(values, columns = open, function(series) {
    observed <- which(!is.na(series))
    observed[c(1L, max(1L, length(observed)))]
  })
  first[open] <- vapply(ends, `[`, 0L, 1L)
  last[open] <- vapply(ends, `[`, 0L, 2L)
  list(first = first, last = last)
}

# `fit` as the estimator left it, before any break or change was dropped or
# added.
automatic_fit <- function(fit) {
  fit[names(fit$automatic)] <- fit$automatic
  fit[c("decisions", "automatic")] <- list(no_decisions(fit$data), list())
  fit
}

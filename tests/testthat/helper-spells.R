# Each takes the sound values of a spell, and gives the faulty ones.
faults <- list(
  stuck = function(v) rep(v[!is.na(v)][1], length(v)),
  code = function(v) rep(-88.8, length(v)),
  unit = function(v) 10 * v,
  offset = function(v) v + 273.15,
  wild = function(v) v + 100 + cumsum(rnorm(length(v), sd = 30))
)

with_fault <- function(y, series, rows, fault) {
  is_gap <- is.na(y[rows, series])
  y[rows, series] <- replace(fault(y[rows, series]), is_gap, NA)
  y
}

# A code far from the data gives a warning of its own.
dirty_fit <- function(...) {
  suppressWarnings(suppressMessages(faseg(...)))
}

# The fields that a spell must leave as a gap would.
estimates <- function(fit) {
  unclass(fit)[c("breaks", "segments", "changes", "trend", "noise", "loglik")]
}

# Two steps, gaps, an outlier and a faulty spell.
dirtied <- function(y, is_amount) {
  n <- nrow(y)
  one <- function() sample(ncol(y), 1)
  rows <- function(count) sample(n - count, 1) + seq_len(count)
  for (step in 1:2) {
    cells <- cbind(sample(20:(n - 20), 1):n, one())
    size <- runif(1, 0.5, 2) * sd(diff(y[, 1]))
    y[cells] <- if (is_amount) 1.5 * y[cells] else y[cells] + size
  }
  y[c(sample(n, n / 20), rows(n %/% 8)), one()] <- NA
  y[rows(1), one()] <- 5 * max(y, na.rm = TRUE)
  kinds <- if (is_amount) list(function(v) 0 * v + 77.7) else faults
  series <- one()
  seen <- which(!is.na(y[, series]))
  spell <- seen[sample(length(seen) - 30, 1) + seq_len(sample(10:30, 1))]
  with_fault(y, series, spell, sample(kinds, 1)[[1]])
}

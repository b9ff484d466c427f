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
  suppressWarnings(quiet_fit(...))
}

# The fields that a spell must leave as a gap would.
estimates <- function(fit) {
  unclass(fit)[c("breaks", "segments", "changes", "trend", "noise", "loglik")]
}

exclusion <- function(series, first, last) {
  spell <- on_day(series, first, kind = "exclusion")
  cbind(spell, end = spell$time + last - first)
}

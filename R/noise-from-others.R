# Predicts a series' noise from the other series' residuals at the same time, by
# the factor model Sigma = B B' + Psi.

# The conditional mean of the noise of each of `columns`, given the other series
# that are observed at that time, or NA if none is. A copy and its original
# count as one series.
noise_from_others <- function(fit, columns) {
  labels <- series_names(fit)
  aside <- match(fit$set_aside$series, labels)
  itself <- replace(
    seq_along(labels), aside, match(fit$set_aside$original, labels)
  )[columns]
  residuals <- clean_residuals(fit)
  for (m in changed_columns(fit, "value")) {
    residuals[, m] <- residuals[, m] / exp(summed_changes(fit, "value", m))
  }
  residuals[, union(aside, which(!fit$noise$specific > 0))] <- NA
  noise <- matrix(NA_real_, nrow(residuals), length(columns))
  for (rows in runs_of_gaps(is.na(residuals))) {
    seen <- which(!is.na(residuals[rows[[1L]], ]))
    if (length(seen) == 0L) next
    weights <- weights_of_others(fit, seen, columns, match(itself, seen))
    noise[rows, ] <- residuals[rows, seen, drop = FALSE] %*% weights
    if (length(seen) == 1L) noise[rows, itself %in% seen] <- NA
  }
  noise
}

# Splits the rows of the logical matrix `gaps` into runs in which the same
# series are missing.
runs_of_gaps <- function(gaps) {
  last <- nrow(gaps)
  changed <- gaps[-1L, , drop = FALSE] != gaps[-last, , drop = FALSE]
  split(seq_len(last), cumsum(c(TRUE, rowSums(changed) > 0L)))
}

# The regression weights of the series `seen` (rows) for the noise of each of
# `columns`. `left_out` has the position in `seen` of each predicted series, or
# NA, and its own weight is zero. The factors are solved for once, from all that
# are seen, and the Sherman-Morrison formula takes that series back out.
weights_of_others <- function(fit, seen, columns, left_out) {
  loadings <- fit$B[seen, , drop = FALSE]
  scaled <- loadings / fit$noise$specific[seen]
  gain <- scaled %*% solve(diag(fit$Q) + crossprod(loadings, scaled), tol = 0)
  weights <- tcrossprod(gain, fit$B[columns, , drop = FALSE])
  for (k in which(!is.na(left_out))) {
    own <- left_out[[k]]
    pull <- drop(gain %*% loadings[own, ])
    weights[, k] <- weights[, k] + pull * weights[own, k] / (1 - pull[[own]])
    weights[own, k] <- 0
  }
  weights
}

# faseg_score(): compares a fit with the known truth of simulated data.

#' Compare a fit with the truth
#'
#' Gives the criteria of the paper's simulation study.
#'
#' @param fit The result of [faseg()].
#' @param truth The result of [faseg_simulate()], or a table of the true breaks
#'   with the columns `series` and `index`, as in [breaks()].
#' @param tolerance The most rows by which a break may miss a true one. Each
#'   true break is matched at most once.
#' @return A data frame of one row:
#'   * `FPR`: the share of the breaks found that are false, or 0 if none was
#'     found. `TPR`: the share of the true breaks that were found, or `NA` if
#'     there is none.
#'   * `RMSE_Sigma`, `RMSE_mu`: the root mean squared errors of the entries of
#'     `Sigma` and of the fitted means. They are `NA` without a simulated truth.
#'   * `K`, `Q`: the fit's segments, counted in each series, and its factors.
#'   * `K_true`: the true number of segments.
#' @examples
#' set.seed(1)
#' network <- faseg_simulate(sigma = 0.5)
#' fit <- faseg(network$data)
#' faseg_score(fit, network)
#' faseg_score(fit, network, tolerance = 2)
#' @export
faseg_score <- function(fit, truth, tolerance = 0) {
  check_fit(fit)
  tolerance <- check_count(tolerance, "tolerance")
  if (is.data.frame(truth)) {
    truth <- list(breaks = truth)
  }
  true <- check_true_breaks(truth, series_names(fit))
  hits <- sum(vapply(series_names(fit), function(label) {
    count_hits(
      fit$breaks$index[fit$breaks$series == label],
      sort(true$index[true$series == label]), tolerance
    )
  }, 0L))
  found <- nrow(fit$breaks)
  labels <- series_names(fit)
  list2DF(list(
    FPR = (found - hits) / max(found, 1L),
    TPR = if (nrow(true) > 0L) hits / nrow(true) else NA_real_,
    RMSE_Sigma = root_mean_error(fit$Sigma, truth$Sigma[labels, labels]),
    RMSE_mu = root_mean_error(fitted_values(fit), truth$mean[, labels]),
    K = found + length(labels), Q = fit$Q, K_true = nrow(true) + length(labels)
  ))
}

check_true_breaks <- function(truth, labels) {
  true <- if (is.list(truth)) truth$breaks
  if (!is.data.frame(true) || is.null(true$series) ||
    !is.numeric(true$index) || anyNA(true$index)) {
    stop_argument("truth", paste(
      "the result of `faseg_simulate()`, or a table with the `series` and the",
      "`index` of each break"
    ), truth)
  }
  named <- colnames(truth$mean)
  strange <- c(
    setdiff(c(as.character(true$series), named), labels),
    if (!is.null(named)) setdiff(labels, named)
  )
  if (length(strange) > 0L) {
    stop_faseg(
      "`truth` and `fit` differ in series ", quote_labels(strange),
      ". Give the truth of the data that was fitted."
    )
  }
  true
}

# The most pairs of a `found` and a `true` break within `tolerance` of each
# other, using each break once. Both are sorted, so it is optimal to pair each
# true break with the earliest found one that is still in reach.
count_hits <- function(found, true, tolerance) {
  hits <- 0L
  for (index in true) {
    found <- found[found >= index - tolerance]
    if (length(found) > 0L && found[[1L]] <= index + tolerance) {
      hits <- hits + 1L
      found <- found[-1L]
    }
  }
  hits
}

root_mean_error <- function(estimate, truth) {
  if (is.null(estimate) || is.null(truth)) {
    return(NA_real_)
  }
  if (length(estimate) != length(truth)) {
    stop_faseg(
      "`truth` and `fit` differ in length. Give the truth of the data that ",
      "was fitted."
    )
  }
  sqrt(mean((c(estimate) - c(truth))^2, na.rm = TRUE))
}

#' The trends of the corrected series
#'
#' Gives the least-squares trend of each series of [corrected()], with an error
#' that includes the doubt in the corrections. The line is fitted beside three
#' harmonics of the year, to the observed values outside `fit$excluded`, so gaps
#' need no filling.
#'
#' The weather's error comes from the scatter of the yearly means about the
#' line, and allows for their persistence. In a climate network, the
#' corrections' error is the posterior one over all the breaks that the stations
#' may hold, listed or not. Elsewhere, and for a break that you add, it comes
#' from each break's `se` and `probability`. No error covers a change that all
#' stations made at once.
#'
#' `fit$trend` is another thing: the trend that is a term of the model. For GNSS
#' positions use [velocities()], which leaves out decays and allows for flicker
#' noise.
#'
#' @param fit The result of [faseg()] or of [faseg_each()].
#' @return A data frame with a row per series:
#'   * `series`.
#'   * `trend`: in the data's unit per year, or off the calendar per unit of
#'     time. For daily rain, that is a day's amount per year.
#'   * `se`: its standard error.
#'   * `weather_se` and `correction_se`: the two parts of it, which add up in
#'     squares.
#'
#'   A series with under three values has `NA`. For [faseg_each()], the
#'   `network` comes first.
#' @seealso [corrected()], and `vignette("climate")`.
#' @examples
#' set.seed(1)
#' months <- seq(as.Date("1971-01-01"), by = "month", length.out = 600)
#' weather <- 0.02 * 1:600 / 12 + rnorm(600)
#' x <- data.frame(time = months, weather + matrix(rnorm(3000, sd = 0.3), 600))
#' x$X1[1:200] <- x$X1[1:200] + 1
#' trends(faseg(x, common = "signal"))
#' @export
trends <- function(fit) {
  if (inherits(fit, "faseg_each")) {
    return(stack_networks(lapply(successful_fits(fit, "fit"), trends)))
  }
  fit <- check_fit(fit)
  if (is_genome_fit(fit)) {
    stop_faseg("`fit` is of a genome, which has no trend. See `as_seg()`.")
  }
  repeat_doubts(fit)
  values <- replace(corrected_values(fit), spell_cells(fit), NA)
  axis <- fit$data$axis
  lines <- vapply(seq_len(ncol(values)), function(m) {
    call_core(
      core_trend, as.double(values[, m]), as.integer(fit$data$position),
      as.double(axis$steps_per_year), correction_doubts(fit, m, values[, m]),
      control = faseg_control(threads = 1L, progress = FALSE)
    )
  }, numeric(3L))
  lines <- axis$steps_per_unit * nan_to_na(lines)
  list2DF(list(
    series = series_names(fit), trend = lines[1L, ],
    se = sqrt(lines[2L, ]^2 + lines[3L, ]^2), weather_se = lines[2L, ],
    correction_se = lines[3L, ]
  ))
}

# A column for each independent doubt in the corrections of series `m`: what one
# standard error of it would add to the corrected `values`.
correction_doubts <- function(fit, m, values) {
  label <- series_names(fit)[[m]]
  position <- fit$data$position
  sampled <- fit$correction_se[[m]] / fit$data$axis$steps_per_unit
  is_open <- function(table) {
    table$series == label & (is.na(sampled) | table$decided)
  }
  breaks <- fit$breaks[is_open(fit$breaks), ]
  unreal <- replace(1 - breaks$probability, breaks$decided, 0)
  variances <- cbind(breaks$se^2, unreal * breaks$shift^2)
  errors <- sqrt(rowSums(variances, na.rm = TRUE))
  steps <- outer(seq_along(position), breaks$index, `>`)
  drifts <- fit$changes[is_open(fit$changes) & is_own_drift(fit), ]
  drifts$size <- replace(drifts$se, is.na(drifts$se), 0)
  doubts <- cbind(
    steps * rep(errors, each = length(position)),
    do.call(cbind, each_row(drifts, change_curve, fit$data)),
    if (!is.na(sampled)) sampled * position
  )
  doubts * if (fit$model$ratio[[m]]) mean(values, na.rm = TRUE) else 1
}

# adjustments(): the correction of each series, as a table by segment and
# calendar month.

#' The adjustments, by series, period and calendar month
#'
#' Gives the table that a climate service archives with a homogenised series:
#' what [corrected()] does to the values of each month, in each period between
#' two breaks.
#'
#' An adjustment is a mean over the observed values of that month and period,
#' without the flagged ones. Single values differ from it where a series drifts,
#' where a shift depends on the value, and near a bound.
#'
#' @param fit The result of [faseg()] or of [faseg_each()].
#' @inheritParams corrected
#' @return A data frame with a row for each series, period and month that has a
#'   value:
#'   * `series`.
#'   * `from`, `to`: the times of the period's first and last values.
#'   * `month`: from 1 to 12. It is `NA` if the values are yearly, or their
#'     times are on no calendar.
#'   * `adjustment`: what is added to the values. On the ratio scale it is the
#'     factor by which their sum is multiplied.
#'
#'   For [faseg_each()], the `network` comes first.
#' @seealso [corrected()], [trends()], and `vignette("climate")`.
#' @examples
#' set.seed(1)
#' y <- rnorm(360, sd = 2) + matrix(rnorm(1800, sd = 0.3), 360)
#' y[1:150, 1] <- y[1:150, 1] + 1 + cospi(1:150 / 6)
#' fit <- faseg(ts(y, start = 1981, frequency = 12), common = "signal")
#' head(adjustments(fit), 12)
#' @export
adjustments <- function(fit, reference = c("last", "first")) {
  reference <- check_choice(reference, c("last", "first"), "reference")
  if (inherits(fit, "faseg_each")) {
    fits <- successful_fits(fit, "fit")
    return(stack_networks(lapply(fits, adjustments, reference)))
  }
  fit <- check_fit(fit)
  if (is_genome_fit(fit)) {
    stop_faseg("`fit` is of a genome, which has no periods. See `as_seg()`.")
  }
  repeat_doubts(fit)
  raw <- replace(fit$data$values, outlier_cells(fit), NA)
  new <- corrected_values(fit, reference)
  paths <- inhomogeneities(fit, reference)
  months <- calendar_months(fit)
  of_period <- function(period) {
    m <- match(period$series, series_names(fit))
    rows <- period$begin:period$end
    rows <- rows[!is.na(raw[rows, m])]
    month <- sort(unique(months[rows]), na.last = TRUE)
    means <- function(x) {
      vapply(split(x[rows, m], match(months[rows], month)), mean, 0)
    }
    adjustment <- means(new) - means(raw)
    if (fit$model$ratio[[m]]) {
      # Where a month has no rain, the ratio of the means is 0 / 0. Take the
      # factor from the fitted `paths` instead.
      is_wet <- means(raw) > 0
      adjustment <- ifelse(is_wet, means(new) / means(raw), exp(-means(paths)))
    }
    c(
      lapply(period[c("series", "from", "to")], rep, length(month)),
      list(month = month, adjustment = unname(adjustment))
    )
  }
  none <- c(
    fit$segments[0L, c("series", "from", "to")],
    list(month = integer(), adjustment = numeric())
  )
  list2DF(stack_tables(c(list(none), each_row(fit$segments, of_period))))
}

# The calendar month (1 to 12) of each row. It is NA for data without dates, or
# with at most one step a year.
calendar_months <- function(fit) {
  days <- if (isTRUE(fit$data$axis$steps_per_year > 1)) days_of_rows(fit$data)
  if (is.null(days)) {
    return(rep(NA_integer_, nrow(fit$data$values)))
  }
  as.integer(civil_dates(days)$month)
}

# trends(): the trend of each corrected series or of the network's mean. The
# core (homogenised/trends.rs) fits it, and gives its errors from the weather
# and from the corrections.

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
#' `by = "network"` gives the trend of the mean of the corrected series, for
#' each variable. Each series enters it less its own normal, so a station that
#' comes or goes makes no step. Corrections are told from the neighbours, and so
#' are wrong together: in a climate network the error allows for that, among up
#' to 16 like stations at a time. Elsewhere it takes them as independent.
#'
#' `fit$trend` is another thing: the trend that is a term of the model. For GNSS
#' positions use [velocities()], which leaves out decays and allows for flicker
#' noise.
#'
#' @param fit The result of [faseg()] or of [faseg_each()].
#' @param by `"series"` for the trend of each, or `"network"` for their mean's.
#' @return A data frame with a row per series, or per variable:
#'   * `series`: by network, the variable's name, or `"network"` if there is
#'     only one.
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
#' fit <- faseg(x, common = "signal")
#' trends(fit)
#' trends(fit, by = "network")
#' @export
trends <- function(fit, by = c("series", "network")) {
  by <- check_choice(by, c("series", "network"), "by")
  if (inherits(fit, "faseg_each")) {
    return(stack_networks(lapply(successful_fits(fit, "fit"), trends, by)))
  }
  fit <- check_fit(fit)
  if (is_genome_fit(fit)) {
    stop_faseg("`fit` is of a genome, which has no trend. See `as_seg()`.")
  }
  repeat_doubts(fit)
  values <- trend_values(fit)
  if (by == "series") {
    labels <- series_names(fit)
    lines <- trend_lines(core_series_trends, seq_along(labels), fit, values)
  } else {
    variables <- network_variables(fit)
    labels <- names(variables)
    lines <- unname(vapply(variables, network_line, numeric(3L), fit, values))
  }
  trends_table(fit, labels, lines)
}

# The corrected values, with gaps for the faulty spells.
trend_values <- function(fit) {
  replace(corrected_values(fit), spell_cells(fit), NA)
}

# The result of trends(), from the `lines` of trend_lines().
trends_table <- function(fit, labels, lines) {
  lines <- fit$data$axis$steps_per_unit * nan_to_na(lines)
  list2DF(list(
    series = labels, trend = lines[1L, ],
    se = sqrt(lines[2L, ]^2 + lines[3L, ]^2), weather_se = lines[2L, ],
    correction_se = lines[3L, ]
  ))
}

# Calls `fun`, core_series_trends() or core_network_trend(), on some `columns`
# of the corrected `values`. It gives three numbers for each trend: the slope
# per step, and its standard errors from the weather and from the corrections.
trend_lines <- function(fun, columns, fit, values) {
  if (length(columns) < ncol(values)) values <- values[, columns, drop = FALSE]
  if (!is.double(values)) storage.mode(values) <- "double"
  call_core(
    fun, values, as.integer(fit$data$position),
    as.double(fit$data$axis$steps_per_year), core_corrections(fit, columns),
    control = faseg_control(progress = FALSE)
  )
}

# A list of the fitted columns of each variable, by its name. Series that were
# set aside are left out: a copy of another would count twice in the mean.
network_variables <- function(fit) {
  if (fit$model$field == "gnss") {
    stop_faseg(
      "`by = \"network\"` averages series of one kind, and `fit` is of GNSS ",
      "positions. See `velocities()`."
    )
  }
  is_fitted <- !series_names(fit) %in% fit$set_aside$series
  names <- if (has_variables(fit$data)) fit$data$variables$name else "network"
  names <- rep_len(names, length(is_fitted))
  split(which(is_fitted), factor(names, unique(names))[is_fitted])
}

# The three numbers of trend_lines() for the mean of some `columns`, or NA if
# there are none.
network_line <- function(columns, fit, values) {
  if (length(columns) == 0L) {
    return(rep(NA_real_, 3L))
  }
  trend_lines(core_network_trend, columns, fit, values)
}

# The corrections of the series `columns` and their standard errors, in the
# core's units: series by their place in `columns`, and slopes per step.
core_corrections <- function(fit, columns) {
  labels <- series_names(fit)[columns]
  steps <- fit$data$axis$steps_per_unit
  breaks <- fit$breaks[
    c("series", "index", "shift", "se", "probability", "decided")
  ]
  drifts <- fit$changes[is_own_drift(fit), ]
  # core_changes() converts only `size` to the unit of the term's column, so the
  # standard error is passed in its place.
  drifts$size <- drifts$se
  drifts <- c(core_changes(drifts, fit$data), drifts["decided"])
  as_doubles(list(
    series = list(
      ratio = fit$model$ratio[columns],
      correction_se = fit$correction_se[columns] / steps,
      network_se = fit$network_se[columns] / steps
    ),
    breaks = numbered_rows(breaks, labels),
    drifts = numbered_rows(drifts, labels)
  ))
}

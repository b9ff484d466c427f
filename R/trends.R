# trends(): the trend of each corrected series or of the network's mean, with
# errors from the weather and from the corrections. A "doubt" is a curve over
# time: what one standard error of a correction would add to the series.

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
  values <- replace(corrected_values(fit), spell_cells(fit), NA)
  if (by == "series") {
    labels <- series_names(fit)
    lines <- vapply(seq_along(labels), function(m) {
      doubts <- correction_doubts(fit, m, values[, m])
      sampled <- sampled_doubt(fit, fit$correction_se, m, values)
      trend_line(fit, values[, m], cbind(doubts, sampled))
    }, numeric(3L))
  } else {
    variables <- network_variables(fit)
    labels <- names(variables)
    lines <- unname(vapply(variables, network_line, numeric(3L), fit, values))
  }
  lines <- fit$data$axis$steps_per_unit * nan_to_na(lines)
  list2DF(list(
    series = labels, trend = lines[1L, ],
    se = sqrt(lines[2L, ]^2 + lines[3L, ]^2), weather_se = lines[2L, ],
    correction_se = lines[3L, ]
  ))
}

# Three numbers for `values`: their slope per step, its standard error from the
# weather, and that from the `doubts`, which has a column for each.
trend_line <- function(fit, values, doubts) {
  call_core(
    core_trend, as.double(values), as.integer(fit$data$position),
    as.double(fit$data$axis$steps_per_year), doubts,
    control = faseg_control(threads = 1L, progress = FALSE)
  )
}

# The fitted columns of each variable, by its name. Copies are left out, as they
# would count twice in the mean.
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

# As trend_line(), for the mean of some `columns` of the corrected `values`.
network_line <- function(columns, fit, values) {
  if (length(columns) == 0L) {
    return(rep(NA_real_, 3L))
  }
  own <- values[, columns, drop = FALSE] + 0
  mean <- call_core(
    core_network_mean, own, as.integer(fit$data$position),
    as.double(fit$data$axis$steps_per_year),
    control = faseg_control(progress = FALSE)
  )
  counts <- pmax(rowSums(!is.na(own)), 1)
  unsampled <- vapply(columns, function(m) {
    is_seen <- !is.na(values[, m])
    doubts <- correction_doubts(fit, m, values[, m])
    doubts <- sweep(doubts, 2L, colMeans(doubts[is_seen, , drop = FALSE]))
    if (ncol(doubts) == 0L) {
      return(0)
    }
    trend_line(fit, mean, doubts * is_seen / counts)[[3L]]
  }, 0)
  line <- trend_line(
    fit, mean, sampled_doubt(fit, fit$network_se, columns, values)
  )
  c(line[1:2], sqrt(line[[3L]]^2 + sum(unsampled^2)))
}

# The doubt that the Markov chains give for `columns`: a line whose slope is
# their standard error in `errors` (by series). It has no column if that is NA.
sampled_doubt <- function(fit, errors, columns, values) {
  error <- utils::head(stats::na.omit(errors[columns]), 1L)
  if (all(fit$model$ratio[columns])) {
    error <- error * mean(values[, columns], na.rm = TRUE)
  }
  outer(fit$data$position, error / fit$data$axis$steps_per_unit)
}

# A doubt for each break and drift of series `m` that the Markov chains do not
# cover: all of them without chains, and otherwise those that a person decided.
# A break's variance is se^2 + (1 - probability) * shift^2.
correction_doubts <- function(fit, m, values) {
  label <- series_names(fit)[[m]]
  position <- fit$data$position
  is_open <- function(table) {
    table$series == label & (is.na(fit$correction_se[[m]]) | table$decided)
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
    do.call(cbind, each_row(drifts, change_curve, fit$data))
  )
  doubts * if (fit$model$ratio[[m]]) mean(values, na.rm = TRUE) else 1
}

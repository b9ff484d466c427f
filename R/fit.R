#' The fields of a fit
#'
#' [faseg()] returns a plain list of class `"faseg"`. It holds the data, so it
#' can be saved with [saveRDS()] and used in this and later releases. Below,
#' \eqn{M} is the number of series, and a *row* is a position among the data's
#' distinct times, in order. A table with nothing to list has no rows.
#'
#' @section The mean:
#' * `breaks`: the table of [breaks()].
#' * `segments`: a row per segment: `series`, the rows of its first and last
#'   observations (`begin`, `end`), their times (`from`, `to`), and its `level`
#'   apart from trend and season.
#' * `K`: the number of segments in the series that were fitted. Series that
#'   share their breaks count as one.
#' * `trend`: `series`, `trend` and its standard error `se`, per year on a
#'   calendar and otherwise per unit of time. The trend term is zero in the
#'   middle of the time axis.
#' * `season`: `series`, `period` (in time steps), the coefficients `cosine` and
#'   `sine` of that harmonic, counted from the first time, and its `amplitude`.
#'
#' @section The noise:
#' * `Q`: the number of factors.
#' * `Sigma`, `Psi`, `B`: the covariance of the series at one time, which is
#'   `B %*% t(B) + Psi`; its diagonal part, both \eqn{M \times M}; and the
#'   \eqn{M \times Q} loadings. With noise correlated in time they describe its
#'   fast part. `Sigma` and `Psi` are `NULL` beyond 5,000 series.
#' * `Z`: the factors' estimated values, with a row per time. `B` and `Z` are
#'   determined only up to a rotation.
#' * `noise`: a row per `series`. `specific` is the diagonal of `Psi`. The other
#'   columns describe the whole noise, factors included, as a sum of four parts:
#'   the variance of the `white` part; the variance (`autoregressive`) and the
#'   coefficient (`persistence`) of an AR(1); the variance of the white noise
#'   from which the `flicker` is filtered; and that of one `random_walk` step.
#' * `outliers`: `series`, `row`, `time` and `value` of the observations that
#'   were left out.
#'
#' @section Known events:
#' `events` has a row for each event in `known` and each series that it
#' concerns:
#' * `series`, `time`, `forced`, and the first `row` from the event on.
#' * `break_time`: the time of the break that matches it, or `NA`.
#' * `moved`: whether there is such a break. For a forced event, whether its
#'   shift differs from zero at the 5% level.
#' * `shift` and `se`: the shift at the event, whether or not it became a break.
#' * The other columns of `known`.
#'
#' @section The estimation:
#' * `method`, `call`, and `settings`, the arguments as they were checked.
#' * `model`: what was fitted, once `"auto"` had chosen: `variance`, `noise`,
#'   `trend`, `season` (the periods), `robust`, and `share`, a group label per
#'   series or `NA`.
#' * `selection`: the models compared, with `K`, `Q`, `loglik`, `BIC` and
#'   `selected`. `"em"` adds `mBIC`, and `"penalized"` adds `variance`. Larger
#'   criteria are better, as in the paper.
#' * `loglik` and `df`: the log-likelihood and the number of parameters.
#' * `objective`, `iterations`, `converged`: the objective after each iteration,
#'   their number, and whether they settled. Under correlated noise
#'   `objective` holds the last value only.
#' * `set_aside`: the `series` that were left out of the estimation, the
#'   `reason` (`"empty"`, `"constant"` or `"copy"`), and a copy's `original`. A
#'   copy has its original's parameters in its own unit, so `Sigma` does not
#'   show the two as perfectly correlated.
#' * `data`: the data, of which `values` (a matrix with a column per series) and
#'   `time` (one for each row) are meant for use.
#' * `format_version`: 1, the version of this layout.
#'
#' @name faseg_fit
#' @seealso [faseg()], [breaks()], [corrected()]
NULL

new_fit <- function(call, network, estimate, roles, groups, events, settings) {
  labels <- colnames(network$values)
  matches <- match_events(events, estimate$breaks)
  aside <- which(roles$role != "fitted")
  outliers <- estimate$outliers
  fit <- c(
    list(
      format_version = 2L, call = call, method = settings$method,
      data = network, K = as.integer(estimate$K), Q = ncol(estimate$loadings),
      segments = segments_table(estimate, network),
      breaks = breaks_table(estimate, network, matches),
      trend = trend_table(estimate$trend, network),
      season = season_table(estimate, labels),
      noise = list2DF(c(
        list(series = labels, specific = estimate$noise_variance),
        estimate$noise
      ))
    ),
    covariance_fields(estimate, labels),
    list(
      outliers = list2DF(list(
        series = labels[outliers$series], row = outliers$row,
        time = network$time[outliers$row],
        value = network$values[cbind(outliers$row, outliers$series)]
      )),
      events = events_table(events, matches, estimate, network, settings$known),
      set_aside = list2DF(list(
        series = labels[aside], reason = roles$role[aside],
        original = labels[roles$source[aside]]
      ))
    ),
    estimate[c(
      "selection", "loglik", "df", "objective", "converged", "iterations"
    )],
    list(
      model = list(
        variance = estimate$variance,
        noise = if (estimate$correlated) "correlated" else "white",
        trend = !is.null(estimate$trend), season = as.double(estimate$periods),
        robust = settings$method != "em" && !isFALSE(settings$robust),
        share = groups, common = settings$common, scale = estimate$scale
      ),
      settings = settings,
      changes = changes_table(estimate, network, settings)
    )
  )
  fit$diagnostics <- diagnostics_table(fit, estimate$findings)
  class(fit) <- "faseg"
  fit
}

breaks_table <- function(estimate, network, matches) {
  breaks <- estimate$breaks
  time <- network$time
  table <- list(
    series = colnames(network$values)[breaks$series],
    index = as.integer(breaks$index),
    before = time[breaks$index], time = time[breaks$row],
    shift = breaks$shift, se = breaks$se,
    lower = time[breaks$lower], upper = time[breaks$upper],
    known = seq_along(breaks$row) %in% matches,
    probability = breaks$probability
  )
  if (estimate$scale == "ratio") {
    table$factor <- exp(breaks$shift)
  }
  table$chrom <- network$genome$chrom[breaks$row]
  inside <- !crosses_boundary(network, breaks$index, breaks$row)
  list2DF(lapply(table, `[`, inside))
}

# Whether a chromosome ends between two rows.
crosses_boundary <- function(network, before, after) {
  boundaries <- as.integer(network$boundaries)
  findInterval(before, boundaries) != findInterval(after, boundaries)
}

segments_table <- function(estimate, network) {
  span <- observed_spans(network$values)
  series <- rep(seq_along(estimate$levels), lengths(estimate$levels))
  begin <- span$first[series]
  begin[duplicated(series)] <- as.integer(estimate$breaks$row)
  end <- span$last[series]
  end[duplicated(series, fromLast = TRUE)] <- as.integer(estimate$breaks$index)
  table <- list(
    series = colnames(network$values)[series], begin = begin, end = end,
    from = network$time[begin], to = network$time[end],
    level = unlist(estimate$levels, use.names = FALSE)
  )
  list2DF(lapply(table, `[`, !is.na(begin)))
}

# Each series' first and last observed row, or NA if it is empty.
observed_spans <- function(values) {
  first <- rep(1L, ncol(values))
  last <- rep(nrow(values), ncol(values))
  for (m in which(is.na(values[1L, ]) | is.na(values[nrow(values), ]))) {
    observed <- which(!is.na(values[, m]))
    first[m] <- observed[1L]
    last[m] <- rev(observed)[1L]
  }
  list(first = first, last = last)
}

trend_table <- function(trend, network) {
  steps <- network$axis$steps_per_unit
  list2DF(list(
    series = colnames(network$values)[seq_along(trend$slope)],
    trend = steps * as.double(trend$slope), se = steps * as.double(trend$se),
    linear = steps * as.double(trend$linear)
  ))
}

season_table <- function(estimate, labels) {
  cosine <- as.double(estimate$cosine)
  sine <- as.double(estimate$sine)
  list2DF(list(
    series = rep(labels, each = length(estimate$periods)),
    period = rep(as.double(estimate$periods), length(labels)),
    cosine = cosine, sine = sine, amplitude = sqrt(cosine^2 + sine^2)
  ))
}

covariance_fields <- function(estimate, labels) {
  loadings <- estimate$loadings
  scores <- estimate$scores
  factors <- sprintf("F%d", seq_len(ncol(loadings)))
  dimnames(loadings) <- list(labels, factors)
  dimnames(scores) <- list(NULL, factors)
  fields <- list(Sigma = NULL, Psi = NULL, B = loadings, Z = scores)
  # Beyond this the two square matrices would take more than 400 MB.
  if (length(labels) <= 5000L) {
    specific <- diag(estimate$noise_variance, length(labels))
    dimnames(specific) <- list(labels, labels)
    fields$Psi <- specific
    fields$Sigma <- specific + tcrossprod(loadings)
  }
  fields
}

# Returns the fit in today's format.
check_fit <- function(fit, arg = "fit") {
  if (!inherits(fit, "faseg")) {
    stop_argument(arg, "the result of `faseg()`", fit)
  }
  if (!isTRUE(fit$format_version %in% 1:2)) {
    stop_faseg(
      "`", arg, "` was made by a later release of FASeg. Update the package."
    )
  }
  invisible(if (fit$format_version == 1L) from_format_1(fit) else fit)
}

from_format_1 <- function(fit) {
  fit$format_version <- 2L
  fit$breaks$probability <- rep(NA_real_, nrow(fit$breaks))
  fit$trend$linear <- fit$trend$trend
  fit$noise$smooth <- numeric(nrow(fit$noise))
  fit$model[c("common", "scale")] <- list("breaks", "additive")
  fit$changes <- label_changes(no_changes(), fit$data)
  fit$diagnostics <- no_diagnostics()
  fit
}

series_names <- function(fit) {
  colnames(fit$data$values)
}

# The root of the diagonal of Sigma, which a large fit does not store.
series_spread <- function(fit) {
  sqrt(rowSums(fit$B^2) + fit$noise$specific)
}

# For each series, its rows in one of the fit's tables.
rows_by_series <- function(fit, table) {
  split(seq_len(nrow(table)), factor(table$series, series_names(fit)))
}

# The rows of times that come from the fit's own time axis. In a genome,
# where times repeat, each is looked for on the chromosome of its row in `near`.
rows_of_times <- function(fit, times, near = 1L) {
  time <- as.double(fit$data$time)
  chromosome <- function(rows) findInterval(rows, as.integer(fit$data$boundaries))
  apart <- diff(range(time)) + 1
  findInterval(
    as.double(times) + apart * chromosome(near),
    time + apart * chromosome(seq_along(time))
  )
}

count_of <- function(count, singular, plural = paste0(singular, "s")) {
  paste(
    format(count, big.mark = ",", scientific = FALSE, trim = TRUE),
    ifelse(count == 1, singular, plural)
  )
}

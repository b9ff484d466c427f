#' Plot a fit
#'
#' `plot()` draws with base graphics. `autoplot()` returns the same picture as a
#' ggplot, where ggplot2 is installed.
#'
#' A station's components share a column of panels. The axis states the unit
#' where the data came with one. On the ratio scale it is logarithmic, and zeros
#' are marked on its lower edge. A genome is drawn with its chromosomes end to
#' end.
#'
#' @param x,object The result of [faseg()].
#' @param type The picture. The default is `"series"`, or `"relative"` for a fit
#'   with `common = "signal"`. The overview takes the place of either when there
#'   are more than 12 series and no `series`, or more than 24 in `series`.
#'   * `"series"`: a panel per series, with its fitted mean, its breaks (lines),
#'     its outliers (crosses) and the known events (triangles, filled if they
#'     moved it). Decays, transients and drifts colour their part of the mean.
#'   * `"overview"`: a row per series, with a mark at each break that points the
#'     way it shifted. The larger the mark, the larger the shift against the
#'     series' noise. For a genome, the gains (red) and losses (blue) of each
#'     sample: its levels against zero, or against the median of the data if no
#'     value is negative.
#'   * `"selection"`: the criteria of the models that were compared.
#'   * `"correlation"`: the correlations in `Sigma`, of at most 400 evenly
#'     spaced series, or with `coordinates` the next picture.
#'   * `"distance"`: the correlation of each pair of series against their
#'     distance, as fitted and as seen in the residuals. GNSS series are paired
#'     within a component.
#'   * `"factors"`: the common factors over time.
#'   * `"qq"`: the residuals, with the factors removed and scaled within each
#'     series, against normal quantiles. Outliers are left out.
#'   * `"relative"`: each series less what the others predict, with its yearly
#'     means. See "Judging a break".
#'   * `"residuals"`: the data less the fitted mean, for up to 24 series. On the
#'     ratio scale, the data over it.
#'   * `"map"`: the [velocities()] of GNSS stations, as arrows with their 95%
#'     ellipses. A station's colour is its vertical velocity.
#' @param series The names or numbers of the series to show. A station's name
#'   stands for its components.
#' @param coordinates A table with a row per series or station, in their order
#'   or with their names in a column or as row names. Columns named `longitude`
#'   and `latitude` give distances in km, and other numeric columns give plain
#'   distances. The map needs `station`, `longitude` and `latitude`. By default,
#'   those that came with the data from [read_gnss()] or [read_climate()].
#' @param detrend Whether to take trend and season out of the `"series"` panels.
#'   By default yes, because a velocity would dwarf the shifts.
#' @param main A title.
#' @param ... Graphical parameters for the data's points, such as `col`.
#' @section Judging a break:
#' In the `"relative"` picture, the prediction comes from the other series that
#' are observed at that time, once their own shifts and outliers are removed.
#' The series itself takes no part in it. The season and the shared trend are
#' taken out too. The latest fitted level is at 0, or at 1 on the ratio scale.
#'
#' A real break shows as a lasting step in the yearly means. Each break has a
#' band for the interval of its date, and a label with its shift and its
#' probability. Where labels would overlap, the likelier breaks keep theirs.
#'
#' So that the noise does not dwarf the shifts, three years or more of daily
#' values are drawn as monthly means. Of weekly or monthly values, the most
#' extreme 1% on each side may be left out.
#' @return `plot()` returns the fit, invisibly. `autoplot()` returns a ggplot.
#' @examples
#' set.seed(1)
#' network <- faseg_simulate(n_series = 4, mean_breaks = 2)
#' fit <- faseg(network$data)
#' plot(fit)
#' plot(fit, "relative")
#' plot(fit, "distance", coordinates = network$coordinates)
#' @export
plot.faseg <- function(x,
                       type = c(
                         "series", "overview", "selection", "correlation",
                         "distance", "factors", "qq", "relative", "residuals",
                         "map"
                       ),
                       series = NULL, coordinates = NULL, detrend = TRUE,
                       main = NULL, ...) {
  picture <- fit_picture(check_fit(x, "x"), type, series, coordinates, detrend)
  draw_picture(picture, main, list(...))
  invisible(x)
}

# What a picture shows, for plot() and autoplot() alike.
fit_picture <- function(fit, type, series = NULL, coordinates = NULL,
                        detrend = TRUE) {
  detrend <- check_flag(detrend, "detrend")
  columns <- chosen_series(fit, series)
  is_crowded <- length(columns) > if (is.null(series)) 12L else most_panels
  type <- picture_type(fit, type, is_crowded, !is.null(coordinates))
  picture <- switch(type,
    series = series_picture(fit, columns, detrend),
    overview = overview_picture(fit, columns),
    selection = selection_picture(fit),
    correlation = correlation_picture(fit, columns),
    distance = distance_picture(fit, columns, coordinates),
    factors = factors_picture(fit),
    qq = qq_picture(fit, columns),
    relative = relative_picture(fit, columns),
    residuals = residuals_picture(fit, columns),
    map = map_picture(fit, columns, coordinates)
  )
  c(list(type = type), picture)
}

picture_type <- function(fit, type, is_crowded, has_coordinates) {
  types <- eval(formals(plot.faseg)$type)
  is_relative <- all(fit$model$common == "signal", fit$Q > 0L)
  if (identical(type, types) && is_relative) {
    return(if (is_crowded) "overview" else "relative")
  }
  type <- check_choice(type, types, "type")
  switch(type,
    series = if (is_crowded) "overview" else type,
    correlation = if (has_coordinates) "distance" else type,
    type
  )
}

chosen_series <- function(fit, series) {
  labels <- series_names(fit)
  if (is.null(series)) {
    return(seq_along(labels))
  }
  found <- lapply(as.vector(series), function(one) {
    if (is.numeric(one)) {
      return(which(seq_along(labels) == one))
    }
    c(which(labels == one), which(fit$data$groups == one))
  })
  if (length(found) == 0L || any(lengths(found) == 0L)) {
    stop_faseg(
      "`series` must hold the names or numbers of the fit's series, which are ",
      quote_labels(labels), ". It has ",
      quote_labels(series[lengths(found) == 0L]), "."
    )
  }
  unique(unlist(found))
}

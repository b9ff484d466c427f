# plot(): chooses a picture, has it built, and draws it. plot-layers.R says what
# a picture is.

#' Plot a fit
#'
#' `plot()` draws with base graphics. `autoplot()` returns the same picture as a
#' ggplot, where ggplot2 is installed.
#'
#' A station's components share a column of panels. The axis states the unit
#' where the data came with one. On the ratio scale it is logarithmic, and zeros
#' are marked on its lower edge. A genome is drawn with its chromosomes end to
#' end. A view of one chromosome names its genes, if the table has a column
#' `gene` and at most 60 are in view.
#'
#' Each panel's scale holds the bulk of the data in view, and small triangles on
#' its edge mark the values beyond. Values that lie far from zero, such as
#' positions counted from the equator, are drawn less a round number, which the
#' panel's title gives. A break that a person [added or confirmed][revise()] is
#' a solid line, and one that was dropped a dotted one. A lilac band is a spell
#' in `fit$excluded`.
#'
#' An argument that the picture cannot use is an error, or for `series`,
#' `coordinates` and `detrend` a warning.
#'
#' @param x,object The result of [faseg()].
#' @param type The picture. The default is `"series"`, or `"relative"` for a fit
#'   with `common = "signal"`. The overview takes the place of either when there
#'   are more than 12 series and no `series`, or more than 24 in `series`.
#'   * `"series"`: a panel per series, with its fitted mean, its breaks (lines),
#'     its outliers (crosses) and the known events (triangles, filled if they
#'     moved it). Decays, transients and drifts colour their part of the mean.
#'     Where a series wanders, a thin line adds its slow noise to the mean.
#'   * `"overview"`: a row per series, with a mark at each break that points the
#'     way it shifted. The larger the mark, the larger the shift against the
#'     series' noise. For a genome, the gains (red) and losses (blue) of each
#'     sample: its levels against zero, or against the median of the data if no
#'     value is negative.
#'   * `"selection"`: the criteria of the models that were compared.
#'   * `"correlation"`: the correlations in `Sigma`, of at most 400 evenly
#'     spaced series and by component, or with `coordinates` the next picture.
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
#'   * `"frequency"`: along a genome, the share of the samples that
#'     [as_seg()] calls as gained (upwards) and as lost (downwards).
#'   * `"profile"`: a sample's log2 ratios less the waves that the samples
#'     share, with each segment in the colour of its call.
#' @param series The names or numbers of the series to show. A station's name
#'   stands for its components or its variables.
#' @param coordinates A table with a row per series or station, in their order
#'   or with their names in a column or as row names. Columns named `longitude`
#'   and `latitude` give distances in km, and other numeric columns give plain
#'   distances. The map needs `station`, `longitude` and `latitude`. By default,
#'   those that came with the data from [read_gnss()] or [read_climate()].
#' @param detrend Whether to take trend and season out of the `"series"` panels.
#'   By default yes, because a velocity would dwarf the shifts.
#' @param main,xlab,ylab A title, and those of the axes.
#' @param ... For `plot()`, the `col`, `bg`, `pch`, `cex` and `lwd` of the
#'   data's points.
#' @param xlim,ylim The two ends of an axis, of which one may be `NA` in a
#'   picture over time. Give times like the data's, or dates as text. In a
#'   genome, give positions with `chrom`, or the names of two chromosomes.
#' @param around One break or change to see close up: a row of [breaks()] or of
#'   `fit$changes`, or the number of a break. With a `type`, that picture is
#'   drawn around it. See "Judging a break".
#' @param chrom The chromosome to show, or several in a row.
#' @param frame For the map: the velocities in the frame of the `"data"`, or
#'   less the mean of the `"network"` that is shown.
#' @section Judging a break:
#' `around` shows the series, with its station's other components, less what the
#' others predict and less its trend and season. Zero is the level before the
#' break, and a band is the interval of its date. The lines are the fit with the
#' break and without it. Where the series wanders, they are drawn at its level
#' in view. The last panel has the chance of each date, if the break is real.
#'
#' In the `"relative"` picture, the prediction comes from the other series that
#' are observed at that time, once their own shifts and outliers are removed.
#' The series itself takes no part in it. The season and the shared trend are
#' taken out too. The latest fitted level is at 0, or at 1 on the ratio scale.
#'
#' A real break shows as a lasting step in the yearly means. Each break has a
#' band for the interval of its date, and a label with its shift and its
#' probability. Where labels would overlap, the likelier breaks keep theirs.
#'
#' Where a shift depends on the value, triangles give the yearly means of the
#' quarter of days that were highest at the other stations, and of the lowest
#' quarter. Thin lines give their fitted shifts. Rain is drawn with its wet days
#' evened out, and a label gives the change in them.
#'
#' So that the noise does not dwarf the shifts, three years or more of daily
#' values are drawn as monthly means. Of weekly or monthly values, the most
#' extreme 1% on each side may be off the scale.
#' @return `plot()` returns the fit, invisibly. `autoplot()` returns a ggplot.
#' @examples
#' set.seed(1)
#' network <- faseg_simulate(n_series = 4, mean_breaks = 2)
#' fit <- faseg(network$data)
#' plot(fit)
#' plot(fit, "relative", xlim = c(20, 80))
#' plot(fit, around = 1)
#' plot(fit, "distance", coordinates = network$coordinates)
#' @export
plot.faseg <- function(x,
                       type = c(
                         "series", "overview", "selection", "correlation",
                         "distance", "factors", "qq", "relative", "residuals",
                         "map", "frequency", "profile"
                       ),
                       series = NULL, coordinates = NULL, detrend = TRUE,
                       main = NULL, ..., xlim = NULL, ylim = NULL,
                       around = NULL, chrom = NULL,
                       frame = c("data", "network"), xlab = NULL, ylab = NULL) {
  picture <- fit_picture(
    check_fit(x, "x"), type, series, coordinates, detrend,
    xlim, ylim, around, chrom, frame
  )
  style <- check_style(list(...), picture)
  draw_picture(with_titles(picture, xlab, ylab), main, style)
  invisible(x)
}

# Checks the arguments of plot() or autoplot(), and builds the picture that they
# ask for.
fit_picture <- function(fit, type, series = NULL, coordinates = NULL,
                        detrend = TRUE, xlim = NULL, ylim = NULL,
                        around = NULL, chrom = NULL, frame = "data") {
  detrend <- check_flag(detrend, "detrend")
  frame <- check_choice(frame, c("data", "network"), "frame")
  item <- if (!is.null(around)) chosen_item(fit, around)
  columns <- if (is.null(item)) {
    chosen_series(fit, series)
  } else {
    partner_series(fit, item$series, series)
  }
  is_crowded <- length(columns) > if (is.null(series)) 12L else most_panels
  type <- picture_type(fit, type, is_crowded, !is.null(coordinates), item)
  check_picture_arguments(type, c(
    series = !is.null(series), coordinates = !is.null(coordinates),
    detrend = !detrend, xlim = !is.null(xlim), ylim = !is.null(ylim),
    around = !is.null(item), chrom = !is.null(chrom), frame = frame != "data"
  ))
  view <- if (type %in% picture_arguments$chrom) {
    time_view(fit, xlim, ylim, chrom, item, type != "factors")
  }
  picture <- switch(type,
    series = series_picture(fit, columns, view, detrend),
    overview = overview_picture(fit, columns, view$time),
    selection = selection_picture(fit),
    correlation = correlation_picture(fit, columns),
    distance = distance_picture(fit, columns, coordinates),
    factors = factors_picture(fit, view),
    qq = qq_picture(fit, columns),
    relative = relative_picture(fit, columns, view),
    residuals = residuals_picture(fit, columns, view),
    map = map_picture(fit, columns, coordinates, frame),
    frequency = frequency_picture(fit, columns, view),
    profile = profile_picture(fit, columns, view),
    `close-up` = close_up_picture(close_look(fit, item), columns, view)
  )
  if (is.null(view)) picture <- zoomed(picture, xlim, ylim)
  c(list(type = type), picture)
}

# The picture to draw for a `type`. `is_crowded` says that there are too many
# series for a panel each, and `item` is the break or change of `around`.
picture_type <- function(fit, type, is_crowded, has_coordinates, item) {
  types <- eval(formals(plot.faseg)$type)
  if (identical(type, types)) {
    return(default_picture(fit, is_crowded, item))
  }
  # Scripts for earlier releases may shorten "factors" to its first letter.
  if (identical(type, "f")) type <- "factors"
  type <- check_choice(type, types, "type")
  switch(type,
    series = if (is_crowded) "overview" else type,
    correlation = if (has_coordinates) "distance" else type,
    type
  )
}

default_picture <- function(fit, is_crowded, item) {
  if (!is.null(item) && fit$method != "em") {
    "close-up"
  } else if (is_crowded) {
    "overview"
  } else if (fit$model$common == "signal" && fit$Q > 0L) {
    "relative"
  } else {
    "series"
  }
}

# corrected(): the data with their breaks removed. A "path" is what is removed
# from a series at each row, on the scale of the model.

#' The data with the shifts removed
#'
#' Moves every segment of each series to one level, and removes the part of each
#' shift that varies with the season or with the value. Under
#' `common = "signal"` it also removes a series' own drifts and changes of
#' slope. All that it removes is listed in [breaks()] and in `fit$changes`. The
#' trend, the season, decays, transients and the noise stay. On the ratio scale
#' it divides, so a zero stays zero.
#'
#' @section Flagged values:
#' Outliers and the values of faulty spells stay, unless `fill = TRUE` replaces
#' them. Each gets the correction of the value that was expected in its place,
#' so none is stretched. `fit$outliers` lists them.
#'
#' @section Corrections in doubt:
#' Every fit checks this result against the data. A correction that takes a
#' station further from the others, or a series far outside all that has been
#' seen, gives the [diagnostic][faseg_fit] `"correction"`, and a warning here.
#'
#' @section Daily climate records:
#' A shift that depends on the value is removed by scaling the departures from
#' the normal. Days of one segment and one time of year keep their order.
#'
#' Where a gauge reports fewer wet days than at the `reference` end, light rain
#' is put on those of its dry days that were wettest at the other stations.
#' Where it reports more, its lightest rain becomes zero. Its other amounts
#' change only if [breaks()] lists a `factor` other than 1.
#'
#' @section Bounds:
#' No correction takes a value past its series' bounds, which are in
#' `fit$bounds`, or a station's minimum temperature above its mean or its
#' maximum. A correction fades near a bound, so a sunless day stays sunless. A
#' value that is beyond a bound in the data is left as it is. See "Variables and
#' bounds" in [faseg()].
#'
#' @section Copy number:
#' In a genome the shifts are the result, so `corrected()` flattens an amplified
#' gene and leaves the waves. For the opposite, the profile without the waves
#' that the samples share, take `value - .common` in [augment()][faseg_tidiers],
#' as in the last example. `plot(fit, "profile")` draws it.
#'
#' @section Filled values:
#' Only the cells of the data are filled: a long table gains no rows. A filled
#' value is what the fit, the other series at that time and the series' own
#' nearby values say of it. An amount is filled with zero where most of the
#' others are zero.
#'
#' Such best guesses vary less than real values, which would bias counts of hot
#' or wet days. So in daily climate records and daily rain, they are mapped to
#' the station's own distribution at that time of year, which keeps its variance
#' and its share of wet days. Where the other stations say little, the gap gets
#' the station's own weather of another year. That suits indices, and is no
#' estimate of the single day.
#'
#' @inheritParams breaks
#' @param reference The end of each series that stays unchanged: the `"last"`,
#'   so that new observations continue the corrected series, or the `"first"`.
#' @param fill `"gaps"` estimates the missing values and changes nothing else.
#'   `TRUE` replaces the outliers and the faulty spells too. See
#'   "Filled values".
#' @return The data in the shape, the class and the row order that it came in.
#'   With `fill`, its attribute `filled` has the same shape, and is `TRUE` at
#'   the values that were estimated.
#' @seealso [breaks()], [trends()]
#' @examples
#' fit <- faseg(Nile)
#' plot(Nile, col = "grey")
#' lines(corrected(fit))
#'
#' # Six samples share a wave, and the first has an amplified gene.
#' set.seed(1)
#' ratios <- 0.3 * sin(1:300 / 3) + matrix(rnorm(1800, sd = 0.1), 300)
#' ratios[141:160, 1] <- ratios[141:160, 1] + 2
#' bins <- augment(faseg(data.frame(chrom = 1, position = 1:300, ratios)))
#' with(subset(bins, series == "X1"), plot(time, value - .common))
#' @export
corrected <- function(fit, ...) {
  UseMethod("corrected")
}

#' @rdname corrected
#' @export
corrected.faseg <- function(fit, reference = c("last", "first"), ...,
                            fill = FALSE) {
  fit <- check_fit(fit)
  check_no_dots(...)
  repeat_doubts(fit)
  filled <- cells_to_fill(fit, fill)
  if (is.null(filled)) {
    return(restore_shape(fit$data, corrected_values(fit, reference)))
  }
  values <- filled_values(fit, filled, reference)
  result <- restore_shape(fit$data, values)
  attr(result, "filled") <- restore_shape(fit$data, filled & !is.na(values))
  result
}

#' @export
corrected.default <- function(fit, ...) {
  check_fit(fit)
}

# The corrected data, in their own unit, as a matrix with a column per series.
# `reference` is the end of each series whose level is kept.
corrected_values <- function(fit, reference = "last") {
  fit <- check_fit(fit)
  reference <- check_choice(reference, c("last", "first"), "reference")
  inhomogeneity <- with_stretches(
    fit, inhomogeneities(fit, reference), reference
  )
  ratio <- fit$model$ratio
  values <- fit$data$values - inhomogeneity
  values[, ratio] <- fit$data$values[, ratio] / exp(inhomogeneity[, ratio])
  with_even_wet_days(fit, within_bounds(fit, values), reference)
}

# The data less their fitted mean, on the scale of the model. Transients count
# as weather, and stay in. A flagged value says nothing of that day's weather,
# so its `expected` value is used.
anomalies <- function(fit, columns) {
  is_told <- !is.na(fit$outliers$expected)
  fit$data$values[outlier_cells(fit)[is_told, , drop = FALSE]] <-
    fit$outliers$expected[is_told]
  scaled_values(fit, columns) - mean_values(fit, columns) +
    change_curves(fit, fit$changes$kind == "transient", columns)
}

# Adds to `paths` the part of each shift that depends on the value. Where the
# anomalies are exp(s) times as wide as at the `reference` end, that part is (1
# - exp(-s)) times the anomaly.
with_stretches <- function(fit, paths, reference) {
  for (m in changed_columns(fit, "value")) {
    part <- -expm1(-summed_changes(fit, "value", m, reference)) *
      anomalies(fit, m)
    paths[, m] <- paths[, m] + replace(part, !is.finite(part), 0)
  }
  paths
}

# `values`, with the share of wet days in each segment brought to that at the
# `reference` end. Values in faulty spells take no part, and stay as they are.
with_even_wet_days <- function(fit, values, reference) {
  changed <- changed_columns(fit, "occurrence")
  if (length(changed) == 0L) {
    return(values)
  }
  cells <- spell_cells(fit)
  faulty <- values[cells]
  values[cells] <- NA
  for (columns in variable_columns(fit)) {
    if (!any(columns %in% changed)) next
    excess <- vapply(
      columns, summed_changes, numeric(nrow(values)),
      fit = fit, kind = "occurrence", reference = reference
    )
    values[, columns] <- call_on_days(
      core_even_wet_days, fit, values[, columns, drop = FALSE], excess
    )
  }
  replace(values, cells, faulty)
}

# The paths that corrected() removes from the mean of the series `columns`: the
# steps, the series' own drifts and the seasonal shifts. They are counted from
# the `reference` end.
inhomogeneities <- function(fit, reference = "last",
                            columns = seq_along(series_names(fit))) {
  paths <- change_curves(fit, is_own_drift(fit), columns)
  segments <- rows_by_series(fit, fit$segments)[columns]
  for (m in which(lengths(segments) > 0L)) {
    path <- paths[, m] + level_path(fit, segments[[m]])
    span <- range(fit$segments[segments[[m]], c("begin", "end")])
    kept <- span[[if (reference == "last") 2L else 1L]]
    # A series of amounts that are all zero has NA for its level, and is left as
    # it is.
    paths[, m] <- if (anyNA(path)) 0 else path - path[[kept]]
  }
  if (fit$model$field == "gnss") {
    paths <- with_partial_days(fit, paths, columns)
  }
  paths + seasonal_paths(fit, reference, columns)
}

# The shifts that vary with the season, counted from the `reference` end.
seasonal_paths <- function(fit, reference = "last", ...) {
  seasonal <- function(term, network) {
    from_start <- replace(term, c("start", "end"), 1)
    change_curve(term, network) -
      if (reference == "last") change_curve(from_start, network) else 0
  }
  change_curves(fit, fit$changes$kind == "season", ..., curve = seasonal)
}

# The `paths` of the series `columns`, adjusted at the outliers next to a break.
# A daily GNSS position is a mean over the day, so on the day of a break it can
# lie between the two levels. Only the part of the shift that it shows is
# removed.
with_partial_days <- function(fit, paths, columns) {
  column <- match(fit$outliers$series, series_names(fit)[columns])
  own <- which(!is.na(column))
  cells <- cbind(fit$outliers$row[own], column[own])
  key <- paste(fit$outliers$series[own], as.double(fit$outliers$time[own]))
  beside <- function(time) {
    fit$breaks$shift[match(key, paste(fit$breaks$series, as.double(time)))]
  }
  # The signed distance from each outlier's fitted level to the level across the
  # break, or 0 if it is next to none.
  way <- rowSums(
    cbind(-beside(fit$breaks$time), beside(fit$breaks$before)),
    na.rm = TRUE
  )
  cells <- cells[way != 0, , drop = FALSE]
  way <- way[way != 0]
  if (length(way) > 0L) {
    share <- residual_values(fit, "raw", columns)[cells] / way
    paths[cells] <- paths[cells] + way * pmin(pmax(share, 0), 1)
  }
  paths
}

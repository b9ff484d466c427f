#' The data with the shifts removed
#'
#' Moves every segment of each series to one level, and removes the part of each
#' shift that varies with the season. Under `common = "signal"` it also removes
#' a series' own drifts and changes of slope. All that it removes is listed in
#' [breaks()] and in `fit$changes`. The trend, the season, decays, transients
#' and the noise stay. On the ratio scale it divides, so a zero stays zero.
#'
#' @inheritParams breaks
#' @param reference The end of each series that stays unchanged: the `"last"`,
#'   so that new observations continue the corrected series, or the `"first"`.
#' @param fill Whether gaps and outliers are replaced by what the fit, the other
#'   series at that time and the series' own nearby values say of them. Only the
#'   cells of the data are filled: a long table gains no rows. An amount is
#'   filled with zero where most of the others are zero.
#' @return The data in the shape, the class and the row order that it came in.
#'   With `fill`, its attribute `filled` has the same shape, and is `TRUE` at
#'   the values that were estimated.
#' @seealso [breaks()]
#' @examples
#' fit <- faseg(Nile)
#' plot(Nile, col = "grey")
#' lines(corrected(fit))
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
  if (!check_flag(fill, "fill")) {
    return(restore_shape(fit$data, corrected_values(fit, reference)))
  }
  filled <- is.na(fit$data$values)
  filled[outlier_cells(fit)] <- TRUE
  fit$data$values[filled] <- predicted_values(fit, filled)[filled]
  result <- restore_shape(fit$data, corrected_values(fit, reference))
  attr(result, "filled") <- restore_shape(
    fit$data, filled & !is.na(fit$data$values)
  )
  result
}

#' @export
corrected.default <- function(fit, ...) {
  check_fit(fit)
}

corrected_values <- function(fit, reference = "last") {
  fit <- check_fit(fit)
  inhomogeneity <- inhomogeneities(fit, reference)
  ratio <- fit$model$ratio
  values <- fit$data$values - inhomogeneity
  values[, ratio] <- fit$data$values[, ratio] / exp(inhomogeneity[, ratio])
  values
}

# What corrected() removes, on the scale of the model.
inhomogeneities <- function(fit, reference = "last") {
  reference <- check_choice(reference, c("last", "first"), "reference")
  is_own <- fit$model$common == "signal" &
    fit$changes$kind %in% c("slope", "drift")
  paths <- change_curves(fit, is_own)
  kept <- observed_spans(fit$data$values)[[reference]]
  segments <- rows_by_series(fit, fit$segments)
  for (m in which(lengths(segments) > 0L)) {
    path <- paths[, m] + level_path(fit, segments[[m]])
    # Amounts that are all zero have no level.
    paths[, m] <- if (anyNA(path)) 0 else path - path[[kept[[m]]]]
  }
  if (fit$model$field == "gnss") {
    paths <- with_partial_days(fit, paths)
  }
  seasonal <- function(change, network) {
    change_curve(change, network) -
      if (reference == "last") change_curve(change, network, 0) else 0
  }
  paths + change_curves(fit, fit$changes$kind == "season", curve = seasonal)
}

# A daily position is a mean over the day. On the day of a break, one that fits
# neither level has moved a part of the way, and only that part is removed.
with_partial_days <- function(fit, paths) {
  cells <- outlier_cells(fit)
  key <- paste(fit$outliers$series, as.double(fit$outliers$time))
  beside <- function(time) {
    fit$breaks$shift[match(key, paste(fit$breaks$series, as.double(time)))]
  }
  # The way from the fitted level to the other one.
  way <- rowSums(
    cbind(-beside(fit$breaks$time), beside(fit$breaks$before)),
    na.rm = TRUE
  )
  cells <- cells[way != 0, , drop = FALSE]
  way <- way[way != 0]
  if (length(way) > 0L) {
    share <- residual_values(fit, "raw")[cells] / way
    paths[cells] <- paths[cells] + way * pmin(pmax(share, 0), 1)
  }
  paths
}

# The level at every row, from one series' rows of `fit$segments`. In a gap the
# old level holds.
level_path <- function(fit, segments) {
  starts <- c(1L, fit$segments$begin[segments[-1L]], nrow(fit$data$values) + 1L)
  rep(fit$segments$level[segments], diff(starts))
}

# Each `unknown` cell from the fit, from the series that are observed at its
# time, and from its own series at the times around it.
predicted_values <- function(fit, unknown) {
  columns <- seq_along(series_names(fit))
  predicted <- mean_values(fit) + common_part(fit, columns)
  own <- on_scale(fit$data, fit$model$ratio)$values - predicted
  own[unknown | !is.finite(own)] <- NA
  predicted <- predicted + call_core(
    core_bridge_gaps, own, as.integer(fit$data$position),
    control = faseg_control(progress = FALSE)
  )
  ratio <- fit$model$ratio
  # The mean of a log-normal amount is above its median.
  predicted <- from_scale(
    fit, sweep(predicted, 2L, ratio * fit$noise$specific / 2, `+`)
  )
  amounts <- fit$data$values[, ratio, drop = FALSE]
  is_dry <- rowMeans(amounts == 0, na.rm = TRUE) > 0.5
  predicted[is_dry %in% TRUE, ratio] <- 0
  predicted
}

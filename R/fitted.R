# fitted() and residuals(), and the parts of the fitted mean. Matrices have a
# row per time, and a column for each series in `columns`.

#' Fitted values and residuals
#'
#' The fitted value is a series' level plus its trend, its season and its other
#' [changes][faseg_fit]. It is given in the gaps too, where the old level holds
#' until the first observation at the new one. On the ratio scale it is in the
#' data's unit, and is the median of the amounts that are not zero.
#'
#' @param object The result of [faseg()].
#' @param type `"raw"` for the data less the fitted values, or `"specific"` for
#'   what is left once the common factors are removed too.
#' @param ... Not used.
#' @return The values in the shape, the class and the row order of the data.
#'   Residuals are `NA` in the gaps, and include the outliers.
#' @seealso [corrected()], and [augment()][faseg_tidiers] for all of these in
#'   one table.
#' @examples
#' set.seed(1)
#' fit <- faseg(faseg_simulate(n_series = 4)$data)
#' head(fitted(fit))
#' sd(residuals(fit))
#' sd(residuals(fit, type = "specific"))
#' @export
fitted.faseg <- function(object, ...) {
  object <- check_fit(object, "object")
  check_no_dots(...)
  restore_shape(object$data, fitted_values(object))
}

#' @rdname fitted.faseg
#' @export
residuals.faseg <- function(object, type = c("raw", "specific"), ...) {
  object <- check_fit(object, "object")
  check_no_dots(...)
  type <- check_choice(type, c("raw", "specific"), "type")
  restore_shape(object$data, residual_values(object, type))
}

fitted_values <- function(fit, columns = seq_along(series_names(fit))) {
  from_scale(check_fit(fit), mean_values(fit, columns), columns)
}

# The fitted mean on the scale of the model: levels, trend, season and changes.
mean_values <- function(fit, columns = seq_along(series_names(fit))) {
  fit <- check_fit(fit)
  values <- smooth_terms(fit, columns) +
    change_curves(fit, fit$changes$form != "line", columns)
  segments <- rows_by_series(fit, fit$segments)[columns]
  for (k in seq_along(columns)) {
    own <- segments[[k]]
    values[, k] <- values[, k] +
      if (length(own) > 0L) level_path(fit, own) else NA
  }
  values
}

residual_values <- function(fit, type,
                            columns = seq_along(series_names(fit))) {
  mean <- mean_values(fit, columns)
  if (type == "specific") {
    mean <- mean + common_part(fit, columns)
  }
  fit$data$values[, columns, drop = FALSE] - from_scale(fit, mean, columns)
}

# The part of the noise that the factors explain: Z B'.
common_part <- function(fit, columns) {
  tcrossprod(fit$Z, fit$B[columns, , drop = FALSE])
}

# The straight trend, which is zero in the middle of the grid, plus the season.
smooth_terms <- function(fit, columns) {
  periods <- fit$model$season
  shapes <- core_shapes(rep("cycle", length(periods)), 1, scale = periods)
  waves <- rbind(fit$season$cosine, fit$season$sine)
  weights <- matrix(waves, 2L * length(periods), nrow(fit$B))
  if (fit$model$trend) {
    # The trend's column rises by one over the whole grid.
    steps <- max(fit$data$position)
    shapes <- Map(c, shapes, core_shapes("line", 1, scale = steps))
    rise <- fit$trend$linear * steps / fit$data$axis$steps_per_unit
    weights <- rbind(weights, rise, deparse.level = 0L)
  }
  term_columns(shapes, fit$data) %*% weights[, columns, drop = FALSE]
}

# smooth_terms(), with the long-term rate as the slope, for detrending a plot.
# The straight term's own slope is the rate between slow slips, and a series
# less that would be a staircase.
long_term_motion <- function(fit, columns) {
  is_known <- is.finite(fit$trend$trend)
  fit$trend$linear[is_known] <- fit$trend$trend[is_known]
  smooth_terms(fit, columns)
}

# One series' level at every row, from its rows of `fit$segments`. Within a gap
# at a break, the earlier level holds.
level_path <- function(fit, segments) {
  count <- length(fit$data$position)
  starts <- c(1L, fit$segments$begin[segments[-1L]], count + 1L)
  rep(fit$segments$level[segments], diff(starts))
}

# Residuals on the scale of the model, with NA for outliers and zero amounts.
clean_residuals <- function(fit, columns = seq_along(series_names(fit))) {
  fit$data$values[outlier_cells(fit)] <- NA
  residuals <- scaled_values(fit, columns) - mean_values(fit, columns)
  replace(residuals, !is.finite(residuals), NA)
}

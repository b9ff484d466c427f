# Estimates of the values that a series lacks.

# The cells that `fill` asks for, or NULL.
cells_to_fill <- function(fit, fill) {
  if (!isTRUE(fill) && !isFALSE(fill) && !identical(fill, "gaps")) {
    stop_argument("fill", "FALSE, \"gaps\" or TRUE", fill)
  }
  if (isFALSE(fill)) {
    return(NULL)
  }
  cells <- is.na(fit$data$values)
  if (isTRUE(fill)) cells[outlier_cells(fit)] <- TRUE
  cells
}

# The corrected values, with estimates in the `unknown` cells.
filled_values <- function(fit, unknown, reference) {
  if (has_weather_days(fit)) {
    values <- replace(corrected_values(fit, reference), unknown, NA)
    for (columns in variable_columns(fit)) {
      values[, columns] <- call_on_days(
        core_fill_days, fit, values[, columns, drop = FALSE],
        fit$model$ratio[[columns[[1L]]]]
      )
    }
  } else {
    values <- corrected_values(fit, reference)
    predicted <- fit
    predicted$data$values[unknown] <- predicted_values(fit, unknown)[unknown]
    values[unknown] <- corrected_values(predicted, reference)[unknown]
  }
  possible_fills(fit, values, unknown)
}

# Indices count such days, so a filled one must be as variable as the rest.
has_weather_days <- function(fit) {
  is_rain <- all(fit$model$ratio) && any(fit$data$values == 0, na.rm = TRUE)
  fit$data$axis$kind %in% c("daily", "subdaily") &&
    (fit$model$field == "climate" || is_rain)
}

variable_columns <- function(fit) {
  ratio <- fit$model$ratio
  split(seq_along(ratio), paste(variable_numbers(fit$data, ratio), ratio))
}

call_on_days <- function(fun, fit, values, ...) {
  call_core(
    fun, values + 0, as.integer(fit$data$position),
    fit$data$axis$steps_per_year, ...,
    control = faseg_control(progress = FALSE)
  )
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

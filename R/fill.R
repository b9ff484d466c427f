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
  values <- corrected_values(fit, reference)
  # No estimate rests on a flagged value, even where that one stays.
  blank <- replace(unknown, outlier_cells(fit), TRUE)
  if (is_daily_weather(fit)) {
    estimates <- replace(values, blank, NA)
    for (columns in variable_columns(fit)) {
      estimates[, columns] <- call_on_days(
        core_fill_days, fit, estimates[, columns, drop = FALSE],
        fit$model$ratio[[columns[[1L]]]]
      )
    }
  } else {
    predicted <- fit
    predicted$data$values[blank] <- predicted_values(fit, blank)[blank]
    predicted$outliers <- fit$outliers[0L, ]
    estimates <- corrected_values(predicted, reference)
  }
  values[unknown] <- estimates[unknown]
  clamp_filled(fit, values, unknown)
}

# Indices count such days, so a filled one must be as variable as the rest.
is_daily_weather <- function(fit) {
  is_rain <- all(fit$model$ratio) && any(fit$data$values == 0, na.rm = TRUE)
  fit$data$axis$kind %in% c("daily", "subdaily") &&
    (fit$model$field == "climate" || is_rain)
}

# Each `unknown` cell from the fit, from the series that are observed at its
# time, and from its own series at the times around it.
predicted_values <- function(fit, unknown) {
  columns <- seq_along(series_names(fit))
  predicted <- mean_values(fit) + common_part(fit, columns)
  own <- scaled_values(fit, columns) - predicted
  own[unknown | !is.finite(own)] <- NA
  predicted[] <- in_data_unit(fit, arrayInd(seq_along(own), dim(own)), c(
    predicted + call_core(
      core_bridge_gaps, own, as.integer(fit$data$position),
      control = faseg_control(progress = FALSE)
    )
  ))
  predicted
}

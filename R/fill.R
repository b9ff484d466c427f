# `corrected(fill = )`: estimates for the values that are missing or flagged.

# A logical matrix of the cells to fill: the gaps for "gaps", and the flagged
# values too for TRUE. It is NULL for FALSE.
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
  # Flagged values are never used for an estimate, even when they are not being
  # filled themselves.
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

# Whether the data are daily or finer climate values or rain. Climate indices
# count extreme days, so filled days must be as variable as observed ones, and
# core_fill_days() fills them in place of predicted_values().
is_daily_weather <- function(fit) {
  is_rain <- all(fit$model$ratio) && any(fit$data$values == 0, na.rm = TRUE)
  is_daily_or_finer(fit$data$axis) &&
    (fit$model$field == "climate" || is_rain)
}

# A prediction for each `unknown` cell, in the data's unit: the fitted mean,
# plus the factors' part, plus the series' own residuals carried across the gap.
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

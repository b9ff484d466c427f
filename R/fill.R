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
  if (has_weather_days(fit)) {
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

# `fit`, with what was expected in the place of each flagged value in `columns`.
with_expected <- function(fit, columns = seq_along(series_names(fit))) {
  cells <- outlier_cells(fit)
  columns <- intersect(columns, cells[, 2L])
  # A few series at a time, so that a large table is not held twice.
  batches <- ceiling(seq_along(columns) / ceiling(1e6 / nrow(fit$Z)))
  for (batch in split(columns, batches)) {
    own <- which(cells[, 2L] %in% batch)
    places <- cbind(cells[own, 1L], match(cells[own, 2L], batch))
    unknown <- array(FALSE, c(nrow(fit$Z), length(batch)))
    unknown[places] <- TRUE
    expected <- predicted_values(fit, unknown, batch)[places]
    bounds <- fit$bounds[cells[own, 2L], c("lower", "upper")]
    fit$outliers$expected[own] <- clamp(expected, bounds)
  }
  fit
}

# Each `unknown` cell of `columns` from the fit, from the series that are
# observed at its time, and from its own series at the times around it.
predicted_values <- function(fit, unknown,
                             columns = seq_along(series_names(fit))) {
  predicted <- mean_values(fit, columns) + common_part(fit, columns)
  own <- scaled_values(fit, columns) - predicted
  own[unknown | !is.finite(own)] <- NA
  predicted <- predicted + call_core(
    core_bridge_gaps, own, as.integer(fit$data$position),
    control = faseg_control(progress = FALSE)
  )
  ratio <- fit$model$ratio[columns]
  if (any(ratio)) {
    # The mean of a log-normal amount is above its median.
    excess <- ratio * fit$noise$specific[columns] / 2
    predicted <- from_scale(fit, sweep(predicted, 2L, excess, `+`), columns)
    amounts <- without_spells(fit)$data$values[, fit$model$ratio, drop = FALSE]
    is_dry <- rowMeans(amounts == 0, na.rm = TRUE) > 0.5
    predicted[is_dry %in% TRUE, ratio] <- 0
  }
  predicted
}

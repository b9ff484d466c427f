# `fit$outliers$expected`: the value that the fit predicts in the place of each
# flagged value.

# `fit`, with `expected` filled in for the flagged values of the series
# `columns`. It is the fitted mean, plus the factors' part, plus the mean
# residual of the nearest sound (observed and unflagged) values.
with_expected <- function(fit, columns = seq_along(series_names(fit))) {
  cells <- outlier_cells(fit)
  own <- which(cells[, 2L] %in% columns)
  of_series <- split(own, cells[own, 2L])
  expected <- rep(NA_real_, nrow(cells))
  # To save memory and time, the mean is computed for 16 series at once, and
  # only at the rows that they need.
  for (batch in in_batches(of_series, 16L)) {
    series <- as.integer(names(batch))
    around <- Map(function(m, flags) {
      nearest_sound_rows(scaled_values(fit, m), cells[flags, 1L])
    }, series, batch)
    rows <- sort(unique(c(unlist(around), nrow(fit$Z))))
    part <- fit_at_rows(fit, rows)
    predicted <- mean_values(part, series) + common_part(part, series)
    for (k in seq_along(series)) {
      near <- around[[k]]
      mean <- array(predicted[match(near, rows), k], dim(near))
      left <- scaled_values(fit, series[[k]])[c(near)] - mean
      level <- rowMeans(left[, -1L, drop = FALSE], na.rm = TRUE)
      expected[batch[[k]]] <- mean[, 1L] + replace(level, is.nan(level), 0)
    }
  }
  expected <- in_data_unit(fit, cells[own, , drop = FALSE], expected[own])
  bounds <- lapply(fit$bounds[c("lower", "upper")], `[`, cells[own, 2L])
  fit$outliers$expected[own] <- clamp(expected, bounds)
  fit
}

# A matrix with a row for each of the `flagged` rows of one series: that row,
# and then the `side` nearest sound rows on each side, or NA where they run out.
nearest_sound_rows <- function(values, flagged, side = 4L) {
  sound <- which(is.finite(replace(values, flagged, NA)))
  ranks <- outer(findInterval(flagged, sound), (1L - side):side, `+`)
  ranks[ranks < 1L] <- NA
  cbind(flagged, array(sound[ranks], dim(ranks)), deparse.level = 0L)
}

# `fit`, cut down so that mean_values() and common_part() give only these
# `rows`. They must include the last row, because the trend is counted from the
# middle of the whole time grid.
fit_at_rows <- function(fit, rows) {
  fit$data$position <- fit$data$position[rows]
  fit$Z <- fit$Z[rows, , drop = FALSE]
  fit$segments$begin <- findInterval(fit$segments$begin - 1L, rows) + 1L
  fit
}

# Converts `predicted`, the values of `cells` (row, column) on the scale of the
# model, to the data's unit. An amount is set to zero at times when most of the
# observed amounts are zero.
in_data_unit <- function(fit, cells, predicted) {
  ratio <- fit$model$ratio
  own <- which(ratio[cells[, 2L]])
  if (length(own) > 0L) {
    amounts <- without_spells(fit)$data$values[, ratio, drop = FALSE]
    is_dry <- (rowMeans(amounts == 0, na.rm = TRUE) > 0.5) %in% TRUE
    # The mean of a log-normal amount is exp(mu + variance / 2).
    amount <- exp(predicted[own] + fit$noise$specific[cells[own, 2L]] / 2)
    predicted[own] <- replace(amount, is_dry[cells[own, 1L]], 0)
  }
  predicted
}

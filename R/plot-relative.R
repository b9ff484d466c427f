# The relative picture: each series less what the others predict, in which a
# step is not hidden by the weather that they share.

# A caller that draws many pictures can compute `relative` once for all series,
# and pass each picture its `columns` of that.
relative_picture <- function(fit, columns, view,
                             relative = relative_values(fit, columns)) {
  check_has_factors(fit, "through which the others could predict a series")
  check_panel_count(columns)
  values <- relative$values
  paths <- relative$paths
  predicted <- relative$predicted
  time <- view$time
  periods <- periods_of_rows(fit$data, time$shown)
  grid <- panel_grid(fit, columns)
  across <- ceiling(length(grid$order) / grid$rows)
  y <- value_axis_of(
    fit, c("Difference from the others", "Ratio to the others")
  )
  panels_picture(fit, columns, time, y, function(k) {
    marks <- series_marks(fit, columns[[k]])
    place <- time$place
    cloud <- relative_cloud(view, values[, k], paths[, k], periods, marks)
    quantiles <- quantile_layers(
      fit, columns[[k]], time, values[, k], predicted[, k], paths[, k], marks
    )
    heights <- unlist(lapply(quantiles, function(layer) layer$data$y))
    limits <- c(view$y, finite_range(cloud$limits, heights))[1:2]
    top <- limits[[2L]]
    limits <- limits + c(0, 0.3 * is.null(view$y)) * diff(limits)
    breaks <- labelled_breaks(fit, marks$breaks, time, 0.05 * across)
    named <- breaks[breaks$has_room, ]
    new_panel(c(
      list(intervals = boxes_layer(
        breaks$lower, -Inf, breaks$upper, top, "interval"
      )),
      backdrop_layers(time, marks),
      cloud$layers,
      break_layers(place, marks, top),
      quantiles,
      mean_layers(place, paths[, k], marks),
      list(
        yearly = cloud$yearly,
        labels = text_layer(named$x, Inf, named$label, "mark", c(0.5, 1.15))
      ),
      event_layers(place[marks$events$row], limits[[1L]], marks$events$moved)
    ), limits, marks$title)
  })
}

# Three matrices with a column for each of `columns`: the `values` less what the
# other series predict, the fitted `paths` through them, and the noise that was
# `predicted`. Computing them takes the residuals of the whole network.
relative_values <- function(fit, columns) {
  paths <- own_paths(fit, columns)
  # The fitted lines describe the amounts on wet days, so changes in the share
  # of wet days are first taken out of the data.
  fit$data$values <- with_even_wet_days(fit, fit$data$values, "last")
  predicted <- noise_from_others(fit, columns)
  left <- scaled_values(fit, columns) - mean_values(fit, columns) - predicted
  for (k in which(columns %in% changed_columns(fit, "occurrence"))) {
    left[, k] <- left[, k] - mean(left[is.finite(left[, k]), k])
  }
  # Seasonal shifts are shown in the points, but left out of the fitted line
  # (`paths`), which they would blur.
  values <- left + paths + seasonal_paths(fit, "last", columns)
  list(values = values, paths = paths, predicted = predicted)
}

# Each series' levels plus its changes other than seasonal shifts, moved to be
# zero at its last observation.
own_paths <- function(fit, columns) {
  paths <- change_curves(fit, fit$changes$kind != "season", columns)
  segments <- rows_by_series(fit, fit$segments)[columns]
  for (k in which(lengths(segments) > 0L)) {
    path <- paths[, k] + level_path(fit, segments[[k]])
    paths[, k] <- path - path[[max(fit$segments$end[segments[[k]]])]]
  }
  paths
}

# The `layers` of the values, that of their `yearly` means, and their `limits`.
# Single days would dwarf a shift, so monthly means stand in for them.
relative_cloud <- function(view, values, path, periods, marks) {
  place <- view$time$place
  # A zero amount has no ratio to the others.
  values[!is.finite(values)] <- NA
  kept <- replace(values, marks$is_outlier | !view$time$shown, NA)
  yearly <- period_means(place, kept, periods$year)
  monthly <- period_means(place, kept, periods$month)
  shown <- if (!is.null(periods$month)) {
    monthly$y
  } else if (!is.null(periods$year)) {
    stats::quantile(kept, c(0.01, 0.99), na.rm = TRUE)
  } else {
    usual_range(kept)
  }
  path <- path[marks$in_span & view$time$shown]
  limits <- c(view$y, finite_range(shown, yearly$y, path))[1:2]
  layers <- if (is.null(periods$month)) {
    colour <- if (is.null(periods$year)) "data" else "faint"
    value_layers(view$time, values, marks$is_outlier, limits, colour)
  } else {
    list(data = points_layer(
      monthly$x, monthly$y, "faint",
      key = "monthly mean"
    ))
  }
  list(
    layers = layers, limits = limits,
    yearly = points_layer(yearly$x, yearly$y, "ink", key = "yearly mean")
  )
}

# A number for each row's `year` and `month`, by which to average. There is no
# `year` with under three years `shown` or under two steps a year, and no
# `month` for weekly or coarser data.
periods_of_rows <- function(network, shown = TRUE) {
  per_year <- network$axis$steps_per_year
  steps <- diff(range(network$position[shown])) + 1
  if (!isTRUE(per_year >= 2 && steps >= 3 * per_year)) {
    return(list())
  }
  months <- if (inherits(network$time, c("Date", "POSIXct"))) {
    date <- as.POSIXlt(network$time)
    12L * date$year + date$mon
  } else if (network$time_coding == "year") {
    floor(12 * as.double(network$time) + 0.01)
  } else {
    floor(12 * (network$position - 0.5) / per_year)
  }
  list(year = months %/% 12L, month = if (per_year > 54) months)
}

# The mean place (`x`) and value (`y`) in each `period`. Periods with under half
# the median number of values are left out.
period_means <- function(place, values, period) {
  observed <- which(!is.na(values))
  rows <- if (!is.null(period)) unname(split(observed, period[observed]))
  rows <- rows[lengths(rows) >= stats::median(lengths(rows)) / 2]
  mean_of <- function(x) vapply(rows, function(own) mean(x[own]), 0)
  list(x = mean_of(place), y = mean_of(values))
}

# The x of each break and of its interval's ends, its `label`, and whether it
# `has_room` for that. The likeliest breaks are labelled first, and labels lie
# at least a `share` of the axis apart.
labelled_breaks <- function(fit, breaks, time, share) {
  place_of <- function(times) time$place[rows_of_times(fit, times, breaks$row)]
  x <- time$place[breaks$row]
  room <- share * diff(as.double(time$limits))
  has_room <- logical(length(x))
  for (k in order(-breaks$probability, -abs(breaks$shift))) {
    has_room[[k]] <- all(abs(x[has_room] - x[[k]]) >= room)
  }
  data.frame(
    x = x, lower = place_of(breaks$lower), upper = place_of(breaks$upper),
    label = break_labels(breaks, part_labels(fit, breaks)), has_room = has_room
  )
}

break_labels <- function(breaks, parts = "") {
  size <- if (is.null(breaks$factor) || anyNA(breaks$factor)) {
    sprintf("%s%s", ifelse(breaks$shift > 0, "+", ""), signif(breaks$shift, 2L))
  } else {
    sprintf("x%s", signif(breaks$factor, 3L))
  }
  percent <- sprintf("\n%.0f%%", 100 * breaks$probability)
  paste0(size, parts, ifelse(is.na(breaks$probability), "", percent))
}

# A shift that depends on the value is shown by two sets of days: the highest
# and the lowest quarter, as the other stations predict them.
quantile_styles <- list(
  high = list(side = 1, colour = "decay", shape = 2L, key = "highest quarter"),
  low = list(side = -1, colour = "event", shape = 6L, key = "lowest quarter")
)

# For each quarter in `quantile_styles`, layers of the yearly means of `values`
# and of the fitted `path` on those days. `predicted` is the series' anomaly as
# the others predict it. A series with no such shift gets no layers.
quantile_layers <- function(fit, column, time, values, predicted, path, marks) {
  if (!column %in% changed_columns(fit, "value")) {
    return(list())
  }
  stretch <- expm1(summed_changes(fit, "value", column))
  years <- periods_of_rows(fit$data, time$shown)$year
  values[!is.finite(values) | marks$is_outlier] <- NA
  layers <- lapply(quantile_styles, function(style) {
    signed <- style$side * predicted
    is_in <- (signed > stats::quantile(signed, 0.75, na.rm = TRUE)) %in% TRUE
    line <- path + stretch * mean(predicted[is_in])
    own <- replace(values, !is_in, NA)
    # A station may always respond more or less than its neighbours to extreme
    # weather. That constant offset is no shift, and is removed.
    own <- own - mean(own - line, na.rm = TRUE)
    yearly <- period_means(time$place, replace(own, !time$shown, NA), years)
    list(
      fitted = new_layer(
        "steps", time$place, replace(line, !marks$in_span, NA), style$colour
      ),
      yearly = points_layer(
        yearly$x, yearly$y, style$colour, style$shape, key = style$key
      )
    )
  })
  unlist(layers, recursive = FALSE)
}

# For each of `breaks`, the text that its label adds on a change of spread or of
# wet days.
part_labels <- function(fit, breaks) {
  size_of <- function(kind) {
    parts <- fit$changes[fit$changes$kind == kind, ]
    key <- function(table) paste(table$series, as.double(table$time))
    parts$size[match(key(breaks), key(parts))]
  }
  spread <- exp(size_of("value"))
  wet <- 100 * size_of("occurrence")
  paste0(
    ifelse(is.na(spread), "", sprintf(", spread x%.2f", spread)),
    ifelse(is.na(wet), "", sprintf(", wet on %+.0f%% of days", wet))
  )
}

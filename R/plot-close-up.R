# The picture of one break close up: its series less what the others predict,
# the fit with and without it, and the probability of each date.

# `look` is from close_look(), and `view` from time_view().
close_up_picture <- function(look, columns, view) {
  fit <- look$current
  time <- view$time
  smooth <- long_term_motion(fit, columns)
  values <- scaled_values(fit, columns) - smooth -
    predicted_noise(fit, look$with$predictions, columns)
  mean_of <- function(local) {
    (if (is.null(local)) NA else mean_values(local$fit, columns)) - smooth
  }
  means <- list(with = mean_of(look$with), without = mean_of(look$without))
  panels <- lapply(seq_along(columns), function(k) {
    lines <- lapply(means, function(mean) mean[, k])
    close_up_panel(look, columns[[k]], values[, k], lines, view)
  })
  has_others <- ncol(fit$data$values) > 1L &&
    (fit$Q > 0L || fit$model$common == "signal")
  title <- if (has_others) "Change, less what the others predict" else "Change"
  # All panels share one kind of y axis, and the panel of probabilities needs a
  # linear one. So logarithms are labelled as they are.
  y <- if (all(fit$model$ratio[columns])) {
    new_axis(paste(title, "(logarithm)"))
  } else {
    value_axis_of(fit, title)
  }
  new_picture(c(panels, chance_panel(look, time)), time, y)
}

# One series' panel. `lines` has the fitted means `with` and `without` the
# break, and zero is the level just before it. Slow noise would set the lines
# apart from the `values` in view, so each is then moved by its median residual
# there.
close_up_panel <- function(look, column, values, lines, view) {
  time <- view$time
  place <- time$place
  item <- look$item
  marks <- series_marks(look$current, column)
  kept <- replace(values, marks$is_outlier | !is.finite(values), NA)
  lines <- lapply(lines, function(mean) {
    offset <- stats::median((kept - mean)[time$shown], na.rm = TRUE)
    is_slow <- has_slow_noise(look$current)[[column]]
    mean + if (is_slow && !is.na(offset)) offset else 0
  })
  origin <- lines$with[[max(item$date - 1L, 1L)]]
  lines <- lapply(lines, function(x) replace(x - origin, !marks$in_span, NA))
  limits <- panel_limits(view, kept - origin, lines$with)
  line <- function(name, ...) new_layer("steps", place, lines[[name]], ...)
  key <- if (is.null(look$without)) "fitted" else "fit with it"
  panel <- new_panel(c(
    backdrop_layers(time, marks),
    list(interval = boxes_layer(
      place[item$from], -Inf, place[item$to], Inf, "interval"
    )),
    value_layers(time, values - origin, marks$is_outlier, limits),
    break_layers(place, marks),
    list(
      without = line(
        "without", "decay",
        width = 1.5, dash = 2L, key = "fit without it"
      ),
      mean = line("with", "mean", width = 2, key = key)
    ),
    event_layers(place[marks$events$row], limits[[1L]], marks$events$moved)
  ), limits, marks$title)
  nearness <- 1 / (1 + abs(seq_along(place) - item$row))
  cropped(with_genes(panel, look$current, view, nearness), time)
}

# The `predictions` of local_fit() for `columns`, with 0 where there is none. A
# copy takes its original's prediction, converted to its own unit.
predicted_noise <- function(fit, predictions, columns) {
  labels <- series_names(fit)[columns]
  original <- fit$set_aside$original[match(labels, fit$set_aside$series)]
  source <- ifelse(is.na(original), labels, original)
  noise <- predictions[, match(source, colnames(predictions)), drop = FALSE]
  for (k in which(!is.na(original))) {
    noise[, k] <- noise[, k] * copy_scale(fit, labels[[k]], original[[k]])
  }
  replace(noise, is.na(noise), 0)
}

# The slope of the copy `label` on its `original`, on the scale of the model.
copy_scale <- function(fit, label, original) {
  values <- on_scale(without_spells(fit)$data, fit$model$ratio)$values
  exact_line(values[, original], values[, label])$scale
}

chance_panel <- function(look, time) {
  chances <- date_chances(look)
  if (length(chances$row) == 0L) {
    return(NULL)
  }
  x <- time$place[chances$row]
  bars <- segments_layer(x, 0, x, chances$chance, "mark", width = 2)
  title <- paste(
    "Chance of each", if (is_genome_fit(look$current)) "position" else "date"
  )
  panel <- new_panel(list(chances = bars), c(0, max(chances$chance)), title)
  list(cropped(panel, time))
}

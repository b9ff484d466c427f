# The pictures of the data, of the residuals and of the factors over time.

series_picture <- function(fit, columns, view, detrend) {
  smooth <- if (detrend) long_term_motion(fit, columns) else 0
  values <- scaled_values(fit, columns) - smooth
  means <- mean_values(fit, columns) - smooth
  slow <- slow_noise(fit, columns)
  time <- view$time
  place <- time$place
  panels_picture(fit, columns, time, value_axis_of(fit), function(k) {
    marks <- series_marks(fit, columns[[k]])
    origin <- far_origin(values[, k])
    own <- values[, k] - origin
    mean <- means[, k] - origin
    limits <- panel_limits(
      view, replace(own, marks$is_outlier, NA),
      replace(mean, !marks$in_span, NA),
      keeps_ends = !is_genome_fit(fit)
    )
    panel <- new_panel(c(
      backdrop_layers(time, marks),
      value_layers(time, own, marks$is_outlier, limits),
      list(slow = slow_layer(fit, place, mean + slow[, k])),
      if (is_genome_fit(fit)) {
        c(
          decided_layers(place, marks),
          list(mean = genome_levels(place, mean, marks$segments))
        )
      } else {
        c(break_layers(place, marks), mean_layers(place, mean, marks))
      },
      event_layers(place[marks$events$row], limits[[1L]], marks$events$moved)
    ), limits, with_origin(marks$title, origin))
    with_genes(panel, fit, view, mean)
  })
}

# The line of the slow noise. It runs on through short gaps, and is interrupted
# at long ones and at the ends of chromosomes.
slow_layer <- function(fit, place, path) {
  path[fit$data$boundaries] <- NA
  seen <- which(!is.na(path))
  stops <- diff(seen) > slow_memory | diff(findInterval(
    seen, as.integer(fit$data$boundaries)
  )) > 0L
  rows <- sort(c(seen, seen[which(stops)] + 1L))
  new_layer("path", place[rows], path[rows], "ink", key = "slow noise")
}

residuals_picture <- function(fit, columns, view) {
  check_panel_count(columns)
  values <- scaled_values(fit, columns) - mean_values(fit, columns)
  slow <- slow_noise(fit, columns)
  time <- view$time
  y <- value_axis_of(fit, c("Residual", "Data over fitted"))
  panels_picture(fit, columns, time, y, function(k) {
    marks <- series_marks(fit, columns[[k]])
    limits <- panel_limits(view, replace(values[, k], marks$is_outlier, NA), 0)
    new_panel(c(
      backdrop_layers(time, marks),
      value_layers(time, values[, k], marks$is_outlier, limits),
      list(slow = slow_layer(fit, time$place, slow[, k])),
      break_layers(time$place, marks),
      list(mean = new_layer("path", time$limits, 0, "mean"))
    ), limits, marks$title)
  })
}

factors_picture <- function(fit, view) {
  check_has_factors(fit, "to plot")
  time <- view$time
  panels <- lapply(seq_len(min(fit$Q, most_panels)), function(q) {
    limits <- panel_limits(view, fit$Z[, q])
    cropped(new_panel(c(
      list(borders = upright_layer(time$borders, "guide")),
      value_layers(time, fit$Z[, q], logical(nrow(fit$Z)), limits)
    ), limits, colnames(fit$Z)[[q]]), time)
  })
  new_picture(panels, time, new_axis(), panel_rows(length(panels)))
}

# The data, the residuals and the factors over time.

series_picture <- function(fit, columns, detrend) {
  smooth <- if (detrend) long_term_motion(fit, columns) else 0
  values <- scaled_values(fit, columns) - smooth
  means <- mean_values(fit, columns) - smooth
  panels_picture(fit, columns, value_axis_of(fit), function(k, time) {
    marks <- series_marks(fit, columns[[k]])
    place <- time$place
    limits <- finite_range(
      values[!marks$is_outlier, k], means[marks$in_span, k]
    )
    new_panel(c(
      backdrop_layers(time, marks),
      value_layers(place, values[, k], marks$is_outlier, limits),
      if (is_genome_fit(fit)) {
        list(mean = genome_levels(place, means[, k], marks$segments))
      } else {
        c(
          list(breaks = breaks_layer(place, marks$breaks)),
          mean_layers(place, means[, k], marks)
        )
      },
      event_layers(place[marks$events$row], limits[[1L]], marks$events$moved)
    ), limits, marks$title)
  })
}

# The season and the long-term rate. Less the rate between slow slips, a series
# would be a staircase.
long_term_motion <- function(fit, columns) {
  is_known <- is.finite(fit$trend$trend)
  fit$trend$linear[is_known] <- fit$trend$trend[is_known]
  smooth_terms(fit, columns)
}

residuals_picture <- function(fit, columns) {
  check_panel_count(columns)
  values <- scaled_values(fit, columns) - mean_values(fit, columns)
  y <- value_axis_of(fit, c("Residual", "Data over fitted"))
  panels_picture(fit, columns, y, function(k, time) {
    marks <- series_marks(fit, columns[[k]])
    limits <- finite_range(values[!marks$is_outlier, k], 0)
    new_panel(c(
      backdrop_layers(time, marks),
      value_layers(time$place, values[, k], marks$is_outlier, limits),
      list(
        breaks = breaks_layer(time$place, marks$breaks),
        mean = new_layer("path", time$limits, 0, "mean")
      )
    ), limits, marks$title)
  })
}

factors_picture <- function(fit) {
  check_has_factors(fit, "to plot")
  time <- time_axis_of(fit)
  panels <- lapply(seq_len(min(fit$Q, most_panels)), function(q) {
    limits <- finite_range(fit$Z[, q])
    new_panel(c(
      list(borders = upright_layer(time$borders, "guide")),
      value_layers(time$place, fit$Z[, q], logical(nrow(fit$Z)), limits)
    ), limits, colnames(fit$Z)[[q]])
  })
  new_picture(panels, time, new_axis(), panel_rows(length(panels)))
}

check_has_factors <- function(fit, purpose) {
  if (fit$Q == 0L) {
    stop_faseg(
      "The fit has no factors ", purpose, ". Choose another `type`, or refit ",
      "several series with `factors = 1`."
    )
  }
}

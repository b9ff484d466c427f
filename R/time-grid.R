# Lays distinct, increasing times on a regular grid. Returns `position`, `axis`
# and `coding`, which says how a date would be written on this axis.
# `describe(i)` names the i-th time in a message.
time_grid <- function(time, key, describe) {
  numbers <- as.double(time)
  coding <- time_coding(time, numbers, key)
  days <- coded_days(time, numbers, coding)
  inform_of_coding(numbers, coding, key)
  if (is.null(days)) {
    if (coding == "none" && are_years(numbers)) {
      check_stray_times(numbers, describe, sure = FALSE)
    }
    grid <- number_grid(numbers, coding)
  } else {
    check_stray_times(days / 365.25, describe)
    grid <- switch(coding,
      year = year_grid(numbers),
      date = day_grid(days, calendar_days(time)),
      day_grid(days, floor(days))
    )
  }
  if (is.null(grid) && length(numbers) < 2L) {
    return(replace(rank_grid(1L), "coding", coding))
  }
  if (is.null(grid)) {
    grid <- uneven_grid(numbers, days)
  }
  check_grid_size(grid$position, describe)
  if (is.null(days)) warn_of_stray_number(grid$position, describe)
  list(position = as.integer(grid$position), axis = grid$axis, coding = coding)
}

calendar_axis <- function(steps_per_year) {
  kind <- if (steps_per_year > 367) {
    "subdaily"
  } else if (steps_per_year > 54) {
    "daily"
  } else if (steps_per_year == 12) {
    "monthly"
  } else if (steps_per_year <= 1) {
    "yearly"
  } else if (steps_per_year > 12 || steps_per_year %% 1 != 0) {
    "weekly"
  } else {
    "cyclic"
  }
  list(
    kind = kind, steps_per_year = steps_per_year, unit = "year",
    steps_per_unit = steps_per_year
  )
}

index_axis <- function(step, unit = "time unit") {
  list(
    kind = "index", steps_per_year = NA_real_, unit = unit,
    steps_per_unit = 1 / step
  )
}

rank_grid <- function(count) {
  list(position = seq_len(count), axis = index_axis(1, "step"), coding = "none")
}

# Times with no common step go on a fine grid, where those that would share a
# step take the next ones. A trend then holds across a gap.
uneven_grid <- function(numbers, days) {
  if (!is.null(days)) numbers <- days
  order <- seq_along(numbers)
  since <- numbers - numbers[[1L]]
  step <- max(stats::median(diff(numbers)) / 4, max(since) / (20 * max(order)))
  list(
    position = cummax(round(since / step) + 1 - order) + order,
    axis = if (is.null(days)) index_axis(step) else calendar_axis(365.25 / step)
  )
}

number_grid <- function(numbers, coding) {
  grid <- even_steps(numbers)
  per_year <- c(day = 365.25, week = 365.25 / 7, month = 12)[coding]
  if (is.null(grid)) {
    return(NULL)
  }
  grid$axis <- if (is.na(per_year)) {
    index_axis(grid$step)
  } else {
    calendar_axis(per_year[[1L]] / grid$step)
  }
  grid
}

# A fit's work grows with the series times the steps, observed or not. So a grid
# that is large and nearly empty gets longer steps, of which each time has one.
coarsened <- function(timeline, series) {
  count <- length(timeline$position)
  steps <- timeline$position[[count]]
  if (as.double(steps) * series <= 1e7 || steps <= 50 * count) {
    return(timeline)
  }
  factor <- floor(steps / max(10 * count, 1e6 / series))
  order <- seq_len(count)
  timeline$position <- as.integer(
    cummax((timeline$position - 1) %/% factor + 1 - order) + order
  )
  axis <- timeline$axis
  timeline$axis <- if (axis$unit == "year") {
    calendar_axis(axis$steps_per_year / factor)
  } else {
    index_axis(factor / axis$steps_per_unit, axis$unit)
  }
  inform_faseg(
    "The ", format_count(count), " times fill little of their ",
    format_count(steps), " steps, which is slow for ", format_count(series),
    " series. So ", factor, " steps count as one, and closer times as a step ",
    "apart. Fit fewer series at once to keep the spacing exact."
  )
  timeline
}

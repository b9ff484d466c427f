# Lays times on a regular grid. A grid has each time's `position`, a whole
# number of steps counted from 1, and an `axis` that says how long a step is.
# time-steps.R finds the step of regular times.

# Lays distinct, increasing times on a grid. Returns `position`, `axis` and
# `coding` (see time_coding()). `key` is the key of the times' header, and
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

# The axis of a grid on the calendar. `kind` classes the length of a step, and
# "cyclic" is a whole number of steps a year from 2 to 11, such as quarters.
# Rates are reported per `unit`, which is `steps_per_unit` steps long.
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

# Whether a step is shorter than a week (over 54 steps a year). Such an axis may
# show cycles of a week or a day, and reaches in time are stated in days.
is_daily_or_finer <- function(axis) {
  axis$kind %in% c("daily", "subdaily")
}

# Whether the steps are short enough for the values to be distributed as single
# days are, and not as means. It is stricter than is_daily_or_finer(). The limit
# must equal the core's LEAST_DAYS_PER_YEAR.
has_daily_distribution <- function(axis) {
  isTRUE(axis$steps_per_year >= 100)
}

# The axis of a grid with no calendar, whose step is `step` times the `unit`.
index_axis <- function(step, unit = "time unit") {
  list(
    kind = "index", steps_per_year = NA_real_, unit = unit,
    steps_per_unit = 1 / step
  )
}

# A grid of `count` times that are one step apart.
rank_grid <- function(count) {
  list(position = seq_len(count), axis = index_axis(1, "step"), coding = "none")
}

# The grid for times with no common step. Its step is a quarter of the median
# gap, or longer if that would give over 20 steps per time. Times that would
# share a step move on to the next free ones. The grid keeps the length of long
# gaps, so that a linear trend stays linear across them.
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

# The grid of evenly stepped numbers that are not dates, or NULL. If they count
# days, weeks or months, the axis still knows the length of a year.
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

# Returns `timeline` with longer steps if its grid is large and nearly empty,
# because a fit's work grows with the number of `series` times the number of
# steps, observed or not. Each time keeps a step of its own.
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

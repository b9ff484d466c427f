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
  if (is.null(grid)) {
    return(irregular_grid(length(numbers), coding, !is.null(days)))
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

irregular_grid <- function(count, coding, on_calendar) {
  if (on_calendar && count > 1L) {
    inform_faseg(
      "The times lie on no regular grid, so they are taken in order, as equal ",
      "steps with no calendar. To keep the calendar, round them to a step."
    )
  }
  grid <- rank_grid(count)
  grid$coding <- coding
  grid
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

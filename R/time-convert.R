# Converts between calendar dates and a network's own times, whatever their
# coding: the dates that a user gives onto the network's axis, and the network's
# rows back into calendar days.

# Converts times that a user gives, such as those of an event log, to numbers
# comparable with as.numeric(network$time).
as_axis_time <- function(network, times, arg) {
  source <- paste0("`", arg, "`")
  if (length(times) == 0L) {
    return(numeric())
  }
  axis_time <- network$time
  if (is.unsorted(as.double(axis_time))) {
    stop_faseg(
      source, " cannot be placed on a genome whose positions start again on ",
      "each chromosome. Fit one chromosome at a time, or leave it out."
    )
  }
  zone <- if (inherits(axis_time, "POSIXct")) time_zone(axis_time) else "UTC"
  times <- if (is_text(times)) {
    parse_times(times, source, zone)
  } else {
    as_times(times, source)
  }
  missing <- which(!is.finite(as.double(times)))
  if (length(missing) > 0L) {
    stop_faseg(
      "Row ", missing[1L], " of ", source, " has no time. Fill it in, or ",
      "remove the row."
    )
  }
  if (inherits(times, c("Date", "POSIXct", "yearmon", "yearqtr"))) {
    return(dates_on_axis(network, times, source))
  }
  if (network$time_coding == "date") {
    stop_faseg(
      "The times in ", source, " are plain numbers, but those of the data ",
      "are dates. Give dates, such as \"2020-03-04\"."
    )
  }
  snap_to_times(as.double(times), network, 1e-6)
}

# The dates or date-times `times` as numbers in the network's own coding.
dates_on_axis <- function(network, times, source) {
  if (inherits(network$time, "POSIXct")) {
    if (!inherits(times, "POSIXct")) {
      midnight <- format(.Date(calendar_days(times)))
      times <- local_times(paste(midnight, "00:00:00"), time_zone(network$time))
    }
    return(as.double(times))
  }
  coding <- network$time_coding
  days <- calendar_days(times)
  if (inherits(times, "POSIXct") && network$axis$kind == "subdaily") {
    zone <- if (counts_from_1970(coding)) "UTC" else time_zone(times)
    days <- as.double(local_times(format(times, "%F %T", zone), "UTC")) / 86400
  }
  if (coding == "year") {
    years <- decimal_years(days, network$axis$steps_per_year <= 12)
    return(snap_to_times(years, network, 0.2))
  }
  code <- if (coding == "date") identity else time_codes()[[coding]]$code
  if (is.null(code)) {
    stop_faseg(
      "The times in ", source, " are dates, but the data has no calendar. ",
      "Give them as numbers, like the data's own (",
      format_time(network$time[1L]), " to ",
      format_time(network$time[length(network$time)]), ")."
    )
  }
  code(days)
}

# Replaces each of `times` that lies within `steps` grid steps of an
# observation's time by that time. Otherwise rounding, as of decimal years,
# could put an event on the wrong side of the observation of its own day.
snap_to_times <- function(times, network, steps) {
  if (!network$time_coding %in% c("year", "none")) {
    return(times)
  }
  known <- as.double(network$time)
  tolerance <- steps / network$axis$steps_per_unit
  near <- known[pmax(1L, findInterval(times + tolerance, known))]
  ifelse(abs(near - times) <= tolerance, near, times)
}

# The calendar day (since 1970) of each row of the network `data`, or NULL if
# its times are on no calendar.
days_of_rows <- function(data) {
  numbers <- as.double(data$time)
  days <- coded_days(data$time, numbers, data$time_coding)
  if (is.null(days) || data$axis$kind == "index") {
    return(NULL)
  }
  switch(data$time_coding,
    date = calendar_days(data$time),
    year = days_of_years(numbers, data),
    floor(days)
  )
}

# The calendar days of the decimal `years` of the network `data`. A decimal year
# may mark the start or the middle of its month or day, give or take rounding,
# so a quarter of a month or an eighth of a day is added before rounding down.
days_of_years <- function(years, data) {
  if (data$axis$kind == "monthly") {
    return(as.double(month_starts(floor(12 * years + 0.25))))
  }
  year <- floor(years)
  days <- civil_days(year, 1, 1) + (years - year) * days_in_year(year) + 0.125
  if (all(abs(days %% 1 - 0.5) < 0.45)) {
    return(floor(days))
  }
  # If the time of day drifts, as in a ts, the days are counted in grid steps
  # from the first.
  step <- 365.25 / data$axis$steps_per_year
  if (abs(step / round(step) - 1) < 0.01) step <- round(step)
  floor(days[1L]) + round(step * (data$position - 1))
}

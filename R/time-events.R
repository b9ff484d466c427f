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

dates_on_axis <- function(network, times, source) {
  if (inherits(network$time, "POSIXct")) {
    if (!inherits(times, "POSIXct")) {
      midnight <- format(.Date(calendar_days(times)))
      times <- local_times(paste(midnight, "00:00:00"), time_zone(network$time))
    }
    return(as.double(times))
  }
  days <- calendar_days(times)
  date <- civil_dates(days)
  switch(network$time_coding,
    date = days,
    mjd = days + mjd_of_1970,
    jd = days + mjd_of_1970 + 2400000.5,
    yyyymmdd = 1e4 * date$year + 100 * date$month + date$day,
    yyyymm = 100 * date$year + date$month + (date$day - 1) / 31,
    year = snap_to_times(
      decimal_years(days, network$axis$steps_per_year <= 12), network, 0.2
    ),
    stop_faseg(
      "The times in ", source, " are dates, but the data has no calendar. ",
      "Give them as numbers, like the data's own (",
      format_time(network$time[1L]), " to ",
      format_time(network$time[length(network$time)]), ")."
    )
  )
}

# Rounding must not move an event to the other side of its own observation.
snap_to_times <- function(times, network, steps) {
  if (!network$time_coding %in% c("year", "none")) {
    return(times)
  }
  known <- as.double(network$time)
  tolerance <- steps / network$axis$steps_per_unit
  near <- known[pmax(1L, findInterval(times + tolerance, known))]
  ifelse(abs(near - times) <= tolerance, near, times)
}

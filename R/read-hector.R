# Reads the positions and the events in the .mom files of Hector, a program that
# estimates trends in GNSS series. A file holds one component of one station.

# Hector's word for each form of decay.
mom_decays <- c(logarithmic = "log", exponential = "exp")

# Hector is also used for tide gauges and weather, which are older than GNSS.
mom_first_year <- 1600

# Hector's months are all of this many days.
mom_month <- 365.25 / 12

read_hector_mom <- function(text, unit) {
  series <- mom_series(text$path, text$lines)
  in_header <- is_comment(text$lines)
  header <- text$lines[in_header]
  text <- keep_lines(text, !in_header)
  # A third column is Hector's fitted model.
  fields <- read_fields(text, 2:3, "Hector .mom")
  days <- mom_days(fields[[1L]], mom_period(header, fields[[1L]]))
  positions(
    text, series$station, days, fields[2L], list(fields[[2L]] * NA),
    if (is.null(unit)) 1 else millimetres_per[[unit]],
    components = series$component, since = mom_first_year
  )
}

# The sampling period in days: as the `header` states it, or else the usual gap
# between the positions' `stamps`, which are modified Julian dates.
mom_period <- function(header, stamps) {
  stated <- header_match(header, "sampling period[\\s:=]+(\\S+)")
  found <- c(
    text_to_numbers(as.character(stated)),
    stats::median(diff(sort(unique(stamps)))), 1
  )
  found[is.finite(found) & found > 0][[1L]]
}

# What a `period` counts: "seconds" if under a day, "months" or "days".
mom_step <- function(period) {
  months <- period / mom_month
  if (period < 0.999) {
    "seconds"
  } else if (months > 0.5 && abs(months - round(months)) < 0.01) {
    "months"
  } else {
    "days"
  }
}

# The times of the positions, as days since 1970.
mom_days <- function(stamps, period) {
  days <- stamps - mjd_of_1970
  if (anyNA(days)) {
    return(days)
  }
  switch(mom_step(period),
    seconds = round_clock(86400 * days, 86400 * period) / 86400,
    months = mom_month_starts(days),
    days = floor(days)
  )
}

# Undoes the rounding of a file's decimals. Returns `seconds` as whole hours,
# minutes, seconds or milliseconds: the longest of these that moves none of them
# by more than a minute, or a tenth of the `period`.
round_clock <- function(seconds, period) {
  for (unit in c(3600, 60, 1, 0.001)) {
    rounded <- unit * round(seconds / unit)
    if (all(abs(rounded - seconds) <= min(60, period / 10))) {
      return(rounded)
    }
  }
  seconds
}

# The first day of the month that each of `days` stands for. Equal months drift
# about the calendar's by some days, so that 31 January may stand for February.
# The months are therefore counted, and the calendar only says where they start.
mom_month_starts <- function(days) {
  counts <- nearest_counts(days / mom_month)
  if (is.null(counts)) {
    return(floor(days))
  }
  date <- civil_dates(days + 4)
  first <- round(stats::median(12 * date$year + date$month - 1 - counts))
  as.double(month_starts(first + counts))
}

# The station and the component, from write_gnss()'s line or the file's name.
mom_series <- function(path, lines = character()) {
  stated <- header_match(lines[is_comment(lines)], paste0(
    "^# faseg series ((?:[\\w.~-]|%(?!00)[0-9A-F]{2})+) ",
    "(east|north|up|unknown)\\s*$"
  ))
  if (length(stated) > 0L) {
    station <- iconv(utils::URLdecode(stated[1L]), "UTF-8", "UTF-8", sub = "?")
    return(list(station = station, component = tolower(stated[2L])))
  }
  stem <- file_stem(path)
  named <- c(
    header_match(stem, "^(.+)[-_.](e|n|u|east|north|up)$"),
    header_match(stem, "^([a-z0-9]{4})_([012])$")
  )
  component <- "unknown"
  if (length(named) > 0L) {
    stem <- named[1L]
    initial <- chartr("012", "enu", tolower(substr(named[2L], 1L, 1L)))
    component <- c(e = "east", n = "north", u = "up")[[initial]]
  }
  list(station = station_code(stem), component = component)
}

read_mom_events <- function(text) {
  series <- mom_series(text$path, text$lines)
  in_header <- is_comment(text$lines)
  stamps <- text_to_numbers(first_group(text$lines[!in_header], "(\\S+)"))
  stamps <- sort(unique(stamps[is.finite(stamps)]))
  period <- mom_period(text$lines[in_header], stamps)
  text <- keep_lines(text, grepl("^\\s*#\\s*(offset|log|exp)\\s", text$lines))
  fields <- split_fields(sub("#", "", text$lines, fixed = TRUE))
  field <- function(k) vapply(fields, `[`, "", k)
  form <- names(mom_decays)[match(field(1L), mom_decays)]
  is_decay <- !is.na(form)
  mjd <- text_to_numbers(field(2L))
  constant <- text_to_numbers(replace(field(3L), !is_decay, NA))
  bad <- which(!is.finite(mjd) | (is_decay & !is.finite(constant)))
  if (length(bad) > 0L) {
    stop_line(
      text, bad[1L], "an offset needs a modified Julian date, and a decay ",
      "also a time constant, as in \"# log 55285 10\". Correct or remove the ",
      "line."
    )
  }
  days <- check_days(text, mom_event_days(mjd, stamps, period), mom_first_year)
  none <- rep(NA_real_, length(days))
  list2DF(list(
    station = rep(series$station, length(days)),
    time = gnss_times(days),
    kind = c("offset", "decay")[is_decay + 1L], event = form,
    magnitude = none, distance = none, threshold = none,
    component = rep(series$component, length(days)), time_constant = constant
  ))
}

# The events at `mjd` as days since 1970, each dated like the first position
# that shows it. `stamps` are the positions' sorted modified Julian dates.
mom_event_days <- function(mjd, stamps, period) {
  # `hour` is the fraction of the day at which positions are stamped. An event
  # later in the day first shows in the next day's position.
  hour <- c(stamps, 0)[[1L]] %% 1
  if (mom_step(period) == "days") {
    return(ceiling(mjd - hour - 1e-6) - mjd_of_1970)
  }
  # An event's date may have fewer decimals than the stamp that it means.
  before <- findInterval(mjd - min(1e-4, period / 10), stamps)
  days <- floor(mjd) - mjd_of_1970
  within <- before < length(stamps) & mjd > stamps[1L] - period
  replace(days, within, mom_days(stamps, period)[before[within] + 1L])
}

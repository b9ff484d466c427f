# Reads the positions and the events in the .mom files of Hector, a program that
# estimates trends in GNSS series. A file holds one component of one station.

# Hector's word for each form of decay.
mom_decays <- c(logarithmic = "log", exponential = "exp")

read_hector_mom <- function(text, unit) {
  series <- mom_series(text$path, text$lines)
  text <- keep_lines(text, !is_comment(text$lines))
  # A third column is Hector's fitted model.
  fields <- read_fields(text, 2:3, "Hector .mom")
  positions(
    text, series$station, floor(fields[[1L]]) - mjd_of_1970, fields[2L],
    list(fields[[2L]] * NA),
    if (is.null(unit)) 1 else millimetres_per[[unit]],
    components = series$component
  )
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
  first <- header_match(text$lines[!is_comment(text$lines)][1L], "([0-9.]+)")
  hour <- sum(text_to_numbers(as.character(first)) %% 1, na.rm = TRUE)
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
  # `hour` is the fraction of the day at which positions are stamped. An event
  # later in the day first shows in the next day's position.
  days <- ceiling(mjd - hour - 1e-6) - mjd_of_1970
  none <- rep(NA_real_, length(days))
  list2DF(list(
    station = rep(series$station, length(days)),
    time = .Date(check_days(text, days)),
    kind = c("offset", "decay")[is_decay + 1L], event = form,
    magnitude = none, distance = none, threshold = none,
    component = rep(series$component, length(days)), time_constant = constant
  ))
}

# Reads events from IGS site logs: changes of receiver (section 3), changes of
# antenna (section 4), and episodic effects such as earthquakes (section 10).

site_log_id <- "^\\s*(?:Four|Nine)[-\\s]+Character\\s+ID\\s*:\\s*(\\w{4})?"

read_site_log <- function(text) {
  log <- site_log_lines(text)
  # A log may stop after section 4, as an excerpt does. If it ends in the middle
  # of a line, it must have reached section 5.
  if (max(log$section) < if (text$ends_cleanly) 4 else 5) {
    warn_lines(
      text, length(text$lines), "the site log ends early, so that events may ",
      "be missing. Fetch it again."
    )
  }
  receivers <- log_installations(text, log, 3, "receiver", receiver_settings)
  antennas <- log_installations(text, log, 4, "antenna", antenna_settings)
  equipment <- equipment_events(
    c(receivers$station, antennas$station), c(receivers$days, antennas$days),
    rbind(receivers$changed, antennas$changed)
  )
  events <- rbind(equipment, log_episodes(text, log))
  rows <- order(events$station, events$time, method = "radix")
  list2DF(lapply(events, `[`, rows))
}

# Parses lines of the form "key : value". Returns each line's `key` (its
# letters, in lower case), `value` and `section`, a running count of its
# `block`, and whether it `starts` an entry. The heading 3.2 is in section 3,
# and has the `number` 2.
site_log_lines <- function(text) {
  heading <- "^\\s{0,8}[0-9]{1,2}[.](?:[0-9]+|x)?[.0-9x]*\\s*(?=[a-z])"
  rest <- sub(heading, "", text$lines, ignore.case = TRUE, perl = TRUE)
  key <- gsub("[^a-z]", "", tolower(first_group(rest, "^([^:]*):")))
  is_heading <- rest != text$lines
  section <- as.numeric(first_group(text$lines[is_heading], "([0-9]+)"))
  section <- c(0, section)[cumsum(is_heading) + 1L]
  # The keys Receiver Type and Antenna Type also start an entry, since its
  # heading's number may be wrong or missing.
  own <- (3:4)[match(key, c("receivertype", "antennatype"))]
  starts <- is_heading | (!is.na(own) & section %in% 3:4)
  section <- ifelse(starts & !is.na(own), own, section)
  value <- trimws(sub("^[^:]*:", "", rest))
  # The account of an episodic effect may run over several lines.
  for (i in rev(which(section == 10 & !starts & key %in% c("", NA)))) {
    value[i - 1L] <- trimws(paste(value[i - 1L], value[i]))
  }
  list(
    key = key, value = value, section = section,
    block = cumsum(starts), starts = starts & !is.na(key),
    number = first_group(text$lines, "^\\s*[0-9]+[.]([0-9]+|x)")
  )
}

# For the entry that starts at each of the lines `first`, the value of `key`.
log_values <- function(log, first, key) {
  rows <- grep(paste0("^", key), log$key)
  log$value[rows][match(log$block[first], log$block[rows])]
}

# For the entries that start at the lines `first`, the `station` and the number
# of the log (`history`). One file may hold several logs, each under its own ID.
log_stations <- function(text, first) {
  id <- toupper(first_group(text$lines, site_log_id))
  stated <- which(nzchar(id) & !is.na(id))
  station <- c(NA, id[stated])[findInterval(first, stated) + 1L]
  if (anyNA(station)) {
    stop_line(
      text, which(!is.na(id))[1L], "the site log does not name its station. ",
      "Fill in the ID."
    )
  }
  list(station = station, history = findInterval(first, stated))
}

# The `station`, `days` and `changed` (see changed_values()) of each entry for a
# `device` in its `section`. `settings` is receiver_settings() or
# antenna_settings(). A later entry in which no setting differs is an "other"
# change.
log_installations <- function(text, log, section, device, settings) {
  first <- which(log$starts & log$section == section)
  # Blank template entries, which have no type or are numbered x, are skipped
  # unless they have a date.
  is_typed <- !is.na(equipment_name(log$value[first])) &
    !tolower(log$number[first]) %in% "x"
  is_dated <- !is.na(log_days(log_values(log, first, "dateinstalled")))
  first <- first[is_typed | is_dated]
  owner <- log_stations(text, first)
  history <- owner$history
  number <- text_to_numbers(log$number[first])
  first <- first[order(history, if (anyNA(number)) first else number)]
  days <- installation_days(text, log, first, duplicated(history))
  value <- function(key) log_values(log, first, key)
  changed <- changed_values(settings(log$value[first], value), history)
  is_other <- duplicated(history) & rowSums(changed) == 0
  changed[, paste(device, "other")] <- is_other
  list(station = owner$station, days = days, changed = changed)
}

# The day on which each entry was installed, or failing that the day on which
# the previous one was removed. `is_change` is FALSE for a log's first entry.
installation_days <- function(text, log, first, is_change) {
  previous <- function(x) replace(c(NA, x)[seq_along(x)], !is_change, NA)
  days <- log_days(log_values(log, first, "dateinstalled"))
  removed <- previous(log_days(log_values(log, first, "dateremoved")))
  days[is.na(days)] <- removed[is.na(days)]
  warn_lines(
    text, first[is_change & is.na(days)], "an entry that cannot be dated is ",
    "left out. Write its Date Installed as in 2012-10-25."
  )
  warn_lines(
    text, first[which(days < previous(days))], "an entry is dated before the ",
    "one that it follows. Check the Date Installed of both."
  )
  days
}

# The settings of a receiver, for changed_values(). `value(key)` returns each
# entry's value for a key.
receiver_settings <- function(type, value) {
  list(
    "receiver type" = equipment_name(type),
    "receiver serial number" = equipment_name(value("serial")),
    firmware = equipment_name(value("firmware")),
    "elevation cutoff" = log_numbers(value("elevationcutoff")),
    "satellite system" = equipment_name(value("satellitesystem"))
  )
}

antenna_settings <- function(type, value) {
  # The radome's code may follow the antenna's name, or have a line of its own.
  suffix <- "\\s+([A-Za-z]{4})$"
  code <- first_group(value("(antenna)?radometype"), "^(\\w+)")
  radome <- equipment_name(code)
  appended <- equipment_name(first_group(type, suffix), "NONE")
  radome <- ifelse(is.na(radome), appended, radome)
  list(
    "antenna type" = equipment_name(sub(suffix, "", type)),
    "antenna serial number" = equipment_name(value("serial")), radome = radome,
    radome = equipment_name(value("radomeserial")),
    "antenna height" = log_numbers(value("(markerarpup|antennaheight)")),
    "antenna eccentricity" = log_numbers(value("markerarpnorth")),
    "antenna eccentricity" = log_numbers(value("markerarpeast")),
    "antenna alignment" = log_numbers(value("alignment")) %% 360
  )
}

# The events in section 10. An effect that lasts for more than a day may move
# the station at either end, so it gives two events.
log_episodes <- function(text, log) {
  first <- which(log$starts & log$section == 10)
  dates <- log_values(log, first, "date")
  start <- log_days(dates)
  end <- log_days(first_group(dates, "^.{8,}?(?:/|\\s(?:to|-)\\s)(.*)"))
  cause <- log_values(log, first, "event")
  is_named <- !is.na(equipment_name(cause)) & !toupper(cause) %in% "NONE"
  cause[!is_named] <- "episodic effect"
  warn_lines(
    text, first[is.na(start) & (is_named | grepl("[1-9]", dates))],
    "an episodic effect has no day on which it starts. Write its Date as in ",
    "2012-10-25, or 2012-10-25/2012-11-30."
  )
  end[which(end == start)] <- NA
  dated <- !is.na(c(start, end))
  worded_events(
    log_stations(text, rep(first, 2L)[dated])$station, c(start, end)[dated],
    c(cause, sprintf("end of %s", cause))[dated]
  )
}

log_numbers <- function(values) {
  number <- first_group(values, "^[(]?([-+]?[0-9]*[.,]?[0-9]+)")
  text_to_numbers(chartr(",", ".", number))
}

# Dates as in 2001-03-04, 20010304 or 04-MAR-2001, whatever follows them. Forms
# such as 03/04/2001 are ambiguous, and give NA.
log_days <- function(values) {
  forms <- c(
    "([0-9]{4})[-/. ]([0-9]{1,2}|[a-z]{3})[-/. ]([0-9]{1,2})" = "\\1 \\2 \\3",
    "([0-9]{4})([0-9]{2})([0-9]{2})" = "\\1 \\2 \\3",
    "([0-9]{1,2})[-/. ]*([a-z]{3})[a-z]*[-/. ]*([0-9]{4})" = "\\3 \\2 \\1"
  )
  parts <- matrix(NA_character_, 3L, length(values))
  for (form in names(forms)) {
    whole <- paste0("^[( ]*", form, "(?![0-9]).*")
    found <- grepl(whole, values, TRUE, perl = TRUE)
    ordered <- sub(whole, forms[[form]], values[found], TRUE, perl = TRUE)
    parts[, found] <- as.character(unlist(strsplit(ordered, " ")))
  }
  month <- match(toupper(parts[2L, ]), toupper(month.abb))
  month[is.na(month)] <- text_to_numbers(parts[2L, is.na(month)])
  year <- as.numeric(parts[1L, ])
  year[year < 1970 | year > 2200] <- NA
  civil_days(year, month, as.numeric(parts[3L, ]))
}

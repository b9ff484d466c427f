# Parses times that are written as text. Only numbers and ISO dates are read.
# Other forms of date are recognised so that the error can say how to convert
# them.

# Captures the year and the month, and optionally the day, hour, minute, second
# and offset from UTC. A year of three or five digits matches, so that it can be
# reported as mistyped.
iso_pattern <- paste0(
  "^([0-9]{3,5})(?:[-/]|[.](?=[0-9]+[.]))([0-9]{1,2})(?:[-/.]([0-9]{1,2})",
  "(?:[Tt ]+([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:[.][0-9]+)?))?",
  " ?(Z|z|UTC|GMT|[-+][0-9]{2}(?::?[0-9]{2})?)?)?)?$"
)

year_last_pattern <- "^([0-9]{1,2})([-/.])([0-9]{1,2})[-/.]([0-9]{2,4})( .*)?$"

month_name_pattern <- paste0(
  "^([0-9]{1,4}[-/ .]*)?(", paste(c(month.name, month.abb), collapse = "|"),
  ")[-/ .,]+([0-9]{1,2}, *)?[0-9]{2}"
)

looks_like_dates <- function(text) {
  cells <- sample_cells(text)
  length(cells) > 0L && mean(is_date_text(cells)) >= 0.5
}

is_date_text <- function(cells) {
  grepl(iso_pattern, cells, perl = TRUE) & grepl("^[012][0-9]{3}", cells) |
    grepl(year_last_pattern, cells) |
    grepl(month_name_pattern, cells, ignore.case = TRUE)
}

# Parses a text column into numbers, Date or POSIXct. A time of day with no
# offset from UTC is read in `zone`. `source` names the column in messages.
parse_times <- function(column, source, zone = "UTC") {
  distinct <- unique(column)
  rows <- match(column, distinct)
  text <- clean_text(distinct)
  times <- text_to_numbers(text)
  if (sum(!is.na(times)) <= sum(!is.na(text)) / 2) {
    times <- parse_iso(text, zone)
  }
  bad <- which(is.na(times) & !is.na(text))
  if (length(bad) > 0L) {
    refuse_time_text(text[bad], match(bad[1L], rows), source)
  }
  times[rows]
}

# Parses ISO text into Date, or POSIXct if any has a time of day, with NA for
# what is no date. Dates of a 360-day calendar become decimal years.
parse_iso <- function(text, zone) {
  text[is.na(text)] <- ""
  found <- regexpr(iso_pattern, text, perl = TRUE)
  field <- function(k) {
    start <- attr(found, "capture.start")[, k]
    substring(text, start, start + attr(found, "capture.length")[, k] - 1L)
  }
  number <- function(k, absent = NA) {
    numbers <- as.numeric(field(k))
    replace(numbers, is.na(numbers), absent)
  }
  days <- civil_days(number(1L), number(2L), number(3L, 1))
  if (has_model_calendar(number(2L), number(3L))) {
    inform_faseg(
      "The dates are those of a 360-day calendar, and become decimal years."
    )
    within <- (number(3L) - 1 + number(4L, 0) / 24 + number(5L, 0) / 1440) / 30
    return(number(1L) + (number(2L) - 1 + within) / 12)
  }
  if (!any(attr(found, "capture.length")[, 4L] > 0L)) {
    return(.Date(days))
  }
  hour <- number(4L, 0)
  minute <- number(5L, 0)
  second <- number(6L, 0)
  seconds <- 86400 * days + 3600 * hour + 60 * minute + second
  seconds[hour > 24 | minute > 59 | second >= 61] <- NA
  offset <- field(7L)
  local <- !nzchar(offset) & zone != "UTC"
  clock <- format(.POSIXct(seconds[local], "UTC"), "%Y-%m-%d %H:%M:%OS6")
  seconds[local] <- local_times(clock, zone)
  .POSIXct(seconds - offset_seconds(offset), zone)
}

# Whether the dates are from a climate model in which every month has 30 days. A
# single 30 February could be a typing error, so 29 February and all twelve
# months must occur too, and no day 31.
has_model_calendar <- function(month, day) {
  all(c(29, 30) %in% day[month %in% 2]) && all(day %in% c(1:30, NA)) &&
    setequal(stats::na.omit(month), 1:12)
}

offset_seconds <- function(offset) {
  digits <- as.numeric(substr(paste0(gsub("[^0-9]", "", offset), "0000"), 1, 4))
  ifelse(startsWith(offset, "-"), -1, 1) *
    (3600 * (digits %/% 100) + 60 * (digits %% 100))
}

refuse_time_text <- function(text, row, source) {
  found <- paste("Row", row, "of", source, "holds", quote_labels(text[1L]))
  if (grepl(year_last_pattern, text[1L])) {
    stop_faseg(
      found, ". Dates written that way are ambiguous: the day or the month ",
      "may come first. Write them year first (2020-03-04), or convert them ",
      "with ", date_conversions(text), "."
    )
  }
  refuse_decimal_commas(text[1L], paste("The time in", source))
  if (grepl(iso_pattern, text[1L], perl = TRUE)) {
    stop_faseg(found, ", which is not on the calendar. Correct it.")
  }
  stop_faseg(
    found, ", which is neither a number nor an ISO date such as 2020-03-04, ",
    "2020-03 or 2020-03-04 12:00. Correct it, or convert the times with ",
    "as.Date() and their format.", header_advice(row)
  )
}

# The conversions to suggest for dates with the year last: day first, month
# first, or both if the values allow either.
date_conversions <- function(text) {
  text <- grep(year_last_pattern, text, value = TRUE)
  part <- function(k) sub(year_last_pattern, paste0("\\", k), text)
  year <- if (nchar(part(4L)[1L]) == 4L) "%Y" else "%y"
  formats <- paste(c("%d", "%m"), c("%m", "%d"), year, sep = part(2L)[1L])
  clock <- regmatches(text, regexpr(" [0-9]+(:[0-9]{2}){1,2}", text))[1L]
  calls <- if (is.na(clock)) {
    paste0("as.Date(dates, \"", formats, "\")")
  } else {
    clock <- if (grepl(":.*:", clock)) " %H:%M:%S" else " %H:%M"
    paste0("as.POSIXct(dates, \"UTC\", \"", formats, clock, "\")")
  }
  calls <- paste0(calls, " for ", c("day", "month"), " first")
  fits <- c(all(as.numeric(part(3L)) <= 12), all(as.numeric(part(1L)) <= 12))
  paste(calls[fits | !any(fits)], collapse = " or ")
}

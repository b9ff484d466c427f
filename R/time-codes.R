# The ways in which plain numbers stand for dates (20200304, Julian dates,
# seconds since 1970 and so on), and the guessing of which one a column uses.

# The known codings. To support another, add an entry here. `days` turns coded
# numbers into days since 1970, with NA for an impossible date, and `code` is
# its inverse. A coding with a `range` is recognised from numbers in that range,
# and the others are not recognised by coding_by_values().
time_codes <- function() {
  counted <- function(per_day, origin = 0, range = NULL) {
    list(
      range = range, days = function(x) (x - origin) / per_day,
      code = function(days) origin + round(86400 * days) * per_day / 86400
    )
  }
  # Seconds since 1970, or `unit` parts of a second, are recognised from 1989 to
  # 2039 only: smaller numbers are too often something else.
  since_1970 <- function(unit) counted(86400 * unit, 0, c(6e8, 2.2e9) * unit)
  list(
    yyyymm = list(
      range = c(1600, 2300) * 100, days = function(x) compact_days(100 * x + 1),
      code = function(days) {
        date <- civil_dates(days)
        100 * date$year + date$month + (date$day - 1) / 31
      }
    ),
    yyyymmdd = digits_code(0L), yyyymmddhh = digits_code(1L),
    yyyymmddhhmm = digits_code(2L), yyyymmddhhmmss = digits_code(3L),
    # These come before yyyyddd, as each of them could be that too.
    yyyymmd = month_part_code(10), yyyymmp = month_part_code(5),
    yyyyddd = list(
      range = c(1900, 2100) * 1000,
      days = function(x) ordinal_days(x %/% 1000, x %% 1000),
      code = function(days) {
        year <- civil_dates(days)$year
        1000 * year + days - civil_days(year, 1, 1) + 1
      }
    ),
    seconds = since_1970(1), milliseconds = since_1970(1e3),
    microseconds = since_1970(1e6), nanoseconds = since_1970(1e9),
    mjd = counted(1, mjd_of_1970), jd = counted(1, mjd_of_1970 + 2400000.5),
    year = counted(1 / 365.25, 1970)
  )
}

# The coding yyyymm, followed by one digit that counts the month's parts of so
# many days (`size`): dekads or pentads. The last part takes the 31st too.
month_part_code <- function(size) {
  list(
    range = c(1900, 2100) * 1000,
    days = function(x) {
      part <- x %% 10
      first <- compact_days(100 * (x %/% 10) + 1) + size * (part - 1)
      replace(first, !part %in% seq_len(30 / size), NA)
    },
    code = function(days) {
      date <- civil_dates(days)
      1000 * date$year + 10 * date$month + 1 + (pmin(date$day, 30) - 1) / size
    }
  )
}

# The coding yyyymmdd, followed by two digits for each of the first `parts` of
# hour, minute and second.
digits_code <- function(parts) {
  seconds <- c(3600, 60, 1)[seq_len(parts)]
  places <- 100^(parts - seq_len(parts))
  list(
    range = c(1600, 2300) * 1e4 * 100^parts,
    days = function(x) {
      clock <- outer(x, places, `%/%`) %% 100
      is_late <- colSums(t(clock) > c(24, 59, 60)[seq_len(parts)]) > 0L
      days <- compact_days(x %/% 100^parts) + drop(clock %*% seconds) / 86400
      replace(days, is_late | x %% 1 != 0, NA)
    },
    code = function(days) {
      date <- civil_dates(days)
      clock <- outer(round(86400 * days %% 1), seconds, `%/%`) %% 60
      (1e4 * date$year + 100 * date$month + date$day) * 100^parts +
        drop(clock %*% places)
    }
  )
}

# How the times are written: "date" for Date and POSIXct, a name in
# time_codes(), a unit with no origin ("day", "week" or "month"), or "none".
# `numbers` is `time` as doubles, and `key` is the key of its header.
time_coding <- function(time, numbers, key) {
  if (inherits(time, c("Date", "POSIXct"))) {
    return("date")
  }
  if (inherits(time, c("yearmon", "yearqtr"))) {
    return("year")
  }
  found <- c(
    if (!key %in% c("position", "pos")) coding_by_values(numbers),
    setdiff(time_names[key], c("", NA))
  )
  c(found, if (are_decimal_years(numbers)) "year", "none")[[1L]]
}

# The name of the first of `codes` whose range holds the middle number, and that
# makes a real date of every number. NULL if there is none.
coding_by_values <- function(numbers, codes = time_codes()) {
  middle <- numbers[ceiling(length(numbers) / 2)]
  fits <- function(code) {
    isTRUE(middle > code$range[1L] && middle < code$range[2L]) &&
      length(numbers) > 1L && !anyNA(code$days(numbers))
  }
  found <- Position(fits, codes)
  if (!is.na(found)) names(codes)[[found]]
}

# The coding of numbers that spell a date, such as 20200304 or 202003, or NULL.
compact_coding <- function(numbers) {
  codes <- time_codes()
  coding_by_values(numbers, codes[startsWith(names(codes), "yyyy")])
}

counts_from_1970 <- function(coding) {
  endsWith(coding, "seconds")
}

# The times as days since 1970, or NULL if their `coding` ties them to no
# calendar. `numbers` is `time` as doubles.
coded_days <- function(time, numbers, coding) {
  if (coding == "date") {
    return(if (inherits(time, "Date")) numbers else numbers / 86400)
  }
  code <- time_codes()[[coding]]
  if (!is.null(code)) code$days(numbers)
}

# Each input row's time in decimal years, or NULL without a calendar.
timeline_years <- function(timeline) {
  numbers <- as.double(timeline$time)
  coding <- time_coding(timeline$time, numbers, c(timeline$key, "")[[1L]])
  days <- coded_days(timeline$time, numbers, coding)
  if (!is.null(days)) 1970 + days[time_rows(timeline)] / 365.25
}

seven_digit_codes <- c("yyyymmd", "yyyymmp", "yyyyddd")

# Tells the user when a guessed coding may be wrong, or when numbers that are
# used with no calendar look like a spreadsheet's dates.
inform_of_coding <- function(numbers, coding, key) {
  if (counts_from_1970(coding) || coding %in% seven_digit_codes) {
    days <- time_codes()[[coding]]$days(numbers[[1L]])
    inform_faseg(
      "The times are read as ", sub("seconds", "seconds since 1970", coding),
      ", from ", format(.Date(floor(days))), " on. If they are not, give them ",
      "in `time`, counted from the first."
    )
  }
  is_serial <- if (key %in% c("date", "dates")) {
    numbers[1L] > 1e4
  } else {
    # Under a header such as "time", the numbers must be a spreadsheet's dates
    # from 1970 on.
    key %in% c("time", "datetime", "timestamp", "epoch") &&
      numbers[1L] > 25568 && numbers[length(numbers)] < 7e4
  }
  if (is_serial && coding == "none") {
    inform_faseg(
      "The times are plain numbers, and are used with no calendar. If they ",
      "are a spreadsheet's dates, convert them with ",
      "as.Date(dates, origin = \"1899-12-30\"). If they are modified Julian ",
      "dates, call the column \"mjd\"."
    )
  }
}

# Whether at least three quarters of `numbers` lie between 1600 and 2300. The
# others may be mistyped years.
are_years <- function(numbers) {
  isTRUE(mean(numbers > 1600 & numbers < 2300, na.rm = TRUE) >= 0.75)
}

are_whole_years <- function(column) {
  is.numeric(column) && are_years(column) && is_whole(column)
}

# Whether sorted `numbers` with no telling header are decimal years. Even steps
# such as 0.1 or 0.5 suggest an instrument's scale, not a calendar.
are_decimal_years <- function(numbers) {
  gaps <- diff(numbers)
  if (length(gaps) == 0L || !are_years(numbers)) {
    return(FALSE)
  }
  round_steps <- is_whole(round(10 * gaps, 6L)) &&
    mean(gaps < 1.001 * min(gaps)) > 0.8
  !is.null(year_frequency(gaps)) ||
    (!is_whole(gaps) && !round_steps && stats::median(gaps) > 0.5 / 365.25)
}

# How the times are written: "date" for Date and POSIXct, what the numbers
# count ("year", "mjd", "yyyymmdd", "day" and so on), or "none".
time_coding <- function(time, numbers, key) {
  if (inherits(time, c("Date", "POSIXct"))) {
    return("date")
  }
  named <- unname(time_names[key])
  if (inherits(time, c("yearmon", "yearqtr"))) {
    return("year")
  }
  compact <- if (!key %in% c("position", "pos")) compact_coding(numbers)
  if (!is.null(compact)) {
    return(compact)
  }
  if (!is.na(named) && nzchar(named)) {
    return(named)
  }
  if (are_decimal_years(numbers)) "year" else "none"
}

inform_of_serial_dates <- function(numbers, key) {
  serial <- if (key %in% c("date", "dates")) {
    numbers[1L] > 1e4
  } else {
    # Under a looser name, only numbers that would be dates from 1970 on.
    key %in% c("time", "datetime", "timestamp", "epoch") &&
      numbers[1L] > 25568 && numbers[length(numbers)] < 7e4
  }
  if (serial) {
    inform_faseg(
      "The times are plain numbers, and are used with no calendar. If they ",
      "are a spreadsheet's dates, convert them with ",
      "as.Date(dates, origin = \"1899-12-30\"). If they are modified Julian ",
      "dates, call the column \"mjd\"."
    )
  }
}

# Whole numbers such as 20200304 or 202003, every one of them a real date.
compact_coding <- function(numbers) {
  middle <- numbers[ceiling(length(numbers) / 2)]
  scale <- c(yyyymmdd = 1e4, yyyymm = 100)
  scale <- scale[middle / scale > 1600 & middle / scale < 2300]
  if (length(scale) == 0L || length(numbers) < 2L) {
    return(NULL)
  }
  dates <- if (scale == 100) 100 * numbers + 1 else numbers
  if (!anyNA(compact_days(dates))) names(scale)
}

# All but a few, which may be mistyped.
are_years <- function(numbers) {
  isTRUE(mean(numbers > 1600 & numbers < 2300, na.rm = TRUE) >= 0.75)
}

are_whole_years <- function(column) {
  is.numeric(column) && are_years(column) && is_whole(column)
}

# Even steps such as 0.1 or 0.5 are those of an instrument, not of a calendar.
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

# Days since 1970, or NULL where the numbers are tied to no calendar.
coded_days <- function(time, numbers, coding) {
  switch(coding,
    date = if (inherits(time, "Date")) numbers else numbers / 86400,
    mjd = numbers - mjd_of_1970,
    jd = numbers - mjd_of_1970 - 2400000.5,
    yyyymmdd = compact_days(numbers),
    yyyymm = compact_days(100 * numbers + 1),
    year = (numbers - 1970) * 365.25
  )
}

# Gregorian arithmetic on days since 1970. Unlike as.Date() and as.POSIXlt(), it
# takes any year, in constant time.

# The modified Julian date of 1 January 1970.
mjd_of_1970 <- 40587

month_lengths <- c(31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)

days_in_year <- function(year) {
  365 + (year %% 4 == 0 & (year %% 100 != 0 | year %% 400 == 0))
}

days_in_month <- function(year, month) {
  month_lengths[match(month, 1:12)] + (month == 2 & days_in_year(year) == 366)
}

# Days since 1970 of each date, or NA for a date that does not exist.
civil_days <- function(year, month, day) {
  past <- year - 1
  days <- 365 * past + past %/% 4 - past %/% 100 + past %/% 400 - 719163 +
    cumsum(c(0, month_lengths))[match(month, 1:12)] +
    (month > 2 & days_in_year(year) == 366) + day
  exists <- day >= 1 & day <= days_in_month(year, month) & year %% 1 == 0
  replace(days, !exists | day %% 1 != 0, NA)
}

# The `year`, `month` and `day` of days since 1970: the inverse of civil_days().
civil_dates <- function(days) {
  days <- floor(days)
  year <- 1970 + floor((days + 2) / 365.2425)
  year <- year - (civil_days(year, 1, 1) > days)
  month <- pmin(12, (days - civil_days(year, 1, 1)) %/% 29 + 1)
  month <- month - (civil_days(year, month, 1) > days)
  list(year = year, month = month, day = days - civil_days(year, month, 1) + 1)
}

# Days since 1970 of dates written as numbers such as 20200304.
compact_days <- function(numbers) {
  civil_days(numbers %/% 1e4, numbers %/% 100 %% 100, numbers %% 100)
}

# Days since 1970 as decimal years. With `by_month`, each month takes a twelfth
# of the year, as in a monthly ts.
decimal_years <- function(days, by_month = FALSE) {
  date <- civil_dates(days)
  year <- date$year
  if (by_month) {
    within <- (date$day - 1) / days_in_month(year, date$month)
    year + (date$month - 1 + within) / 12
  } else {
    year + (days - civil_days(year, 1, 1)) / days_in_year(year)
  }
}

# Whole days since 1970 of a Date, a yearmon, or a POSIXct in its own time zone.
calendar_days <- function(time) {
  if (inherits(time, "POSIXct")) {
    local <- as.POSIXlt(time)
    return(civil_days(local$year + 1900, local$mon + 1, local$mday))
  }
  if (inherits(time, "Date")) {
    return(floor(as.double(time)))
  }
  months <- round(12 * as.double(time))
  civil_days(months %/% 12, months %% 12 + 1, 1)
}

time_zone <- function(time) {
  c(attr(time, "tzone"), "")[[1L]]
}

local_times <- function(text, zone) {
  as.POSIXct(text, tz = zone, format = "%Y-%m-%d %H:%M:%OS")
}

# Days since 1970 of a `day` of the `year`, counted from 1. NA if there is none.
ordinal_days <- function(year, day) {
  exists <- day >= 1 & day < days_in_year(year) + 1
  replace(civil_days(year, 1, 1) + day - 1, !exists, NA)
}

# The Date on which each month begins. `months` count from January of year 0.
month_starts <- function(months) {
  distinct <- unique(months)
  days <- civil_days(distinct %/% 12, distinct %% 12 + 1, 1)
  .Date(days[match(months, distinct)])
}

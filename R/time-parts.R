# Joins a time that is spread over several columns, such as year, month and day.

# The parts that make a date together with the year alone. Each function returns
# days since 1970, or NA if the year has no such part. A dekad is a third of a
# month, and a pentad is five days.
year_parts <- list(
  doy = function(year, part) ordinal_days(year, part),
  quarter = function(year, part) civil_days(year, 3 * part - 2, 1),
  dekad = function(year, part) {
    civil_days(year, (part + 2) %/% 3, 10 * (part - 1) %% 3 + 1)
  },
  pentad = function(year, part) ordinal_days(year, 5 * part - 4),
  week = function(year, part) ordinal_days(year, 7 * part - 6)
)

# Other headers' keys for the parts, with their standard names.
part_names <- c(
  yr = "year", yyyy = "year", mon = "month", dd = "day", dayofyear = "doy",
  dekade = "dekad", weekofyear = "week", hh = "hour"
)

as_part_names <- function(keys) {
  keys[keys == "mm" & "yyyy" %in% keys] <- "month"
  ifelse(keys %in% names(part_names), part_names[keys], keys)
}

# The indices in `keys` of the year and of the smaller parts that go with it,
# from the largest part to the smallest. Empty if there is no year.
calendar_parts <- function(keys) {
  at <- function(...) match(c(...), as_part_names(keys), nomatch = 0L)
  lead <- function(places) places[cumsum(places == 0L) == 0L]
  clock <- lead(at("hour", "minute", "second"))
  date <- lead(at("year", "month", "day"))
  others <- setdiff(at("doy", "day", names(year_parts)), 0L)
  switch(length(date) + 1L,
    integer(),
    c(date, utils::head(others, 1L), if (any(at("doy", "day") > 0L)) clock),
    c(date, lead(at("dekad"))),
    c(date, clock)
  )
}

# Writes the parts as ISO text, so that one parser checks every date.
join_time_parts <- function(parts, source) {
  date <- parts[[1L]]
  if (length(parts) == 2L && (is_date_column(date) || is_day_code(date))) {
    return(with_clock(date, parts[[2L]]))
  }
  if (length(parts) > 6L) {
    stop_faseg("`time` can name six columns at most, from year to second.")
  }
  known <- calendar_parts(column_keys(names(parts)))
  if (length(known) == length(parts)) parts <- parts[known]
  keys <- sub("^day$", "doy", as_part_names(column_keys(names(parts))))
  parts[[2L]] <- month_numbers(parts[[2L]])
  parts <- unname(Map(as_numbers, parts, names(parts)))
  if (keys[3L] %in% "dekad") {
    parts[[3L]] <- 10 * (parts[[3L]] - 1) %% 3 + 1
  }
  if (keys[[2L]] %in% names(year_parts)) {
    days <- days_of_parts(parts[[1L]], parts[[2L]], keys[[2L]], source)
    parts <- c(unname(civil_dates(days)), parts[-(1:2)])
  }
  iso_text(without_zero_parts(parts))
}

# Joins a column of dates and a column of hours or times of day, as ISO text.
with_clock <- function(date, clock) {
  if (!is.null(attr(clock, "is_clock"))) {
    clock <- format(.POSIXct(c(clock), "UTC"), "%T")
  }
  date <- sub("^(\\d{4})(\\d{2})(\\d{2})$", "\\1-\\2-\\3", clean_text(date))
  clock <- sub("^([0-9]+)$", "\\1:00", clean_text(clock))
  ifelse(is.na(date), NA, paste(date, clock))
}

days_of_parts <- function(year, part, name, source) {
  days <- year_parts[[name]](year, part)
  bad <- which(is.na(days) & !is.na(year + part))[1L]
  if (!is.na(bad)) {
    stop_faseg(
      "Row ", bad, " of ", source, " gives ", sub("doy", "day", name), " ",
      part[bad], " of ", year[bad], ", which does not exist. Correct it, or ",
      "name the one column that holds the time in `time`."
    )
  }
  days
}

# Drops a day that is always 0, and turns a month that is always 0 into January.
# Climate archives write day 0 in monthly data, and month 0 in yearly data.
without_zero_parts <- function(parts) {
  is_zero <- function(part) all(part == 0, na.rm = TRUE)
  if (length(parts) == 3L && is_zero(parts[[3L]])) {
    parts[[3L]] <- NULL
  }
  if (length(parts) == 2L && is_zero(parts[[2L]])) {
    parts[[2L]] <- 1
  }
  parts
}

iso_text <- function(parts) {
  if (length(parts) == 4L) {
    # Loggers write half past one as the hour 1.5.
    minutes <- round(60 * parts[[4L]])
    parts[4:5] <- list(minutes %/% 60, minutes %% 60)
  }
  layout <- c("%04g", "-%02g", "-%02g", " %02g", ":%02g", ":%06.3f")
  layout <- paste(layout[seq_along(parts)], collapse = "")
  replace(do.call(sprintf, c(layout, parts)), is.na(Reduce(`+`, parts)), NA)
}

month_numbers <- function(column) {
  if (!is_text(column)) {
    return(column)
  }
  text <- clean_text(column)
  month <- match(tolower(text), tolower(c(month.abb, month.name)))
  ifelse(is.na(month), text, (month - 1L) %% 12L + 1L)
}

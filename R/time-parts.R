# Columns that give a date between them: year and month, with a day and an
# hour where present, or year and day of the year, or year and quarter.
calendar_parts <- function(keys) {
  at <- function(...) utils::head(which(keys %in% c(...)), 1L)
  year <- at("year", "yr", "yyyy")
  month <- at("month", "mon", if ("yyyy" %in% keys) "mm")
  day <- at("day", "dd")
  clock <- if (length(at("hour")) > 0L) c(at("hour"), at("minute"))
  if (length(year) == 0L) {
    return(integer())
  }
  if (length(month) > 0L) {
    return(c(year, month, day, if (length(day) > 0L) clock))
  }
  c(year, utils::head(c(at("doy", "dayofyear"), day, at("quarter")), 1L))
}

# Writes the parts as ISO text, so that one parser checks every date.
join_time_parts <- function(parts, source) {
  if (length(parts) == 2L && is_date_column(parts[[1L]])) {
    date <- clean_text(parts[[1L]])
    clock <- sub("^([0-9]+)$", "\\1:00", clean_text(parts[[2L]]))
    return(ifelse(is.na(date), NA, paste(date, clock)))
  }
  keys <- column_keys(names(parts))
  known <- calendar_parts(keys)
  if (length(known) == length(parts)) {
    parts <- parts[known]
    keys <- keys[known]
  }
  if (length(parts) > 5L) {
    stop_faseg("`time` can name a year, month, day, hour and minute at most.")
  }
  parts[[2L]] <- month_numbers(parts[[2L]])
  parts <- unname(Map(as_numbers, parts, names(parts)))
  if (keys[2L] %in% c("doy", "dayofyear", "day", "dd")) {
    return(ordinal_dates(parts[[1L]], parts[[2L]], source))
  }
  if (keys[2L] == "quarter") {
    parts[[2L]] <- 3 * parts[[2L]] - 2
  }
  iso_text(without_zero_parts(parts))
}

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
    parts[[5L]] <- 0
  }
  layout <- c("%04g", "-%02g", "-%02g", " %02g", ":%02g")[seq_along(parts)]
  text <- do.call(sprintf, c(paste(layout, collapse = ""), parts))
  replace(text, is.na(Reduce(`+`, parts)), NA)
}

month_numbers <- function(column) {
  if (!is_text(column)) {
    return(column)
  }
  text <- clean_text(column)
  month <- match(tolower(text), tolower(c(month.abb, month.name)))
  ifelse(is.na(month), text, (month - 1L) %% 12L + 1L)
}

ordinal_dates <- function(year, day, source) {
  bad <- which(day < 1 | day > days_in_year(year))
  if (length(bad) > 0L) {
    stop_faseg(
      "Row ", bad[1L], " of ", source, " gives day ", day[bad[1L]], " of ",
      year[bad[1L]], ", which does not exist. Correct it, or name the one ",
      "column that holds the time in `time`."
    )
  }
  .Date(civil_days(year, 1, 1) + day - 1)
}

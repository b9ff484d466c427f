# The timeline of a table, and in `columns` those that it was made from.
table_timeline <- function(columns, free, time, row_names) {
  rows <- length(columns[[1L]])
  if (!is.null(time) && !names_columns(time, rows)) {
    return(argument_timeline(time, rows))
  }
  used <- find_columns(time, columns, "time")
  if (length(used) == 0L) {
    used <- free[guess_time_columns(columns[free])]
  }
  if (length(used) == 0L) {
    return(row_name_timeline(row_names, rows))
  }
  source <- column_source(names(columns)[used])
  timeline <- if (length(used) == 1L) {
    as_timeline(columns[[used]], source, column_keys(names(columns)[used]))
  } else {
    as_timeline(join_time_parts(columns[used], source), source)
  }
  c(timeline, list(columns = used))
}

column_source <- function(labels) {
  paste(ngettext(length(labels), "column", "columns"), quote_labels(labels))
}

guess_time_columns <- function(columns) {
  keys <- time_keys(columns)
  dated <- which(vapply(columns, is_date_column, NA) & !keys %in% label_names)
  # Beside a numeric `time`, dates under some other name are only a note.
  numbered <- any(vapply(columns[keys == "time"], is.numeric, NA))
  if (any(keys[dated] %in% names(time_names) | !numbered)) {
    date <- choose_date_column(columns, keys, dated)
    return(c(date, clock_column(columns, keys, columns[[date]])))
  }
  named <- match(names(time_names), keys, nomatch = 0L)
  named <- named[named > 0L]
  parts <- calendar_parts(keys)
  if (length(parts) > 1L && is_whole(sample_numbers(columns[[parts[1L]]]))) {
    return(parts)
  }
  if (all(time_names[keys[named]] == "year")) {
    parts <- unnamed_calendar_parts(columns, keys)
    if (length(parts) > 0L && all(named %in% parts)) {
      return(announce_calendar_parts(columns, parts))
    }
  }
  if (length(named) > 0L) named[1L] else unnamed_time_column(columns, keys)
}

# The columns' keys, less those of measurements that are named like a time,
# such as the temperatures in `day` and `night`.
time_keys <- function(columns) {
  keys <- column_keys(names(columns))
  doubtful <- which(keys %in% c("day", "days", "position", "pos", "second"))
  measured <- vapply(columns[doubtful], function(column) {
    is.numeric(column) && !is_whole(column) && !counts_time(column)
  }, NA)
  replace(keys, doubtful[measured], "")
}

sample_numbers <- function(column) {
  text_to_numbers(sample_cells(column))
}

is_date_column <- function(column) {
  inherits(column, c("Date", "POSIXt", "yearmon", "yearqtr")) ||
    (is_text(column) && looks_like_dates(column))
}

is_clock_column <- function(column) {
  cells <- if (is_text(column)) sample_cells(column)
  length(cells) > 0L && all(grepl("^[0-9]{1,2}(:[0-9]{2}){1,2}$", cells))
}

# The column that gives the time of day, where the dates alone repeat.
clock_column <- function(columns, keys, dates) {
  clock <- which(vapply(columns, is_clock_column, NA) | keys == "hour")
  if (length(clock) > 0L && !inherits(dates, "POSIXt")) {
    if (anyDuplicated(dates)) clock[1L]
  }
}

choose_date_column <- function(columns, keys, dated) {
  named <- dated[match(names(time_names), keys[dated], nomatch = 0L)]
  if (length(named) == 0L && length(dated) > 1L) {
    stop_faseg(
      "`x` has several columns of dates: ", quote_labels(names(columns)[dated]),
      ". Name the one to use in `time`."
    )
  }
  c(named, dated)[[1L]]
}

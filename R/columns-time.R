# Finds the columns that hold a table's time: by their headers if possible, and
# otherwise by their values.

# The timeline of a table. Its element `columns` numbers the columns that it was
# made from.
table_timeline <- function(table) {
  if (!is.null(table$time) && !names_columns(table$time, table$rows)) {
    return(argument_timeline(table$time, table$rows))
  }
  used <- time_columns(table)
  check_preamble(table, used)
  if (length(used) == 0L) {
    return(row_name_timeline(table$row_names, table$rows))
  }
  source <- column_source(headers(table, used))
  timeline <- if (length(used) == 1L) {
    as_timeline(table$columns[[used]], source, table$keys[[used]])
  } else {
    as_timeline(join_time_parts(table$columns[used], source), source)
  }
  c(timeline, list(columns = used))
}

# The numbers of the columns that make up the time, or none. In order of
# preference: those named in `time`, dates, parts such as year and month, a
# column headed as a time, and a column whose values run like a time.
time_columns <- function(table) {
  if (!is.null(table$time)) {
    return(named_time_columns(table))
  }
  named <- times_by_name(table, "time")
  date <- date_column(table, named)
  if (length(date) > 0L) {
    return(c(date, clock_column(table, date)))
  }
  open <- setdiff(table$filled, measured_like_times(table))
  parts <- open[calendar_parts(table$keys[open])]
  year <- table$columns[parts[1L]][[1L]]
  if (length(parts) > 1L && is_whole(sample_numbers(year))) {
    return(parts)
  }
  parts <- if (all(time_names[table$keys[named]] == "year")) {
    unnamed_calendar_parts(table, named)
  }
  if (length(parts) > 0L) {
    parts
  } else if (length(named) > 0L) {
    c(named[[1L]], clock_column(table, named[[1L]]))
  } else {
    unnamed_time_column(table)
  }
}

# The columns with one of the time `roles`, less those that hold measurements.
times_by_name <- function(table, roles, among = table$filled) {
  setdiff(with_role(table, roles, among), measured_like_times(table))
}

# The columns that are headed like a time but hold measurements, such as the
# temperatures in a table of `day` and `night`.
measured_like_times <- function(table) {
  doubtful <- c("day", "days", "position", "pos", "second")
  columns_where(table, function(column) {
    is_fraction_column(column) && !counts_time(column)
  }, which(table$keys %in% doubtful))
}

# The column of dates, or none. `named` are the columns headed as times. If a
# numeric column is called `time`, dates under a header that does not mean a
# time are ignored.
date_column <- function(table, named) {
  is_label <- table$keys[table$filled] %in% table$roles$label$names
  dated <- columns_where(table, is_date_column, table$filled[!is_label])
  numbered <- columns_where(table, is.numeric, named)
  if (any(named %in% dated, table$keys[numbered] == "time")) {
    return(utils::head(intersect(named, dated), 1L))
  }
  if (length(dated) > 1L) {
    stop_faseg(
      "`x` has several columns of dates: ", quote_labels(headers(table, dated)),
      ". Name the one to use in `time`."
    )
  }
  dated
}

# The column that holds the time of day, if the dates in column `date` repeat
# without it. Otherwise NULL.
clock_column <- function(table, date) {
  dates <- table$columns[[date]]
  is_hour <- as_part_names(table$keys[table$filled]) == "hour"
  clock <- sort(c(columns_where(table, is_clock_column), table$filled[is_hour]))
  is_day <- !inherits(dates, "POSIXt") &&
    (is_date_column(dates) || is_day_code(dates))
  if (length(clock) > 0L && is_day && anyDuplicated(dates)) clock[[1L]]
}

# Marks as used the columns of the time, other columns that restate it (such as
# `year` or `mjd`), and columns of chromosomes. A column CHR that holds
# measurements is kept, since CHR may be a station's code.
without_times <- function(table, timeline) {
  chromosomes <- columns_where(
    table, function(column) is_text(column) || keeps_together(column),
    with_role(table, "chromosome")
  )
  without_columns(table, c(
    timeline$columns, chromosomes,
    if (timeline$given) times_by_name(table, c("time", "clock"), table$free)
  ))
}

# Whether there are over 10% more rows than distinct times, as in a long table.
times_repeat <- function(timeline) {
  !is.null(timeline$rows) &&
    sum(!is.na(timeline$rows)) > 1.1 * length(timeline$time)
}

# Returns `columns` without those that are another time, such as a record number
# or the end of each period. If all of them look like times, all are kept as
# series.
without_other_times <- function(table, columns, timeline = NULL) {
  times <- if (!is.null(timeline)) as.double(timeline$time)[time_rows(timeline)]
  years <- if (isTRUE(timeline$given)) timeline_years(timeline)
  repeats <- function(column) {
    if (is.numeric(column) && identical(as.double(column), times)) {
      return(TRUE)
    }
    # A rising series can look like decimal years: methane passes through the
    # 1700s (ppb). Such a column is a time only if it agrees with the table's
    # years.
    is_plain_time(column) && (!are_years(column) || is_whole(column) ||
      all(abs(column - years) < 2, na.rm = TRUE))
  }
  open <- setdiff(columns, with_role(table, "value", columns))
  found <- c(
    columns_where(table, repeats, open), with_role(table, "counter", open)
  )
  if (all(columns %in% found)) columns else setdiff(columns, found)
}

# The time column of a table in which no header clearly names one: a column with
# a weaker header such as "t" or "index", or else one whose values run like a
# time. Empty if there is none.
unnamed_time_column <- function(table) {
  filled <- table$filled
  weak <- sort(with_role(table, c("counter", "rising")))
  numeric <- columns_where(table, is_number_column)
  if (length(weak) > 0L && length(filled) > 1L) {
    return(weak[[1L]])
  }
  labels <- with_role(table, "label", by_name = TRUE)
  open <- setdiff(filled, c(labels, with_role(table, "value")))
  # A time column may repeat its values only if the table has a label column
  # that could tell those rows apart.
  is_labelled <- length(numeric) < length(filled) || length(labels) > 0L
  orders_rows <- function(column) {
    is_plain_time(column) &&
      (is_labelled || !anyDuplicated(column, incomparables = NA))
  }
  found <- if (length(numeric) < 2L) {
    integer()
  } else if (filled[[1L]] %in% open && leads_as_time(table, filled[[1L]])) {
    filled[[1L]]
  } else {
    dated <- columns_where(table, lists_dates, c(open, labels))
    utils::head(c(columns_where(table, orders_rows, open), dated), 1L)
  }
  if (length(found) > 0L) {
    inform_faseg(
      "Column ", quote_labels(headers(table, found)), " runs like a time or ",
      "a position, and is taken as the time. If it is a series, list the ",
      "series in `value`."
    )
  }
  found
}

# Whether a column gives each row a date of its own, as text or as a number such
# as 20200304. That makes it a time even under a label's header: in some files
# the corner cell, such as "ID", names the row of headers and not the column.
lists_dates <- function(column) {
  if (!is_text(column) && !is.numeric(column)) {
    return(FALSE)
  }
  cells <- sample_cells(column)
  numbers <- stats::na.omit(text_to_numbers(cells))
  is_coded <- length(numbers) >= 10L && goes_one_way(numbers, 0.9) &&
    any(compact_coding(numbers) != "yyyyddd")
  (is_coded || looks_like_dates(cells)) && !recurs(column)
}

# Whether the table's `first` column is its time. It must rise in equal steps,
# or be the only column that strictly increases and do so in erratic steps, like
# the distances between probes. A growing total, such as a population, fails
# because its successive steps are alike.
leads_as_time <- function(table, first) {
  column <- table$columns[[first]]
  rises <- function(x) {
    is.numeric(x) && !is.unsorted(x, na.rm = TRUE, strictly = TRUE)
  }
  if (!rises(column) || sum(is.finite(column)) < 20L) {
    return(is_counter(column))
  }
  steps <- diff(as.double(column[is.finite(column)]))
  is_counter(column) || (mean(abs(diff(steps))) > 0.3 * mean(steps) &&
    length(columns_where(table, rises)) == 1L)
}

# Finds adjacent columns of years, months and perhaps days by their values,
# under headers that say nothing or are not English. NULL if there are none, or
# if they don't include all the columns `named` as times.
unnamed_calendar_parts <- function(table, named) {
  filled <- table$filled
  columns <- table$columns[filled]
  vague <- "^(m.*|(v|x|col|column|field|var)?[0-9]*)$"
  month <- Find(
    function(j) are_year_and_month(columns[[j - 1L]], columns[[j]]),
    setdiff(grep(vague, table$keys[filled]), 1L)
  )
  has_day <- isTRUE(month + 1L < length(columns)) &&
    are_days(columns[[month + 1L]], columns[[month - 1L]], columns[[month]])
  parts <- filled[month + if (has_day) -1:1 else -1:0]
  if (length(parts) == 0L || !all(named %in% parts)) {
    return(NULL)
  }
  inform_faseg(
    "Columns ", quote_labels(headers(table, parts)), " are taken as the ",
    if (has_day) "year, month and day" else "year and the month",
    ". If they are not, name the time in `time`."
  )
  warn_if_headless(headers(table, parts[[1L]]))
  parts
}

are_year_and_month <- function(year, month) {
  is.numeric(month) && month[1L] %in% c(1:12, NA) && are_whole_years(year) &&
    all(month %in% c(1:12, NA), length(unique(month)) >= 3L, recurs(year))
}

# Whether `day` is the day of the month. It must be constant, as in monthly
# data, or give dates that nearly all exist, run in order and share their
# months.
are_days <- function(day, year, month) {
  if (!is.numeric(day) || !all(day %in% c(0:31, NA))) {
    return(FALSE)
  }
  given <- !is.na(day)
  dates <- civil_days(year[given], month[given], day[given])
  length(unique(day[given])) == 1L ||
    all(
      max(0, day[given]) >= 28, mean(is.na(dates)) < 0.03,
      goes_one_way(dates, 0.9), recurs(12 * year + month)
    )
}

warn_if_headless <- function(label) {
  if (grepl("^X?[12][0-9]{3}$", label, useBytes = TRUE)) {
    warn_faseg(
      "The header ", quote_labels(label), " looks like a year, so the first ",
      "row may have been lost. Read the file with `header = FALSE`."
    )
  }
}

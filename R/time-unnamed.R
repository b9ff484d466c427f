# Columns that are times by their values, whatever they are called.

unnamed_time_column <- function(columns, keys) {
  weak <- Filter(
    function(j) counts_time(columns[[j]]), which(is_weak_time_name(keys))
  )
  if (length(weak) > 0L && length(columns) > 1L) {
    return(weak[1L])
  }
  open <- !is_label_name(keys) & !keys %in% value_names
  numeric <- vapply(columns, is_number_column, NA)
  if (sum(numeric) < 2L) {
    return(integer())
  }
  found <- if (open[1L] && leads_as_time(columns[numeric], columns[[1L]])) {
    1L
  } else {
    # Times can repeat only where a label may tell their rows apart.
    labelled <- !all(numeric) || any(is_label_name(keys))
    orders_rows <- function(column) {
      is_plain_time(column) &&
        (labelled || !anyDuplicated(column, incomparables = NA))
    }
    utils::head(which(open & vapply(columns, orders_rows, NA)), 1L)
  }
  if (length(found) > 0L) {
    inform_faseg(
      "Column ", quote_labels(names(columns)[found]), " runs like a time or ",
      "a position, and is taken as the time. If it is a series, list the ",
      "series in `value`."
    )
  }
  found
}

# A first column that rises in equal steps, or that alone never stops rising,
# by steps as erratic as the distances between probes. A total that grows, such
# as a population, takes steps like its last ones.
leads_as_time <- function(columns, first) {
  if (is_counter(first)) {
    return(TRUE)
  }
  rises <- function(column) {
    is.numeric(column) && !is.unsorted(column, na.rm = TRUE, strictly = TRUE)
  }
  if (!rises(first) || sum(is.finite(first)) < 20L) {
    return(FALSE)
  }
  steps <- diff(as.double(first[is.finite(first)]))
  mean(abs(diff(steps))) > 0.3 * mean(steps) &&
    sum(vapply(columns, rises, NA)) == 1L
}

# Numbers that go one way, but for a new start with each series, and that either
# keep to one step or are dates.
is_plain_time <- function(column) {
  if (!is.numeric(column) || is.array(column) ||
    !goes_one_way(column[seq_len(100L)], 0.7)) {
    return(FALSE)
  }
  numbers <- as.double(column[is.finite(column)])
  goes_one_way(numbers, 0.9) && steps_like_time(numbers)
}

steps_like_time <- function(numbers) {
  steps <- diff(numbers)
  moves <- steps[steps != 0]
  if (length(moves) < 9L) {
    return(FALSE)
  }
  steady <- mean(abs(moves / stats::median(moves) - 1) < 1e-3)
  if (are_years(numbers) && diff(range(numbers)) >= 1) {
    return(!is_whole(numbers) || steady > 0.5)
  }
  (steady >= 0.8 && length(moves) == length(steps)) ||
    !is.null(compact_coding(numbers))
}

goes_one_way <- function(numbers, share) {
  numbers <- numbers[is.finite(numbers)]
  later <- numbers[-1L]
  earlier <- numbers[-length(numbers)]
  moves <- c(sum(later > earlier), sum(later < earlier))
  max(moves) >= share * sum(moves)
}

# For each column beside the time, whether it is one more time, such as a record
# number or the end of each period. One column at least is left as a series.
repeats_time <- function(columns, timeline = NULL) {
  keys <- column_keys(names(columns))
  weak <- is_weak_time_name(keys) & !keys %in% growing_names
  times <- if (!is.null(timeline)) {
    as.double(timeline$time)[time_rows(timeline)]
  }
  found <- vapply(seq_along(columns), function(j) {
    column <- columns[[j]]
    is_plain_time(column) || (weak[j] && counts_time(column)) ||
      (is.numeric(column) && identical(as.double(column), times))
  }, NA)
  found <- found & !keys %in% value_names
  found & !all(found)
}

# Times that only rise, or that fill a range evenly in any order.
counts_time <- function(column) {
  if (!is.numeric(column)) {
    return(FALSE)
  }
  column <- column[!is.na(column)]
  counts <- tabulate(match(column, column))
  counts <- counts[counts > 0L]
  !is.unsorted(column, strictly = TRUE) ||
    (is_counter(sort(unique(column))) && mean(counts == max(counts)) > 0.5)
}

is_counter <- function(column) {
  if (!is.numeric(column)) {
    return(FALSE)
  }
  steps <- diff(as.double(column[!is.na(column)]))
  length(steps) >= 4L && all(is.finite(steps)) && steps[1L] > 0 &&
    all(abs(steps / steps[1L] - 1) < 1e-6)
}

# A column of years, then one of months, and perhaps one of days, under headers
# that say nothing or are not English.
unnamed_calendar_parts <- function(columns, keys) {
  may_be_month <- is_numbered_name(keys) | startsWith(keys, "m") |
    grepl("^(col|column|field|var)[0-9]+$", keys)
  for (month in setdiff(which(may_be_month), 1L)) {
    parts <- month + -1:0
    if (are_year_and_month(columns[[month - 1L]], columns[[month]])) {
      has_day <- month + 1L < length(columns) &&
        are_days(columns[[month + 1L]], columns[[month - 1L]], columns[[month]])
      return(c(parts, if (has_day) month + 1L))
    }
  }
  integer()
}

are_year_and_month <- function(year, month) {
  if (!is.numeric(month) || !month[1L] %in% c(1:12, NA) ||
    !are_whole_years(year)) {
    return(FALSE)
  }
  all(month %in% c(1:12, NA), length(unique(month)) >= 3L, recurs(year))
}

# One day for every month, or days that are all on the calendar and that tell
# the rows of a month apart.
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

announce_calendar_parts <- function(columns, parts) {
  labels <- names(columns)[parts]
  inform_faseg(
    "Columns ", quote_labels(labels), " are taken as the ",
    if (length(parts) == 2L) "year and the month" else "year, month and day",
    ". If they are not, name the time in `time`."
  )
  warn_if_headless(labels[1L])
  parts
}

warn_if_headless <- function(label) {
  if (grepl("^X?[12][0-9]{3}$", label, useBytes = TRUE)) {
    warn_faseg(
      "The header ", quote_labels(label), " looks like a year, so the first ",
      "row may have been lost. Read the file with `header = FALSE`."
    )
  }
}

# Finds the columns that hold a table's values, and tells the user which columns
# are left out.

# The free columns of numbers that have no other role. If there are none, it
# falls back on columns headed as errors or notes (such as `weight`), then on
# flags and coordinates, and last on logical columns. With `has_notes`, headers
# of the role "note" are set aside even if no column is headed as the value.
measured_columns <- function(table, has_notes = FALSE) {
  numbers <- columns_where(table, is_number_column, table$free)
  numbers <- setdiff(numbers, with_role(table, c("label", "identifier")))
  has_notes <- has_notes || length(with_role(table, "value", numbers)) > 0L
  roles <- c("error", "doubt", "flag", "site", if (has_notes) "note")
  choices <- list(
    setdiff(numbers, with_role(table, roles, numbers)),
    setdiff(numbers, with_role(table, c("flag", "site"), numbers)), numbers,
    columns_where(table, is.logical)
  )
  Find(function(x) any(x %in% table$filled), choices, nomatch = numbers)
}

wide_value_columns <- function(table, timeline) {
  if (length(table$value) > 0L) {
    return(table$value)
  }
  value <- measured_columns(table)
  if (length(value) == 0L) refuse_no_numbers()
  value <- without_other_times(table, value, timeline)
  inform_of_unused(table, setdiff(table$free, value))
  value
}

refuse_no_numbers <- function() {
  stop_faseg(
    "`x` has no column of numbers to use as a series. Check how the file ",
    "was read: its separator, its header and its decimal mark."
  )
}

inform_of_unused <- function(table, unused) {
  if (length(unused) == 0L) {
    return(invisible())
  }
  advice <- function(columns, text) {
    if (length(columns) > 0L) {
      paste0(" If ", quote_labels(headers(table, columns[[1L]])), text)
    }
  }
  # Labels in unbroken runs may be stations that follow one another, or the
  # phases of one series. Only the user can tell.
  spells <- columns_where(
    table, function(column) recurs(column) && comes_in_spells(column),
    intersect(
      unused, c(columns_where(table, is_text), with_role(table, "identifier"))
    )
  )
  inform_faseg(
    "Not used as series: ", column_source(headers(table, unused)), ".",
    advice(
      with_role(table, c("error", "doubt"), unused),
      " holds errors that should weight the values, name it in `sigma`."
    ),
    advice(spells, paste(
      " tells series apart, name it in `series`, or they are joined end to end."
    )),
    advice(
      columns_where(table, is.numeric, unused),
      " is a series, list the series in `value`."
    )
  )
}

long_value_columns <- function(table, series, timeline) {
  if (length(table$value) > 0L) {
    return(table$value)
  }
  table <- without_columns(table, series)
  found <- varying_columns(table, measured_columns(table, TRUE), series)
  # If the times don't repeat, the table is wide with labelled runs of rows, and
  # every column of numbers is a value.
  if (length(found) > 1L && !times_repeat(timeline) &&
    length(table$series) == 0L) {
    return(without_other_times(table, found, timeline))
  }
  one_value_column(table, found, series)
}

# The column that is headed as the value, or else the columns of `found` that
# vary within some series. That leaves out constants such as a station's
# latitude. `series` numbers the label columns.
varying_columns <- function(table, found, series) {
  named <- with_role(table, "value", table$free)
  found <- intersect(found, table$filled)
  if (length(named) > 0L) found <- named[[1L]]
  if (length(found) < 2L) {
    return(found)
  }
  codes <- label_series(table$columns[series])$codes
  first <- match(codes, codes)
  columns_where(table, function(column) {
    any(differs(column, column[first])[!is.na(codes)])
  }, found)
}

one_value_column <- function(table, found, series) {
  if (length(found) != 1L) {
    stop_faseg(
      "`x` is a long table, with its series in ",
      quote_labels(headers(table, series)),
      if (length(found) == 0L) ", but no column of values was found",
      ". Name the column or columns that hold the values in `value`",
      if (length(found) > 1L) {
        paste0(": it could be ", quote_labels(headers(table, found)))
      },
      "."
    )
  }
  found
}

# Whether the argument `series` lists the value columns of a wide table, rather
# than the label columns of a long one.
lists_wide_columns <- function(table) {
  series <- table$series
  length(series) > 0L && length(table$value) == 0L &&
    identical(columns_where(table, is_number_column, series), series) &&
    length(with_role(table, "label", series, by_name = TRUE)) == 0L
}

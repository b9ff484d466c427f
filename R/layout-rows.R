# Reads a table with a row per series and a column per date, as in InSAR exports
# and the World Bank's tables.

# The times in headers such as "D20180106", "X2018.01.06" or "X1961", and NA for
# the other `labels`. They are numbers if most are years, and otherwise dates.
header_times <- function(labels) {
  text <- sub("^[A-Za-z]{0,5}[_. ]?", "", trim_text(labels), useBytes = TRUE)
  is_year <- grepl("^(1[6-9]|2[01])[0-9]{2}$", text, useBytes = TRUE)
  if (mean(is_year) > 0.5) {
    return(as.double(replace(text, !is_year, NA)))
  }
  date <- "^((?:19|20)[0-9]{2})[-./_M]?([01][0-9])(?:[-./_]?([0-3][0-9]))?$"
  is_date <- grepl(date, text, perl = TRUE, useBytes = TRUE)
  text <- sub("-$", "", sub(date, "\\1-\\2-\\3", text, perl = TRUE))
  parse_iso(replace(text, !is_date, NA), "UTC")
}

# The layout of such a table (see recognise_layout()). NULL unless most headers
# are times, and no column holds times.
rows_layout <- function(table) {
  free <- table$free
  if (any(length(free) < 5L, length(table$value) > 0L, !is.null(table$time))) {
    return(NULL)
  }
  times <- header_times(headers(table, free))
  value <- free[!is.na(times)]
  others <- without_columns(table, value)
  own_times <- c(
    with_role(others, c("time", "clock")), columns_where(others, is_date_column)
  )
  if (2L * length(value) <= length(free) || length(own_times) > 0L) {
    return(NULL)
  }
  series <- row_label_columns(others)
  # Headers such as 1961 could also be the names of series, so the rows must
  # have names too.
  is_named <- length(series) > 0L || is.character(table$row_names)
  if (!is_named && is.numeric(times)) {
    return(NULL)
  }
  inform_faseg(
    "The headers ", quote_labels(headers(table, value), 2L), " are dates, so ",
    "each row is read as a series. If each column is one, list them in `value`."
  )
  timeline <- as_timeline(times[!is.na(times)], "the headers", "year")
  list(name = "rows", timeline = timeline, series = series, value = value)
}

# The columns named in `series`, or else the first label column that gives each
# row a name of its own.
row_label_columns <- function(table) {
  if (length(table$series) > 0L) {
    return(table$series)
  }
  found <- c(
    with_role(table, c("label", "worded", "identifier")),
    columns_where(table, is_word_column)
  )
  is_unique <- function(x) !anyDuplicated(clean_text(x), incomparables = NA)
  utils::head(columns_where(table, is_unique, found), 1L)
}

read_rows <- function(table, layout) {
  values <- t(column_matrix(table$columns[layout$value]))
  labels <- if (length(layout$series) > 0L) {
    series <- label_series(table$columns[layout$series])
    series$labels[series$codes]
  } else if (is.character(table$row_names)) {
    table$row_names
  }
  dimnames(values) <- list(NULL, series_labels(labels, table$rows))
  matrix_network(values, layout$timeline, "rows")
}

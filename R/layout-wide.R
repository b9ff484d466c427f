# Reads data with a row per time and a column per series: a wide table, or a
# vector, a matrix or a time series.

read_wide <- function(table, layout) {
  values <- column_matrix(table$columns[layout$value])
  timeline <- layout$timeline
  warn_if_transposed(colnames(values), dim(values), timeline$given)
  if (!timeline$given) {
    timeline <- without_trailing_empty_rows(values, timeline)
  }
  matrix_network(values, timeline, "wide")
}

# The timeline of a table without times, less the empty rows that spreadsheets
# leave at the end. Empty rows further up are gaps, and keep their place.
without_trailing_empty_rows <- function(values, timeline) {
  rows <- nrow(values)
  if (!all(is.na(values[rows, ]))) {
    return(timeline)
  }
  last <- max(1L, which(rowSums(!is.na(values)) > 0L))
  timeline <- counting_timeline(last)
  timeline$first_rows <- seq_len(last)
  timeline$rows <- seq_len(last)[seq_len(rows)]
  timeline
}

# The network of a vector, a matrix, a ts or a zoo. Every column is a series.
read_array <- function(x, time) {
  timeline <- array_timeline(x, time)
  labels <- series_labels(if (is.matrix(x)) colnames(x), NCOL(x))
  values <- as.double(unclass(plain_vector(x)))
  attributes(values) <- list(
    dim = c(NROW(x), NCOL(x)), dimnames = list(NULL, labels)
  )
  if (is.matrix(x)) {
    warn_if_transposed(colnames(x), dim(x), timeline$given)
    inform_of_time_column(values, timeline)
  }
  network <- matrix_network(values, timeline, "array")
  network$shape$attributes <- attributes(x)
  if (inherits(x, c("integer64", "haven_labelled"))) {
    network$shape$attributes <- attributes(plain_vector(x))
  }
  network$layout <- list(name = if (NCOL(x) > 1L) "matrix" else "vector")
  network
}

array_timeline <- function(x, time) {
  if (!is.null(time)) {
    return(argument_timeline(time, NROW(x)))
  }
  if (stats::is.ts(x)) {
    return(ts_timeline(x))
  }
  if (inherits(x, "zoo")) {
    package <- if (inherits(x, "xts")) "xts" else "zoo"
    check_installed(package, "to read the times of `x`")
    return(as_timeline(zoo::index(x), "the index of `x`"))
  }
  row_name_timeline(if (is.matrix(x)) rownames(x) else names(x), NROW(x))
}

# Tells the user if a matrix's first column looks like a time. The column is
# still fitted, because passing a matrix is the way to have every column fitted.
inform_of_time_column <- function(values, timeline) {
  if (!timeline$given && ncol(values) > 1L && is_plain_time(values[, 1L])) {
    inform_faseg(
      "The first column of `x` looks like a time, but is fitted as a series. ",
      "If it is the time, pass x[, -1] with `time = x[, 1]`."
    )
  }
}

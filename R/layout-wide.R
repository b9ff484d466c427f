# A row per time and a column per series.
read_wide <- function(table, layout) {
  values <- column_matrix(table$columns[layout$value])
  timeline <- layout$timeline
  warn_if_transposed(colnames(values), dim(values), timeline$given)
  if (!timeline$given) {
    timeline <- without_trailing_empty_rows(values, timeline)
  }
  matrix_network(values, timeline, "wide")
}

column_matrix <- function(columns) {
  labels <- series_labels(names(columns), length(columns))
  values <- unlist(Map(as_numbers, columns, labels), use.names = FALSE)
  dim(values) <- c(length(columns[[1L]]), length(columns))
  dimnames(values) <- list(NULL, labels)
  values
}

# Spreadsheets leave such rows. Those further up are gaps, and keep their place.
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

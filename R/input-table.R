table_network <- function(x, time, series, value, sigma) {
  table <- open_table(x, time, series, value, sigma)
  layout <- recognise_layout(table)
  network <- read_layout(table$columns, layout)
  network$shape <- c(network$shape, table_shape(x, table$columns, layout$value))
  network["sigma"] <- list(column_errors(network, table, sigma))
  network
}

# The table's `columns`, and the numbers of those that the arguments name
# (`series`, `value`, `errors`), of those that are `free` to get a role, and of
# the free ones that are `filled`.
open_table <- function(x, time, series, value, sigma) {
  if (nrow(x) == 0L || ncol(x) == 0L) {
    stop_faseg("`x` holds no observations: it has no rows or no columns.")
  }
  columns <- unclass(x)
  attributes(columns) <- list(names = names(x))
  row_names <- .row_names_info(x, 0L)
  refuse_unsplit(columns, row_names)
  table <- list(
    columns = columns, keys = column_keys(names(columns)), rows = nrow(x),
    row_names = row_names, time = time,
    series = find_columns(series, columns, "series"),
    value = find_columns(value, columns, "value"),
    errors = find_columns(if (is.character(sigma)) sigma, columns, "sigma")
  )
  named <- c(table$series, table$value, table$errors)
  refuse_double_role(names(columns), c(named_time_columns(table), named))
  empty <- vapply(columns, is_empty_column, NA)
  ignored <- empty & is_nameless(names(columns))
  ignored[1L] <- ignored[1L] || has_row_numbers(columns)
  table$free <- setdiff(which(!ignored), named)
  table$filled <- table$free[!empty[table$free]]
  table
}

named_time_columns <- function(table) {
  if (names_columns(table$time, table$rows)) {
    find_columns(table$time, table$columns, "time")
  }
}

refuse_double_role <- function(labels, used) {
  if (anyDuplicated(used)) {
    stop_faseg(
      "Column ", quote_labels(labels[used[duplicated(used)]]), " is named in ",
      "more than one of `time`, `series`, `value` and `sigma`. Give it one ",
      "role."
    )
  }
}

without_columns <- function(table, spent) {
  table$free <- setdiff(table$free, spent)
  table$filled <- setdiff(table$filled, spent)
  table
}

# Beside the time, a column such as `year` or `mjd` repeats it.
without_times <- function(table, timeline) {
  columns <- table$columns[table$free]
  keys <- time_keys(columns)
  spent <- timeline$given & keys %in% c(names(time_names), clock_names)
  chrom <- which(keys %in% chromosome_names)
  spent[chrom] <- vapply(columns[chrom], holds_chromosomes, NA)
  without_columns(table, c(timeline$columns, table$free[spent]))
}

times_repeat <- function(timeline) {
  !is.null(timeline$rows) &&
    sum(!is.na(timeline$rows)) > 1.1 * length(timeline$time)
}

# In a wide table, `series` can list the columns to use.
lists_wide_columns <- function(table) {
  series <- table$series
  length(series) > 0L && length(table$value) == 0L &&
    all(vapply(table$columns[series], is_number_column, NA)) &&
    !any(is_label_name(table$keys[series]))
}

# Prepares a data frame for reading. open_table() makes the `table` object in
# which columns-*.R look for roles, and from which layout-*.R read the values.

table_network <- function(x, time, series, value, sigma) {
  table <- open_table(x, time, series, value, sigma)
  layout <- recognise_layout(table)
  network <- read_layout(table, layout)
  network$shape <- c(network$shape, table_shape(x, layout$value))
  network["sigma"] <- list(column_errors(network, table, sigma))
  if (is.null(sigma) && !is.null(network$sigma)) {
    network$layout$columns <- with_own_errors(network)
  }
  network
}

# Returns the `table` object for the data frame `x`: its plain `columns`, and
# their headers' `keys` and `words`. Other elements are column numbers.
# `series`, `value` and `errors` are the columns that the arguments name, `free`
# are those whose role is still to be found, and `filled` are the free columns
# that are not empty.
open_table <- function(x, time = NULL, series = NULL, value = NULL,
                       sigma = NULL) {
  if (nrow(x) == 0L || ncol(x) == 0L) {
    stop_faseg("`x` holds no observations: it has no rows or no columns.")
  }
  columns <- lapply(table_columns(x), plain_vector)
  keys <- column_keys(names(columns))
  table <- list(
    columns = columns, keys = keys, words = header_words(names(columns), keys),
    roles = column_roles(), rows = nrow(x), row_names = .row_names_info(x, 0L),
    time = time
  )
  refuse_unsplit(table)
  table[c("series", "value", "errors")] <- list(
    find_columns(series, columns, "series"),
    find_columns(value, columns, "value"),
    find_columns(if (is.character(sigma)) sigma, columns, "sigma")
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

table_columns <- function(x) {
  `attributes<-`(unclass(x), list(names = names(x)))
}

# Marks the columns numbered `spent` as used, so that they get no other role.
without_columns <- function(table, spent) {
  table$free <- setdiff(table$free, spent)
  table$filled <- setdiff(table$filled, spent)
  table
}

headers <- function(table, columns) {
  names(table$columns)[columns]
}

# Names columns in a message, as in `column "date"`.
column_source <- function(labels) {
  paste(ngettext(length(labels), "column", "columns"), quote_labels(labels))
}

# Whether the argument `time` gives names of columns, rather than a time for
# each of the table's `rows`.
names_columns <- function(time, rows) {
  if (!is.character(time)) {
    return(FALSE)
  }
  # No time is spread over more than six columns.
  if (length(time) > 6L) {
    return(!looks_like_dates(time) && !is_number_column(time))
  }
  length(time) != rows || !looks_like_dates(time)
}

named_time_columns <- function(table) {
  if (names_columns(table$time, table$rows)) {
    find_columns(table$time, table$columns, "time")
  }
}

# The numbers of the columns that the argument `arg` names in `wanted`. A name
# with no exact match is matched by its key.
find_columns <- function(wanted, columns, arg) {
  if (is.null(wanted)) {
    return(integer())
  }
  if (!is.character(wanted) || length(wanted) == 0L || anyNA(wanted)) {
    stop_faseg("`", arg, "` must give the names of columns of `x`, as text.")
  }
  found <- match(wanted, names(columns))
  loose <- match(
    column_keys(wanted), column_keys(names(columns)),
    incomparables = ""
  )
  found[is.na(found)] <- loose[is.na(found)]
  if (anyNA(found)) {
    stop_faseg(
      "`", arg, "` names ", quote_labels(wanted[is.na(found)]), ", which is ",
      "not a column of `x`. The columns are ",
      quote_labels(names(columns), 10L), "."
    )
  }
  unique(found)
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

# Whether the first column is the row numbers that write.csv() adds. A column X
# of unsorted numbers beside a column Y is a coordinate instead, and numbers
# such as 20200304 are dates.
has_row_numbers <- function(columns) {
  first <- columns[[1L]]
  if (!is_nameless(names(columns)[1L]) || !is.numeric(first)) {
    return(FALSE)
  }
  first <- first[!is.na(first)]
  is_coordinate <- "Y" %in% names(columns) && is.unsorted(first)
  all(length(columns) > 1L, first >= 0, !is_coordinate) && is_whole(first) &&
    !anyDuplicated(first) && !lists_dates(first)
}

# Stops if the table was read with the wrong separator. Whole lines of the file
# are then in the first column or, if it also has decimal commas, in the row
# names. The patterns are strict enough that ordinary names don't match.
refuse_unsplit <- function(table) {
  is_named <- is.character(table$row_names)
  first <- if (is_named) table$row_names else table$columns[[1L]]
  cells <- if (is_text(first)) sample_cells(first)
  cures <- c(
    semicolons = "read.csv2(), or `sep = \";\"` if it has decimal points",
    tabs = "read.delim()", bars = "`sep = \"|\"`", commas = "read.csv()",
    spaces = "read.table(header = TRUE)"
  )
  patterns <- c(
    "[0-9]\"? *;|; *\"?[-0-9]", "\t", "[|]", ",.*,|-.*[0-9],.*[.]",
    " -?[0-9]+[.][0-9]"
  )
  others <- table$keys[-1L]
  if (length(others) > 0L) {
    patterns <- if (all(grepl("^[vx]?[0-9]*$", others))) patterns[1:2]
  }
  shares <- vapply(patterns, function(p) mean(grepl(p, cells)), numeric(1L))
  found <- which(shares > 0.8)[1L]
  if (!is.na(found)) {
    stop_faseg(
      "`x` has several fields in one column, such as ",
      quote_labels(strtrim(cells[1L], 40L)), ". The file is separated by ",
      names(cures)[found], ": read it with ", cures[[found]], "."
    )
  }
}

# Builds a network from a matrix with a column per series: puts its rows in time
# order, and refuses rows that have no time or that contradict each other.

# The network of `values`, a matrix that has a row for each row of the input.
# `layout` is the name under which restore_shape() undoes the reading.
matrix_network <- function(values, timeline, layout, field = NULL) {
  ordered <- order_rows(values, timeline)
  slots <- if (anyNA(ordered) && may_be_offset(timeline)) {
    cells <- which(!is.na(ordered), arr.ind = TRUE, useNames = FALSE)
    shared_slots(timeline, cells[, 1L], cells[, 2L])
  }
  shape <- list(layout = layout, rows = timeline$rows)
  if (!is.null(slots)) {
    timeline <- merge_times(timeline, slots)
    merged <- ordered[seq_along(timeline$time), , drop = FALSE] * NA
    merged[cbind(slots$slot[cells[, 1L]], cells[, 2L])] <- ordered[cells]
    ordered <- merged
    # Several input rows share one row of the network. `blank` records the cells
    # that were empty, so that restore_shape() leaves them empty.
    shape[c("rows", "blank")] <- list(timeline$rows, which(is.na(values)))
  }
  new_network(ordered, timeline, shape, field = field)
}

# Returns `values` with one row per distinct time, in order. Empty rows without
# a time and exact copies are dropped. Different values at one time are an
# error.
order_rows <- function(values, timeline) {
  rows <- timeline$rows
  if (is.null(rows)) {
    return(values)
  }
  untimed <- which(is.na(rows))
  filled <- rowSums(!is.na(values[untimed, , drop = FALSE])) > 0L
  refuse_untimed(untimed[filled], timeline)
  copies <- which(duplicated(rows, incomparables = NA))
  originals <- timeline$first_rows[rows[copies]]
  clashes <- which(rowSums(differs(
    values[copies, , drop = FALSE], values[originals, , drop = FALSE]
  )) > 0L)
  if (length(clashes) > 0L) {
    refuse_repeat(
      originals[clashes[1L]], copies[clashes[1L]], timeline, "",
      if (ncol(values) == 1L && is_code_column(values[, 1L])) {
        paste(
          "If", quote_labels(colnames(values)), "names the series, the table",
          "lacks a column of values."
        )
      } else {
        "If the table is long, name its columns in `series` and `value`."
      }
    )
  }
  values[timeline$first_rows, , drop = FALSE]
}

# Elementwise `a != b`, where NA equals NA and differs from every value.
differs <- function(a, b) {
  is.na(a) != is.na(b) | (!is.na(a) & !is.na(b) & a != b)
}

refuse_untimed <- function(rows, timeline) {
  if (length(rows) > 0L) {
    stop_faseg(
      "Row ", rows[1L], " has a value but no time in ", timeline$source,
      ". Fill in the time, or remove the row."
    )
  }
}

refuse_repeat <- function(first, second, timeline, where, advice) {
  stop_faseg(
    "The time ", format_time(timeline$time[timeline$rows[second]]),
    " is repeated", where, ", with different values in rows ", first, " and ",
    second, ". Keep one row for each time, or average them. ", advice
  )
}

# A list of columns as a numeric matrix, with unique column names.
column_matrix <- function(columns) {
  labels <- series_labels(names(columns), length(columns))
  values <- unlist(Map(as_numbers, columns, labels), use.names = FALSE)
  dim(values) <- c(length(columns[[1L]]), length(columns))
  dimnames(values) <- list(NULL, labels)
  values
}

warn_if_transposed <- function(labels, size, has_times) {
  if (!has_times && (size[2L] > size[1L] || are_dates(labels))) {
    warn_faseg(
      "`x` looks transposed: it is read as ", size[2L], " series (columns) of ",
      size[1L], " times (rows). If the series are in the rows, pass t(x). ",
      "Giving the times in `time` silences this warning."
    )
  }
}

# Whether over 90% of the headers `labels` are dates.
are_dates <- function(labels) {
  times <- if (length(labels) > 2L) header_times(labels)
  is.object(times) && mean(
    !is.na(times) | grepl(year_last_pattern, sub("^X", "", trim_text(labels)))
  ) > 0.9
}

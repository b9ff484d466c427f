# Splits the input of faseg_each() into networks: by the elements of a list, by
# rows, or by series.

# Returns a named list that holds, for each network, its data `x`, its
# `arguments` for faseg(), and its `place` in `x`: the `rows` and the `columns`
# that it took, and the columns that are its `series`, where those are known.
split_networks <- function(x, by, arguments) {
  if (is.list(x) && !is.data.frame(x)) {
    return(split_list(x, by, arguments))
  }
  if (is.null(by)) {
    stop_faseg(
      "`by` must say which network each part of `x` belongs to: give the ",
      "name of a column, or a label for each series. To fit one network, ",
      "call faseg()."
    )
  }
  if (!is.atomic(by) || length(by) == 0L || is.matrix(by)) {
    stop_argument("by", "column names or a vector of labels", by)
  }
  if (!is.data.frame(x)) {
    check_array(x)
    roles <- arguments[c("time", "series", "value")]
    if (!holds_table(x, roles[[1L]], roles[[2L]], roles[[3L]])) {
      return(split_array(x, by, arguments))
    }
    x <- as.data.frame(x)
  }
  split_table(x, by, arguments)
}

split_list <- function(x, by, arguments) {
  if (!is.null(by)) {
    stop_faseg("`x` is a list of networks already, so leave `by` out.")
  }
  labels <- if (is.null(names(x))) character(length(x)) else names(x)
  nameless <- is.na(labels) | !nzchar(labels)
  labels[nameless] <- which(nameless)
  if (anyDuplicated(labels)) {
    stop_faseg(
      "`x` has more than one network named ",
      quote_labels(unique(labels[duplicated(labels)])), ". Rename them."
    )
  }
  parts <- lapply(x, function(data) list(x = data, arguments = arguments))
  stats::setNames(parts, labels)
}

split_array <- function(x, by, arguments) {
  if (is.matrix(x) && length(by) == ncol(x)) {
    # Unnamed series keep the number that they have in the whole matrix.
    colnames(x) <- series_labels(colnames(x), ncol(x))
    return(split_series(x, by, seq_len(ncol(x)), arguments))
  }
  if (length(by) != NROW(x)) refuse_label_count(by, NCOL(x), NROW(x))
  if (stats::is.ts(x)) {
    stop_faseg(
      "A `ts` loses its times when it is split by row. Pass a data frame, or ",
      "a list of pieces made with window()."
    )
  }
  split_rows(x, list(by), arguments)
}

# split_networks() for a data frame. The columns' roles are guessed from the
# whole table and passed to each part. Guessing from its own rows alone, a part
# might take a flag or an empty note for a series.
split_table <- function(x, by, arguments) {
  if (nrow(x) == 0L) stop_faseg("`x` holds no observations.")
  table <- open_table(
    x, arguments[["time"]], arguments[["series"]], arguments[["value"]],
    arguments[["sigma"]]
  )
  times <- suppressMessages(time_columns(table))
  series <- wide_series_columns(table, times)
  if (is.character(by) && is_column_list(by, x, series)) {
    found <- find_columns(by, table$columns, "by")
    spent <- setdiff(found, needed_columns(table, times))
    arguments <- with_value_columns(table, arguments, found, series)
    split_rows(x, table$columns[found], arguments, setdiff(seq_along(x), spent))
  } else if (length(by) == length(series)) {
    split_series(x, by, series, arguments)
  } else if (length(by) == nrow(x)) {
    split_rows(x, list(by), with_value_columns(table, arguments, NULL, series))
  } else {
    refuse_label_count(by, length(series), nrow(x))
  }
}

# The columns that are series if the table is wide. Their values are left
# unchecked, so that a bad one fails its own network and no other.
wide_series_columns <- function(table, times) {
  if (length(c(table$series, table$value)) > 0L) {
    return(integer())
  }
  loci <- suppressMessages(find_loci(table))
  if (is.null(loci)) {
    timeline <- list(columns = times, given = length(times) > 0L)
    measured_columns(without_times(table, timeline))
  } else {
    genome_value_columns(without_columns(table, unlist(loci)))
  }
}

# `arguments`, with `value` set to the columns of values that the whole `table`
# has, where that is safe. If the table can't be read as one network, those are
# the columns `series`. `keys`, the columns that split it, are left out.
with_value_columns <- function(table, arguments, keys, series) {
  layout <- tryCatch(
    suppressWarnings(recognise_layout(table)),
    faseg_error = function(error) list(name = "wide", value = series)
  )
  value <- setdiff(layout$value, keys)
  is_open <- all(
    length(value) > 0L, !any(value %in% c(table$series, table$value)),
    !layout$name %in% c("months", "rows"), !anyDuplicated(names(table$columns))
  )
  if (is_open) arguments$value <- headers(table, value)
  arguments
}

# Whether the strings in `by` name columns of `table`, rather than being the
# networks' labels themselves. Labels may well be the names of the columns
# `series`, but not of other columns.
is_column_list <- function(by, table, series) {
  if (length(by) == 1L || length(by) >= ncol(table)) {
    return(length(by) == 1L)
  }
  others <- names(table)
  if (length(by) == length(series)) others <- others[-series]
  any(column_keys(by) %in% column_keys(others))
}

# The columns that a fit reads besides the values. A column in `by` is dropped
# from the parts unless it is among them.
needed_columns <- function(table, times) {
  gnss <- match(c("station", "component"), table$keys)
  c(if (!anyNA(gnss)) gnss, if (length(times) > 1L) times, table$series)
}

split_rows <- function(x, keys, arguments, columns = seq_len(NCOL(x))) {
  if (length(columns) < NCOL(x)) {
    x <- take_columns(x, columns)
  }
  networks <- label_series(keys)
  for (row in which(is.na(networks$codes))) {
    if (!is_empty_column(unlist(lapply(take_rows(x, row), as.character)))) {
      stop_faseg(
        "Row ", row, " belongs to no network, as `by` is missing there. Fill ",
        "in its label, or remove the row."
      )
    }
  }
  time <- arguments[["time"]]
  has_row_times <- length(time) == NROW(x) && !names_columns(time, NROW(x))
  lapply(network_members(networks), function(rows) {
    if (has_row_times) arguments$time <- time[rows]
    list(
      x = take_rows(x, rows), arguments = arguments,
      place = list(rows = rows, columns = columns)
    )
  })
}

split_series <- function(x, by, series, arguments) {
  labels <- trim_text(colnames(x)[series])
  if (!is.null(names(by))) {
    if (!all(labels %in% names(by))) {
      stop_faseg(
        "The names of `by` lack series ",
        quote_labels(setdiff(labels, names(by))), ". Name every series, or ",
        "pass unname(by) to match the labels by position."
      )
    }
    by <- by[labels]
  }
  networks <- label_series(list(by))
  if (anyNA(networks$codes)) {
    stop_faseg(
      "Series ", quote_labels(labels[is.na(networks$codes)]), " belongs to no ",
      "network, as `by` is missing there. Give it a label, or remove it."
    )
  }
  share <- arguments[["share"]]
  lapply(network_members(networks), function(members) {
    if (length(share) == length(series)) {
      arguments$share <- share[
        if (is.null(names(share))) members else labels[members]
      ]
    }
    columns <- setdiff(seq_len(ncol(x)), series[-members])
    list(
      x = take_columns(x, columns), arguments = arguments,
      place = list(
        rows = seq_len(nrow(x)), columns = columns, series = series[members]
      )
    )
  })
}

# For each network, by its label, the rows or the series that belong to it.
network_members <- function(networks) {
  members <- split(seq_along(networks$codes), networks$codes)
  labels <- networks$labels[as.integer(names(members))]
  stats::setNames(members, make.unique(labels))
}

take_columns <- function(x, columns) {
  part <- x[, columns, drop = FALSE]
  # The attributes that the read_*() functions set hold for each part too.
  for (name in c("coordinates", "unit", "trusted")) {
    attr(part, name) <- attr(x, name, exact = TRUE)
  }
  part
}

# Some `rows` of `x`, without the old row numbers, unused levels and other
# stations' coordinates. Those would make a part's task_fingerprint() change
# whenever another part does.
take_rows <- function(x, rows) {
  if (is.null(dim(x))) {
    return(x[rows])
  }
  part <- x[rows, , drop = FALSE]
  if (is.data.frame(part)) {
    if (!is.character(.row_names_info(x, 0L))) rownames(part) <- NULL
    part <- droplevels(part)
    places <- attr(x, "coordinates", exact = TRUE)
    if (is.data.frame(places) && "station" %in% names(part)) {
      own <- which(places[["station"]] %in% part[["station"]])
      attr(part, "coordinates") <- take_rows(places, own)
    }
  }
  part
}

refuse_label_count <- function(by, series, rows) {
  stop_faseg(
    "`by` has ", length(by), " labels, but `x` has ",
    if (series > 0L) paste(series, "columns of values and "), rows, " rows. ",
    "Give a label for each series of a wide table or for each row, or the ",
    "name of a column that holds the labels."
  )
}

# What restore_shape() needs of a table: all but its values. Attributes that
# hold a pointer or describe the old values are left behind.
table_shape <- function(x, columns, value) {
  columns[value] <- list(NULL)
  kept <- attributes(x)
  kept[c(".internal.selfref", "index", "problems", "spec")] <- NULL
  kept$row.names <- .row_names_info(x, 0L)
  if (any(kept$sorted %in% names(x)[value])) {
    kept$sorted <- NULL
  }
  list(columns = columns, value = value, attributes = kept)
}

# Returns `values`, a matrix like `network$values`, in the class, the row order
# and the columns of the input.
restore_shape <- function(network, values) {
  shape <- network$shape
  values <- input_rows(shape, values)
  if (shape$layout == "array") {
    attributes(values) <- shape$attributes
    return(values)
  }
  table <- shape$columns
  table[shape$value] <- lapply(seq_along(shape$value), function(k) values[, k])
  if (!is.null(shape$matrix_attributes)) {
    table <- unlist(table, use.names = FALSE)
    attributes(table) <- shape$matrix_attributes
    return(table)
  }
  attributes(table) <- shape$attributes
  if (inherits(table, "data.table") &&
    requireNamespace("data.table", quietly = TRUE)) {
    # A data.table is changed in place, so it must not share the fit's columns.
    table <- data.table::copy(table)
  }
  table
}

# `values` with a row per row of the input and a column per column of values.
input_rows <- function(shape, values) {
  dimnames(values) <- NULL
  if (shape$layout == "months") {
    values <- months_to_columns(values)
  }
  if (!is.null(shape$cells)) {
    cells <- lapply(seq_along(shape$value), function(k) {
      shift_cells(shape$cells, k, nrow(values))
    })
    return(matrix(values[unlist(cells)], ncol = length(cells)))
  }
  if (!is.null(shape$rows)) {
    values <- values[shape$rows, , drop = FALSE]
  }
  if (!is.null(shape$blank)) {
    values[shape$blank] <- NA
  }
  values
}

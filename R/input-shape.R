# Remembers the class, the columns and the row order of the input
# (`network$shape`), so that results such as corrected values can be returned in
# the same form.

# What restore_shape() needs to rebuild the table `x`: everything but the
# contents of the columns numbered `value`. Attributes that hold a pointer or
# describe the old values are dropped.
table_shape <- function(x, value) {
  columns <- table_columns(x)
  units <- unname(lapply(columns[value], number_attributes))
  columns[value] <- list(NULL)
  kept <- attributes(x)
  stale <- c("problems", "spec", if (inherits(x, "data.table")) "index")
  kept[c(".internal.selfref", stale)] <- NULL
  kept$row.names <- .row_names_info(x, 0L)
  if (any(kept$sorted %in% names(x)[value])) {
    kept$sorted <- NULL
  }
  list(columns = columns, value = value, attributes = kept, units = units)
}

# Returns `values`, a matrix like `network$values`, in the class, the row order
# and the columns of the input.
restore_shape <- function(network, values) {
  shape <- network$shape
  values <- input_rows(shape, values)
  if (shape$layout == "array") {
    kept <- shape$attributes
    # A logical mask must not inherit the data's unit.
    if (is.logical(values) && !is.null(kept[["units"]])) {
      kept[c("class", "units")] <- NULL
    }
    return(`attributes<-`(values, kept))
  }
  as_table(shape, values)
}

# Rebuilds the input table with `values`, a matrix from input_rows(), in its
# columns of values.
as_table <- function(shape, values) {
  table <- shape$columns
  table[shape$value] <- lapply(seq_along(shape$value), function(k) {
    with_attributes(values[, k], shape[["units"]][k][[1L]])
  })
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

# Rearranges `values`, a matrix like `network$values`, to have a row per row of
# the input and a column per input column of values.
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
  if (shape$layout == "rows") t(values) else values
}

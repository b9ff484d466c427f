# Reads the standard errors that the user states in `sigma`. They become
# `network$sigma`, a matrix like the values with NA where none is stated.
# Whether they are plausible is for the estimator to judge.

check_sigma <- function(sigma) {
  if (!is.null(sigma) && !isFALSE(sigma) && !is.character(sigma) &&
    !holds_errors(sigma)) {
    stop_argument(
      "sigma", "the name of a column, the errors themselves, or FALSE", sigma
    )
  }
}

# Whether `sigma` is the errors themselves, rather than names of columns.
holds_errors <- function(sigma) {
  is.numeric(sigma) || is.data.frame(sigma)
}

# The errors in the columns that `sigma` names, or in a GNSS table's or a
# genome's own.
column_errors <- function(network, table, sigma) {
  count <- length(network$shape$value)
  if (is.null(sigma) && count == 1L && !is.null(network$field)) {
    read <- switch(network$field, gnss = gnss_errors, genome = weight_errors)
    return(read(network, table))
  }
  if (!is.character(sigma)) {
    return(NULL)
  }
  if (length(table$errors) != count) {
    stop_faseg(
      "`sigma` names ", count_of(length(table$errors), "column"), ", but the ",
      "values are in ", count, ": ",
      quote_labels(names(table$columns)[network$shape$value]), ". Name one ",
      "for each, in the same order, or choose the values with `value`."
    )
  }
  place_errors(network, column_matrix(table$columns[table$errors]))
}

# The headers of the network's layout by their roles, with the column that gave
# its errors unasked no longer among those left out.
with_own_errors <- function(network) {
  roles <- network$layout$columns
  key <- switch(network$field, gnss = "sigma", genome = "weight")
  own <- roles$`left out`[match(key, column_keys(roles$`left out`), 0L)]
  roles$`left out` <- setdiff(roles$`left out`, own)
  c(roles, list(`weighted by` = own))
}

# The errors in a GNSS table's column `sigma`, if it has one. The user did not
# ask for that column, so a bad cell in it becomes NA instead of stopping the
# fit.
gnss_errors <- function(network, table) {
  own <- table$free[table$keys[table$free] == "sigma"]
  errors <- if (length(own) > 0L) table$columns[[own[1L]]]
  if (is_text(errors)) errors <- text_to_numbers(clean_text(errors))
  if (is.numeric(errors) && NCOL(errors) == 1L) place_errors(network, errors)
}

# The errors that a genome's column `weight` implies, taken as a precision, as
# CNVkit's is. Only their ratios count, so a weight of 0 is just a tiny one.
weight_errors <- function(network, table) {
  own <- table$filled[table$keys[table$filled] == "weight"]
  own <- setdiff(own, network$shape$value)
  weights <- if (length(own) > 0L) table$columns[[own[[1L]]]]
  if (is.numeric(weights) && NCOL(weights) == 1L && is_positive(weights)) {
    place_errors(network, 1 / sqrt(pmax(weights, 1e-12)))
  }
}

# The network's errors from `sigma`, which holds numbers arranged like the
# values in the input. The input has `rows` rows. For a long table, `sigma` may
# also be arranged like `network$values`.
given_errors <- function(network, sigma, rows) {
  errors <- if (is.data.frame(sigma)) column_matrix(sigma) else unclass(sigma)
  size <- c(NROW(errors), NCOL(errors))
  shape <- network$shape
  labels <- if (shape$layout == "array") {
    colnames(network$values)
  } else {
    trim_text(names(shape$columns)[shape$value])
  }
  if (length(dim(errors)) <= 2L && all(size == c(rows, length(labels)))) {
    return(place_errors(network, in_order_of(errors, labels)))
  }
  if (!is.null(shape$cells) && identical(dim(errors), dim(network$values))) {
    return(as_errors(network, in_order_of(errors, colnames(network$values))))
  }
  stop_faseg(
    "`sigma` must give an error for each value of `x`: ",
    count_of(rows, "row"), " and ", count_of(length(labels), "column"),
    ". It has ", count_of(size[1L], "row"), " and ",
    count_of(size[2L], "column"), ". Use NA where the error is unknown."
  )
}

# Puts the columns of `errors` in the order of `labels`, if they have those
# names.
in_order_of <- function(errors, labels) {
  if (setequal(colnames(errors), labels) && !anyDuplicated(labels)) {
    errors <- errors[, labels, drop = FALSE]
  }
  errors
}

# Rearranges `errors` from the input's rows to the network's matrix: the inverse
# of input_rows(). If an input row is repeated, its first stated error counts.
place_errors <- function(network, errors) {
  size <- dim(network$values)
  cells <- input_rows(network$shape, array(seq_len(prod(size)), size))
  stated <- rev(which(!is.na(cells) & !is.na(c(errors))))
  placed <- rep(NA_real_, prod(size))
  placed[cells[stated]] <- errors[stated]
  as_errors(network, placed)
}

# `errors` as a matrix like `network$values`, or NULL if all are missing.
as_errors <- function(network, errors) {
  errors <- as.double(errors)
  unknown <- is.na(errors)
  if (all(unknown)) {
    return(NULL)
  }
  errors[unknown] <- NA
  attributes(errors) <- attributes(network$values)
  errors
}

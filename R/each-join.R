# Joins the results of the networks of faseg_each(): their values into the shape
# of the input, and their tables into one table.

# Undoes split_networks(). `pieces` has each fitted network's values, in the
# shape of its part of the data.
rejoin <- function(result, pieces) {
  failed <- setdiff(names(result$fits), names(pieces))
  if (length(failed) > 0L) {
    warn_faseg(
      "Network ", quote_labels(failed), " failed, so its values are missing. ",
      "See `$errors`."
    )
  }
  if (is.null(result$data$x)) {
    return(replace(result$fits, names(pieces), pieces))
  }
  joined <- rejoin_parts(result, pieces)
  marks <- lapply(pieces, attr, "filled", exact = TRUE)
  if (!is.null(marks[[1L]])) {
    attr(joined, "filled") <- rejoin_parts(result, marks, FALSE)
  }
  joined
}

# The `pieces`, each written into its place in the input. `blank` fills the
# cells that no piece covers, and is of the pieces' type.
rejoin_parts <- function(result, pieces, blank = NA_real_) {
  x <- result$data$x
  places <- result$data$places
  if (!is.data.frame(pieces[[1L]])) {
    return(rejoin_array(x, places, pieces, blank))
  }
  # The columns of values. Those of failed networks are included, so that they
  # are blanked and their raw values don't pass for results.
  value <- c(
    lapply(places, `[[`, "series"),
    Map(
      function(place, fit) place$columns[fit$data$shape[["value"]]],
      places[names(pieces)], result$fits[names(pieces)]
    )
  )
  value <- unique(unlist(value, use.names = FALSE))
  rejoin_table(x, places, pieces, value, blank)
}

rejoin_array <- function(x, places, pieces, blank) {
  values <- matrix(blank, NROW(x), NCOL(x))
  for (label in names(pieces)) {
    place <- places[[label]]
    values[place$rows, place$columns] <- as.vector(
      unclass(pieces[[label]]), typeof(blank)
    )
  }
  attributes(values) <- attributes(x)
  values
}

rejoin_table <- function(x, places, pieces, value, blank) {
  shape <- table_shape(if (is.matrix(x)) as.data.frame(x) else x, value)
  if (is.matrix(x)) shape$matrix_attributes <- attributes(x)
  values <- matrix(blank, nrow(x), length(value))
  for (label in names(pieces)) {
    place <- places[[label]]
    for (k in which(place$columns %in% value)) {
      own <- c(unclass(pieces[[label]][[k]]))
      if (typeof(own) == typeof(blank)) {
        values[place$rows, match(place$columns[k], value)] <- own
      }
    }
  }
  as_table(shape, values)
}

# One table from a named list of tables, with the `network` first. A column
# that a network lacks is NA there.
stack_networks <- function(tables) {
  rows <- vapply(tables, nrow, 0L, USE.NAMES = FALSE)
  labels <- unique(unlist(lapply(tables, names), use.names = FALSE))
  columns <- lapply(stats::setNames(nm = labels), function(label) {
    stack_column(unname(lapply(tables, `[[`, label)), rows)
  })
  list2DF(c(list(network = as.character(rep(names(tables), rows))), columns))
}

# Joins one column's `parts`. A NULL part becomes as many NA as `rows` says.
stack_column <- function(parts, rows) {
  absent <- vapply(parts, is.null, NA)
  # Times of different classes can share a column only as text.
  if (length(unique(lapply(parts[!absent], oldClass))) > 1L) {
    parts[!absent] <- lapply(parts[!absent], function(part) {
      text <- rep(NA_character_, length(part))
      known <- !is.na(part)
      is_label <- is.character(part) || is.factor(part)
      text[known] <- (if (is_label) as.character else format_time)(part[known])
      text
    })
  }
  example <- parts[!absent][[1L]]
  parts[absent] <- lapply(rows[absent], function(count) {
    example[rep(NA_integer_, count)]
  })
  do.call(c, parts)
}

successful_fits <- function(result, arg) {
  fits <- Filter(Negate(is.null), result$fits)
  if (length(fits) == 0L) {
    stop_faseg(
      "Every network in `", arg, "` failed. See its `errors` for the reasons."
    )
  }
  fits
}

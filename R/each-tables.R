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

stack_column <- function(parts, rows) {
  absent <- vapply(parts, is.null, NA)
  # Times of unlike classes have no common column but text.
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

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
  x <- result$data$x
  if (is.null(x)) {
    return(replace(result$fits, names(pieces), pieces))
  }
  places <- result$data$places
  if (!is.data.frame(pieces[[1L]])) {
    return(rejoin_array(x, places, pieces))
  }
  # A failed network must not pass off its raw values as results.
  value <- c(
    lapply(places, `[[`, "series"),
    Map(
      function(place, fit) place$columns[fit$data$shape[["value"]]],
      places[names(pieces)], result$fits[names(pieces)]
    )
  )
  rejoin_table(x, places, pieces, unique(unlist(value, use.names = FALSE)))
}

rejoin_array <- function(x, places, pieces) {
  values <- matrix(NA_real_, NROW(x), NCOL(x))
  for (label in names(pieces)) {
    place <- places[[label]]
    values[place$rows, place$columns] <- as.double(pieces[[label]])
  }
  attributes(values) <- attributes(x)
  values
}

rejoin_table <- function(x, places, pieces, value) {
  columns <- as.list(as.data.frame(x))
  shape <- table_shape(x, columns, value)
  columns[value] <- list(rep(NA_real_, nrow(x)))
  for (label in names(pieces)) {
    place <- places[[label]]
    for (k in which(place$columns %in% value)) {
      own <- pieces[[label]][[k]]
      if (is.numeric(own)) columns[[place$columns[k]]][place$rows] <- own
    }
  }
  if (is.matrix(x)) {
    columns <- unlist(columns, use.names = FALSE)
    return(`attributes<-`(columns, attributes(x)))
  }
  attributes(columns) <- shape$attributes
  # A data.table is changed in place, so it must not share the data's columns.
  if (inherits(x, "data.table")) data.table::copy(columns) else columns
}

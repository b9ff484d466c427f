# faseg()'s `trusted`: the series that are taken to have no break.

check_trusted <- function(trusted) {
  if (length(trusted) == 0L) {
    return(NULL)
  }
  if (!(is.character(trusted) || is.factor(trusted)) || anyNA(trusted)) {
    stop_argument("trusted", "NULL, or names of series or stations", trusted)
  }
  unique(as.character(trusted))
}

# For each series, whether it is named in `settings$trusted` or in the data's
# attribute "trusted". read_climate() sets that attribute to the stations that
# climatol's files mark as references.
is_trusted <- function(network, settings) {
  marked <- as.character(network$shape$attributes[["trusted"]])
  is_named_by(colnames(network$values), c(marked, settings[["trusted"]]))
}

# Stops if `trusted` names no series of the network, or only a part of a group.
check_trusted_series <- function(trusted, network, groups) {
  labels <- colnames(network$values)
  strange <- Filter(function(name) !any(is_named_by(labels, name)), trusted)
  if (length(strange) > 0L) {
    stop_faseg(
      "`trusted` names ", quote_labels(strange), ", which `x` lacks. Name ",
      "some of its series or stations: ", quote_labels(labels), "."
    )
  }
  is_own <- is_named_by(labels, trusted)
  is_partner <- !is_own & !is.na(groups) & groups %in% groups[is_own]
  if (any(is_partner)) {
    stop_faseg(
      "`trusted` leaves out ", quote_labels(labels[is_partner]), ", which ",
      "shares its dates with a series that is trusted. Trust both, or set ",
      "`share = \"none\"`."
    )
  }
}

# The names in `trusted` that occur in `x`, the data of one network of
# faseg_each().
trusted_in <- function(x, trusted) {
  if (is.null(trusted)) {
    return(NULL)
  }
  labels <- if (is.data.frame(x)) lapply(x, unique)
  held <- c(colnames(x), unlist(lapply(labels, as.character)))
  held <- held[!is.na(held)]
  is_held <- function(name) {
    any(is_named_by(held, name), startsWith(name, paste0(held, ".")))
  }
  Filter(is_held, as.character(trusted))
}

# Groups: the sets of series that share their break dates, as faseg()'s `share`
# defines them.

# Each series' group label, or NA for a series that shares its dates with none.
share_groups <- function(settings, network) {
  labels <- colnames(network$values)
  share <- settings$share
  if (is.null(share) && settings$method == "penalized") {
    share <- usual_groups(settings, network)
  }
  if (is.null(share) || isFALSE(share) || identical(share, "none")) {
    return(rep(NA_character_, length(labels)))
  }
  if (isTRUE(share) || identical(share, "all")) {
    return(rep("all", length(labels)))
  }
  share_labels(share, labels)
}

# The labels when `share` is not given. They group a GNSS station's components,
# or a climate station's variables.
usual_groups <- function(settings, network) {
  field <- known_field(settings, network)
  if (identical(field, "climate") && has_variables(network)) {
    network$variables$station
  } else if (identical(field, "gnss") && is.null(network$groups)) {
    stations <- series_stations(list(data = network))
    replace(stations$station, is.na(stations$component), NA)
  } else {
    network$groups
  }
}

# A group label for each series, from a `share` vector in the series' order or
# with their names.
share_labels <- function(share, labels) {
  named <- !is.null(names(share))
  if (!is.atomic(share) || (!named && length(share) != length(labels))) {
    stop_argument("share", paste(
      "\"all\", \"none\", or a group label for each of the", length(labels),
      "series"
    ), share)
  }
  if (!named) {
    return(as.character(share))
  }
  strange <- !names(share) %in% labels | duplicated(names(share))
  if (any(strange)) {
    stop_faseg(
      "`share` names ", quote_labels(names(share)[strange]), ", but each name ",
      "must be a different one of the series: ", quote_labels(labels), "."
    )
  }
  as.character(share)[match(labels, names(share))]
}

# Numbers the groups from 1. A series with no label is a group of its own.
group_numbers <- function(groups) {
  first <- match(groups, groups, incomparables = NA)
  first[is.na(first)] <- which(is.na(first))
  match(first, unique(first))
}

# The number of each series' group, among the groups that were fitted. A copy
# has its original's number, and a constant or empty series has NA.
fitted_groups <- function(fit) {
  labels <- series_names(fit)
  aside <- match(fit$set_aside$series, labels)
  fitted <- setdiff(seq_along(labels), aside)
  groups <- rep(NA_integer_, length(labels))
  groups[fitted] <- group_numbers(fit$model$share[fitted])
  replace(groups, aside, groups[match(fit$set_aside$original, labels)])
}

# One group of a fit, with and without one of its breaks or changes.

# The `automatic` fit under those `decisions` that bear on `group`, with what
# the others predict of its members (`predictions`, by name) and the chances of
# its breaks' `dates`. The other groups are not up to date.
local_fit <- function(automatic, decisions, group) {
  placed <- place_decisions(automatic, decisions)
  own <- placed$row[placed$group == group]
  reach <- 2L * slack_rows[["dropped"]]
  is_near <- vapply(placed$row, function(row) any(abs(row - own) <= reach), NA)
  asked <- resolve_decisions(
    automatic, decisions[unique(placed$decision[is_near %in% TRUE]), ]
  )
  edited <- edited_groups(asked)
  groups <- sort(union(edited, group))
  revised <- revised_groups(
    automatic, asked, groups, faseg_control(progress = FALSE)
  )
  labels <- setdiff(series_names(automatic), automatic$set_aside$series)
  colnames(revised$predictions) <- labels[revised$columns]
  list(
    fit = with_revised(
      automatic, if (group %in% edited) revised, asked, decisions
    ),
    predictions = revised$predictions,
    dates = revised$dates[[match(group, groups)]]
  )
}

# `item` is a row of listed_items(). Of the local fits `with` it and `without`
# it, the fit's own decisions give the one that is `current`.
close_look <- function(fit, item, current = NULL) {
  automatic <- automatic_fit(fit)
  if (is.null(current)) {
    current <- local_fit(automatic, fit$decisions, item$group)
  }
  named <- item_table(fit, item)
  is_there <- item$key %in% listed_items(current$fit)$key
  other <- local_fit(automatic, further_decisions(
    current$fit,
    drop = if (is_there) named, add = if (!is_there) named
  ), item$group)
  both <- if (is_there) list(current, other) else list(other, current)
  list(
    item = item, current = current$fit, with = both[[1L]], without = both[[2L]]
  )
}

# The chance of each `row` for the break in a close `look`.
date_chances <- function(look) {
  dates <- look$with$dates
  position <- look$current$data$position
  date <- if (look$item$kind == "break") position[[look$item$date]]
  own <- dates$date %in% date
  list(row = findInterval(dates$row[own], position), chance = dates$chance[own])
}

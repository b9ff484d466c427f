# Refits one group with and without one of its breaks or changes, for the
# close-up plot and for faseg_review().

# Applies to the `automatic` fit only the `decisions` on `group` and those near
# them in time, which is quicker than applying all. Returns the `fit`, in which
# other groups may be out of date, what the other series predict of the members'
# noise (`predictions`, by name), and the probabilities of the breaks' `dates`.
local_fit <- function(automatic, decisions, group,
                      control = faseg_control(progress = FALSE)) {
  placed <- place_decisions(automatic, decisions)
  is_near <- are_related(placed$row, placed$row[placed$group == group])
  asked <- resolve_decisions(
    automatic, decisions[unique(placed$decision[is_near]), ]
  )
  edited <- edited_groups(asked)
  groups <- sort(union(edited, group))
  revised <- revised_groups(automatic, asked, groups, control)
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

# Whether each of `rows` is so near one of `others` that the core solves
# decisions at the two together.
are_related <- function(rows, others) {
  vapply(rows, function(row) any(abs(row - others) <= reach_rows), NA) %in% TRUE
}

# A "look" at an `item` (a row of listed_items()): the local_fit() `with` it and
# the one `without` it. One of the two follows from the fit's own decisions, and
# its fit is returned as `current`.
close_look <- function(fit, item) {
  automatic <- automatic_fit(fit)
  current <- local_fit(automatic, fit$decisions, item$group)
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

# Each `row` at which the break of a close_look() could lie, and the posterior
# probability (`chance`) of that date.
date_chances <- function(look) {
  dates <- look$with$dates
  position <- look$current$data$position
  date <- if (look$item$kind == "break") position[[look$item$date]]
  own <- dates$date %in% date
  list(row = findInterval(dates$row[own], position), chance = dates$chance[own])
}

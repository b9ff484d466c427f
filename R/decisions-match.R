# Matches decisions to a fit. An "item" is a break or a change that the fit
# lists. A "placed" decision is a row of place_decisions(): it has a group and
# rows of the data, besides its name and times.

# By how many rows a decision's time may miss an item's interval and still mean
# that item. `typed` is for a time that a user gives to name an item, `added`
# for an addition that replaces an item, and `dropped` for a drop that was saved
# from other data.
slack_rows <- c(typed = 1L, added = 2L, dropped = 10L)

# Breaks this many observations apart may be one break that was moved. It is the
# core's FURTHEST_SAME_DATE.
reach_rows <- 20L

# A row for each of the fit's breaks, and then for each of its changes. An item
# that a group shares has a row per member, all with one `key` and one `date` (a
# row of the data). `from` and `to` are the ends of a break's interval, or the
# first and last rows of a change.
listed_items <- function(fit) {
  breaks <- fit$breaks
  changes <- fit$changes
  blank <- rep(NA, nrow(breaks))
  rows <- break_rows(fit)
  row_of <- function(steps) {
    findInterval(steps, fit$data$position, left.open = TRUE) + 1L
  }
  first <- row_of(changes$first_step)
  last <- row_of(changes$last_step)
  series <- c(breaks$series, changes$series)
  groups <- fitted_groups(fit)[match(series, series_names(fit))]
  is_break <- seq_along(series) <= nrow(breaks)
  items <- list2DF(list(
    series = series, group = groups,
    kind = c(rep("break", nrow(breaks)), changes$kind),
    form = c(blank, changes$form), row = c(rows, first), last = c(blank, last),
    time_constant = c(blank, changes$time_constant),
    size = c(breaks$shift, changes$size), se = c(breaks$se, changes$se),
    date = c(rows[leading_breaks(fit, groups[is_break])], first),
    from = c(
      pmin(rows_of_times(fit, breaks$lower, rows), breaks$index + 1L), first
    ),
    to = c(
      rows_of_times(fit, breaks$upper, rows), pmax(first, last, na.rm = TRUE)
    )
  ))
  items$key <- do.call(
    paste, items[c("group", "kind", "form", "date", "last", "time_constant")]
  )
  items
}

# Whether each item has the group and the kind of the placed decision `one`.
# Transients and drifts count as one kind, as only its length makes a ramp the
# one or the other.
is_of_kind <- function(items, one) {
  ramps <- c("transient", "drift")
  items$group == one$group &
    (items$kind == one$kind | (items$kind %in% ramps & one$kind %in% ramps))
}

# The keys of the items that agree with the placed decision `one` in its date
# and in everything else that it states.
same_keys <- function(items, one) {
  agrees <- function(listed, given) {
    is.na(given) | (abs(listed - given) <= 1e-6 * given) %in% TRUE
  }
  is_there <- items$date %in% c(one$row, one$date) |
    (items$series == one$series & items$row %in% one$row)
  unique(items$key[
    is_of_kind(items, one) & is_there &
      (is.na(one$form) | items$form %in% one$form) &
      (is.na(one$last) | items$last %in% one$last) &
      agrees(items$time_constant, one$time_constant)
  ])
}

# The keys of the `chosen` items that lie within `slack` rows of the placed
# decision `one`, the nearest first.
near_keys <- function(items, one, slack, chosen = is_of_kind(items, one)) {
  last <- max(one$row, one$last, na.rm = TRUE, 0L)
  near <- which(
    chosen & items$from - slack <= last & one$row <= items$to + slack
  )
  unique(items$key[near[order(abs(items$row[near] - one$row))]])
}

# The keys of the items that the drop `one` removes. It may have been saved from
# other data, so this tries in turn: the very item; one of its kind nearby; a
# break in the place of a transient, or the reverse; and opposite_keys().
# `count` is the number of groups.
dropped_keys <- function(items, one, count) {
  forms <- c("break", "transient")
  stands_in <- items$group == one$group & items$kind %in% forms &
    one$kind %in% forms
  slack <- slack_rows[["dropped"]]
  keys <- same_keys(items, one)
  if (length(keys) == 0L) keys <- near_keys(items, one, slack)
  if (length(keys) == 0L) keys <- near_keys(items, one, slack, stands_in)
  if (length(keys) == 0L) keys <- opposite_keys(items, one, count)
  as.character(keys)
}

# The keys of the nearby breaks that go the opposite way to `one`, by between a
# third of its size and three times it. The result is NULL unless they outnumber
# half of the other `count - 1` groups: only then do they stand for the same
# relative shift.
opposite_keys <- function(items, one, count) {
  ratio <- -items$size / one$size
  is_like <- items$kind == "break" & one$kind == "break" &
    (ratio > 1 / 3 & ratio < 3) %in% TRUE
  keys <- near_keys(items, one, slack_rows[["dropped"]], is_like)
  if (2L * length(keys) > count - 1L) keys
}

# What `decisions` ask of the automatic `fit`. `items` is listed_items(), and
# `dropped` the rows of it to remove. `placed` has every placed decision, with
# the `keys` of its items. `added` has the additions among them that can be met,
# and `new` those of them that the fit lacks. `idle` has the numbers of the
# decisions that can have no effect.
resolve_decisions <- function(fit, decisions) {
  items <- listed_items(fit)
  placed <- place_decisions(fit, decisions)
  count <- max(fitted_groups(fit), 0L, na.rm = TRUE)
  is_add <- placed$action == "add"
  placed$keys <- each_row(placed, function(one) {
    if (one$action == "drop") {
      dropped_keys(items, one, count)
    } else {
      same_keys(items, one)
    }
  })
  is_new <- is_add & lengths(placed$keys) == 0L
  is_idle <- is_new & !can_be_added(fit, placed)
  displaced <- each_row(placed[is_new & !is_idle, ], function(one) {
    is_rival <- is_of_kind(items, one) & !items$form %in% "line" &
      (one$kind != "decay" | items$form %in% one$form)
    utils::head(near_keys(items, one, slack_rows[["added"]], is_rival), 1L)
  })
  gone <- setdiff(
    unlist(c(placed$keys[placed$action == "drop"], displaced)),
    unlist(placed$keys[is_add])
  )
  is_decay <- is_new & !is_idle & placed$kind == "decay"
  placed$date[is_decay] <- anchor_dates(placed[is_decay, ], rbind(
    items[items$kind == "break" & !items$key %in% gone, c("group", "date")],
    placed[is_new & !is_idle & placed$kind == "break", c("group", "date")]
  ))
  is_idle <- is_idle | (is_decay & is.na(placed$date))
  list(
    placed = placed, added = placed[is_add & !is_idle, ],
    new = placed[is_new & !is_idle, ],
    dropped = which(items$key %in% gone & !duplicated(items$key)),
    items = items,
    idle = sort(c(
      setdiff(which(!is_exclusion(decisions)), placed$decision[!is_idle]),
      idle_exclusions(fit, decisions)
    ))
  )
}

# For each item in `asked`, the result of resolve_decisions(), the row at which
# it stands after the decisions. That is its `date`, except for a decay or a
# part of a break that goes. As in the core, that passes to the nearest break
# within `reach_rows` observations, and is otherwise gone: its row is then NA.
standing_dates <- function(fit, asked) {
  items <- asked$items
  is_gone <- items$key %in% items$key[asked$dropped]
  is_break <- items$kind == "break"
  breaks <- rbind(
    items[is_break & !is_gone, c("group", "date")],
    asked$new[asked$new$kind == "break", c("group", "date")]
  )
  # A part belongs to the break that is listed at its row or next after it. The
  # two rows differ if the first values of a break are missing or are outliers.
  parts <- which(items$kind %in% c("decay", part_kinds) &
    items$group %in% items$group[is_break & is_gone])
  is_loose <- logical(nrow(items))
  is_loose[parts] <- vapply(parts, function(part) {
    later <- which(is_break & items$group == items$group[[part]] &
      items$row >= items$row[[part]])
    any(is_gone[later[which.min(items$row[later])]])
  }, NA)
  dates <- items$date
  for (group in unique(items$group[is_loose])) {
    observed <- observed_rows(fit, group)
    held <- sort(breaks$date[breaks$group == group])
    own <- is_loose & items$group == group
    dates[own] <- vapply(dates[own], function(date) {
      ranks <- findInterval(c(date, held) - 1L, observed)
      distance <- abs(ranks[-1L] - ranks[[1L]])
      c(held[distance == min(distance, reach_rows)], NA_integer_)[[1L]]
    }, 0L)
  }
  dates
}

# Whether each `placed` decision describes a term that can be added. It needs
# data on both sides within a chromosome and, for a transient or a drift, an
# end. The parts of a break and a series' own trend cannot be added.
can_be_added <- function(fit, placed) {
  starts_chromosome <- placed$date %in% observed_dates(
    fit, rep(unique(placed$group), each = length(fit$data$boundaries)),
    rep(as.integer(fit$data$boundaries), length(unique(placed$group)))
  )
  has_end <- (placed$last > placed$date) %in% TRUE
  !is.na(placed$date) & !starts_chromosome & !placed$kind %in% part_kinds &
    !placed$form %in% "line" &
    (has_end | !placed$kind %in% c("transient", "drift"))
}

# For each of `decays`, the date of its group's nearest break in `breaks`, or NA
# if none is near. A decay starts at that break, and follows it when it is
# moved.
anchor_dates <- function(decays, breaks) {
  as.integer(each_row(decays, function(one) {
    dates <- breaks$date[breaks$group == one$group]
    distance <- abs(dates - one$date)
    c(dates[distance == min(distance, reach_rows)], NA)[[1L]]
  }))
}

# A row for each `decision` (by number, exclusions apart) and each `group` that
# it names. `row` and `last` are the first rows of the data from its `time` and
# from its `end` on. `date` is `row` as observed_dates() moves it.
place_decisions <- function(fit, decisions) {
  groups <- fitted_groups(fit)
  named <- lapply(decisions$series, function(name) {
    sort(unique(groups[named_columns(fit$data, fit$model$share, name)]))
  })
  named[is_exclusion(decisions)] <- list(integer())
  decision <- rep(seq_along(named), lengths(named))
  placed <- decisions[decision, ]
  placed$decision <- decision
  placed$group <- as.integer(unlist(named))
  placed$row <- rows_from(fit$data, placed$time, placed$chrom)
  placed$last <- rows_from(fit$data, placed$end, placed$chrom)
  placed$date <- observed_dates(fit, placed$group, placed$row)
  placed
}

# The first row at or after each of `times`, on its chromosome if `chroms` is
# given, or NA.
rows_from <- function(network, times, chroms) {
  time <- as.double(network$time)
  vapply(seq_along(times), function(i) {
    is_later <- time >= as.double(times[[i]])
    if (!is.null(chroms)) {
      is_later <- is_later & network$genome$chrom == chroms[[i]]
    }
    which(is_later)[1L]
  }, 0L)
}

# For each pair of `groups` and `rows`, the first row from there on at which a
# member of the group is observed. It is NA unless the group has data on both
# sides, and NA within a faulty spell of the whole group.
observed_dates <- function(fit, groups, rows) {
  members <- fitted_groups(fit)
  cells <- spell_cells(fit)
  for (group in unique(groups)) {
    observed <- observed_rows(fit, group, members, cells)
    faulty <- cells[members[cells[, 2L]] %in% group, 1L]
    own <- groups == group
    before <- findInterval(rows[own] - 1L, observed)
    before[rows[own] %in% faulty & !rows[own] %in% observed] <- 0L
    rows[own] <- c(NA, observed[-1L], NA)[before + 1L]
  }
  rows
}

# The rows at which a member of `group` has a value that counts. `members` is
# fitted_groups(), and `cells` those in faulty spells.
observed_rows <- function(fit, group, members = fitted_groups(fit),
                          cells = spell_cells(fit)) {
  columns <- which(members == group)
  is_seen <- is.finite(scaled_values(fit, columns))
  faulty <- cbind(cells[, 1L], match(cells[, 2L], columns))
  is_seen[faulty[!is.na(faulty[, 2L]), , drop = FALSE]] <- FALSE
  which(rowSums(is_seen) > 0L)
}

# Which of a fit's breaks and changes a decision is about.

# The rows by which a time may miss the interval of a break: when it is typed,
# when it is added beside the break, and when it was dropped from other data.
slack_rows <- c(typed = 1L, added = 2L, dropped = 10L)

# A row for each of the fit's breaks, and then each of its changes. Those that a
# group shares have one `date` and one `key`. `from` and `to` are the rows that
# it may touch.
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

# A ramp is a transient or a drift by its length alone.
is_of_kind <- function(items, one) {
  ramps <- c("transient", "drift")
  items$group == one$group &
    (items$kind == one$kind | (items$kind %in% ramps & one$kind %in% ramps))
}

# The keys of the items that are just what the placed decision `one` describes.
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

# The keys of those among `chosen` that lie near it, the nearest first.
near_keys <- function(items, one, slack, chosen = is_of_kind(items, one)) {
  last <- max(one$row, one$last, na.rm = TRUE, 0L)
  near <- which(
    chosen & items$from - slack <= last & one$row <= items$to + slack
  )
  unique(items$key[near[order(abs(items$row[near] - one$row))]])
}

# What a dropped item has become in other data: its like nearby, or else a break
# in the place of a transient or the reverse, or else its opposite in the rest
# of the `count` groups.
dropped_keys <- function(items, one, count) {
  forms <- c("break", "transient")
  stands_in <- items$group == one$group & items$kind %in% forms &
    one$kind %in% forms
  slack <- slack_rows[["dropped"]]
  found <- list(
    same_keys(items, one), near_keys(items, one, slack),
    near_keys(items, one, slack, stands_in), opposite_keys(items, one, count)
  )
  c(Filter(length, found), list(character()))[[1L]]
}

# Most of the others step the other way there, by a like amount.
opposite_keys <- function(items, one, count) {
  ratio <- -items$size / one$size
  is_like <- items$kind == "break" & one$kind == "break" &
    (ratio > 1 / 3 & ratio < 3) %in% TRUE
  keys <- near_keys(items, one, slack_rows[["dropped"]], is_like)
  if (2L * length(keys) > count - 1L) keys
}

# What `decisions` ask of the automatic `fit`: the `dropped` items, the placed
# additions that it lacks (`new`) and all that are `added`. `placed` has every
# decision, with the `keys` of its items, and `idle` those that can't be met.
resolve_decisions <- function(fit, decisions) {
  items <- listed_items(fit)
  placed <- place_decisions(fit, decisions)
  count <- max(fitted_groups(fit), 0L, na.rm = TRUE)
  is_add <- placed$action == "add"
  placed$keys <- each_row(placed, function(one) {
    if (one$action == "add") {
      same_keys(items, one)
    } else {
      dropped_keys(items, one, count)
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
    unlist(c(placed$keys[!is_add], displaced)), unlist(placed$keys[is_add])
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

# A decay belongs to the nearest break, and follows it when that is moved.
anchor_dates <- function(decays, breaks) {
  as.integer(each_row(decays, function(one) {
    dates <- breaks$date[breaks$group == one$group]
    distance <- abs(dates - one$date)
    c(dates[distance == min(distance, 2L * slack_rows[["dropped"]])], NA)[[1L]]
  }))
}

# A row for each `decision` but the exclusions and each `group` that it names,
# with the first `row` from its time on, the first that the group observed
# (`date`) and the `last` row. `date` is NA unless the group has data on both
# sides, and in a spell of the whole group.
place_decisions <- function(fit, decisions) {
  groups <- fitted_groups(fit)
  named <- lapply(decisions$series, function(name) {
    own <- series_names(fit) == name
    if (!any(own)) own <- c(fit$data$groups == name, fit$model$share == name)
    sort(unique(rep_len(groups, length(own))[which(own)]))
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

observed_dates <- function(fit, groups, rows) {
  members <- fitted_groups(fit)
  cells <- spell_cells(fit)
  for (group in unique(groups)) {
    columns <- which(members == group)
    is_seen <- is.finite(scaled_values(fit, columns))
    faulty <- cbind(cells[, 1L], match(cells[, 2L], columns))
    faulty <- faulty[!is.na(faulty[, 2L]), , drop = FALSE]
    is_seen[faulty] <- FALSE
    observed <- which(rowSums(is_seen) > 0L)
    own <- groups == group
    before <- findInterval(rows[own] - 1L, observed)
    before[rows[own] %in% setdiff(faulty[, 1L], observed)] <- 0L
    rows[own] <- c(NA, observed[-1L], NA)[before + 1L]
  }
  rows
}

# Merges the `drop` and `add` of revise() into the decisions that a fit already
# has. decisions-match.R explains "item" and "placed", and decisions-spells.R
# deals with the decisions on spells.

# The fit's decisions with the tables `drop` and `add` merged in, apart from
# their exclusions. A new decision replaces an earlier one on the same item. It
# is an error to drop what the fit does not list.
further_decisions <- function(fit, drop, add) {
  drop <- with_spell_kinds(fit, as_decisions(drop, fit$data, "drop", "drop"))
  drop <- resolve_drops(fit, drop)
  add <- as_decisions(add, fit$data, "add", "add")
  add$kind[is.na(add$kind)] <- "break"
  check_additions(fit, add)
  automatic <- automatic_fit(fit)
  recorded <- at_found_times(fit, drop)
  decisions <- rbind(
    without_undone(fit, drop), recorded[is_listed(automatic, recorded), ]
  )
  add <- rbind(missing_anchors(fit, drop, add), add[!is_exclusion(add), ])
  add <- at_found_times(fit, add)
  distinct_rows(rbind(without_repeated(automatic, decisions, add), add))
}

# `table`, in which each row that names a decay or a part that has followed a
# moved break has the time at which the estimator found it. Decisions are
# applied to the automatic fit, which knows it by that time alone.
at_found_times <- function(fit, table) {
  if (!any(table$kind %in% c("decay", part_kinds))) {
    return(table)
  }
  automatic <- automatic_fit(fit)
  asked <- resolve_decisions(automatic, fit$decisions)
  moved <- asked$items
  dates <- standing_dates(automatic, asked)
  found <- item_table(automatic, moved)$time
  has_moved <- which(dates != moved$date)
  moved[c("row", "date")] <- list(dates, dates)
  placed <- place_decisions(fit, table)
  item <- as.integer(each_row(placed, function(one) {
    match(same_keys(moved[has_moved, ], one)[1L], moved$key)
  }))
  table$time[placed$decision[!is.na(item)]] <- found[item[!is.na(item)]]
  table
}

# `drop`, with each row given the exact time, form and size of the item that it
# names.
resolve_drops <- function(fit, drop) {
  found <- find_items(fit, drop, "drop")
  items <- listed_items(fit)[found$item, ]
  listed <- cbind(item_table(fit, items), size = items$size)
  drop <- drop[found$decision, ]
  drop[names(listed)] <- listed
  drop
}

# Rows of listed_items(), in the columns of a decision.
item_table <- function(fit, items) {
  time_of <- function(rows) {
    with_time_class(as.double(fit$data$time[rows]), fit$data)
  }
  table <- items[c("series", "kind", "form", "time_constant")]
  table[c("time", "end")] <- list(time_of(items$row), time_of(items$last))
  if (is_genome_fit(fit)) {
    table$chrom <- as.character(fit$data$genome$chrom[items$row])
  }
  table
}

# Pairs of a `decision` (a row of `table`) and the `item` that it names (a row
# of listed_items()), one pair for each of its groups that has such an item.
# Stops if a decision names none. `arg` names `table` in errors.
find_items <- function(fit, table, arg) {
  placed <- place_named(fit, table, arg)
  items <- listed_items(fit)
  found <- as.integer(each_row(placed, function(one) {
    kinds <- if (is.na(one$kind)) names(decision_forms) else one$kind
    keys <- function(find, ...) {
      unlist(lapply(kinds, function(kind) {
        find(items, replace(one, "kind", kind), ...)
      }))
    }
    key <- c(keys(same_keys), keys(near_keys, slack_rows[["typed"]]))[1L]
    own <- which(items$key %in% key)
    c(own[items$series[own] == one$series], own, NA)[[1L]]
  }))
  lacking <- setdiff(placed$decision, placed$decision[!is.na(found)])
  if (length(lacking) > 0L) {
    refuse_unlisted(fit, placed[match(lacking[[1L]], placed$decision), ], arg)
  }
  list(decision = placed$decision[!is.na(found)], item = found[!is.na(found)])
}

refuse_unlisted <- function(fit, one, arg) {
  items <- listed_items(fit)
  is_alike <- is.na(one$kind) | items$kind == one$kind
  rows <- items$row[items$group == one$group & is_alike]
  row <- min(one$row, nrow(fit$Z), na.rm = TRUE)
  nearest <- fit$data$time[rows[which.min(abs(rows - row))]]
  stop_faseg(
    "Row ", one$decision, " of `", arg, "` names no ",
    if (is.na(one$kind)) "break or change" else one$kind, " of the fit: ",
    quote_labels(one$series), " has none at ", format_time(one$time), ". ",
    if (length(nearest) > 0L) {
      paste0("Its nearest is at ", format_time(nearest), ". ")
    },
    "Pass rows of `breaks(fit)` or of `fit$changes`."
  )
}

# place_decisions(), but it stops if a row names no series that was fitted.
place_named <- function(fit, table, arg) {
  placed <- place_decisions(fit, table)
  row <- setdiff(which(!is_exclusion(table)), placed$decision)[1L]
  if (!is.na(row)) {
    name <- table$series[[row]]
    stop_faseg(
      "Row ", row, " of `", arg, "` names ", quote_labels(name), ", which ",
      if (name %in% series_names(fit)) "does not vary" else "the fit lacks",
      ". Name one of ",
      quote_labels(series_names(fit)[!is.na(fitted_groups(fit))]), "."
    )
  }
  placed
}

check_additions <- function(fit, add) {
  placed <- place_named(fit, add, "add")
  row <- setdiff(
    which(!is_listed(fit, add) & !is_listed(automatic_fit(fit), add)),
    c(placed$decision[can_be_added(fit, placed)], which(is_exclusion(add)))
  )[1L]
  if (is.na(row)) {
    return()
  }
  one <- placed[match(row, placed$decision), ]
  stop_faseg(
    "Row ", row, " of `add` cannot put a ", one$kind, " in ",
    quote_labels(one$series), " at ", format_time(one$time), ". ",
    if (one$kind %in% part_kinds || one$form %in% "line") {
      "Such a change can be dropped or confirmed, but not added."
    } else if (!is.na(one$date) && one$kind %in% c("transient", "drift")) {
      "Give its `end`, after its first observation and within the data."
    } else {
      paste0(
        "Give a time with observations before it and from it on",
        if (nrow(fit$excluded) > 0L) ", outside `fit$excluded`", "."
      )
    }
  )
}

# For each decision in `table`, whether `fit` lists exactly that item.
is_listed <- function(fit, table) {
  seq_len(nrow(table)) %in% decisions_on(fit, table, listed_items(fit)$key)
}

# The `key` of each item that a decision in `table` describes exactly, beside
# the number of that `decision`.
keys_of <- function(fit, table) {
  items <- listed_items(fit)
  placed <- place_decisions(fit, table)
  keys <- each_row(placed, same_keys, items = items)
  list(key = unlist(keys), decision = rep(placed$decision, lengths(keys)))
}

# The numbers of the decisions in `table` that describe an item among `keys`.
decisions_on <- function(fit, table, keys) {
  own <- keys_of(fit, table)
  own$decision[own$key %in% keys]
}

# The fit's decisions, less the additions that `drop` takes back.
without_undone <- function(fit, drop) {
  decisions <- fit$decisions
  undone <- decisions_on(fit, decisions, keys_of(fit, drop)$key)
  is_undone <- seq_len(nrow(decisions)) %in% undone
  decisions[!(is_undone & decisions$action == "add"), ]
}

# `decisions`, less those on the same term or item as a row of `add`.
without_repeated <- function(fit, decisions, add) {
  place <- function(table) {
    placed <- place_decisions(fit, table)
    columns <- c("group", "kind", "date", "last", "form", "time_constant")
    list(key = do.call(paste, placed[columns]), decision = placed$decision)
  }
  own <- place(decisions)
  repeated <- c(
    own$decision[own$key %in% place(add)$key],
    decisions_on(fit, decisions, keys_of(fit, add)$key)
  )
  decisions[!seq_len(nrow(decisions)) %in% repeated, ]
}

# A decay must start at a break. This gives a decision to add one for each decay
# in `add` that would have no break beside it.
missing_anchors <- function(fit, drop, add) {
  items <- listed_items(fit)
  is_kept <- items$kind == "break" & !items$key %in% keys_of(fit, drop)$key
  placed <- place_decisions(fit, add)
  breaks <- rbind(
    items[is_kept, c("group", "date")],
    placed[placed$kind == "break", c("group", "date")]
  )
  decays <- placed[placed$kind == "decay", ]
  distance <- abs(anchor_dates(decays, breaks) - decays$date)
  is_held <- (distance <= slack_rows[["added"]]) %in% TRUE
  needed <- add[unique(decays$decision[!is_held]), ]
  needed$kind[] <- "break"
  needed$form[] <- NA
  needed$time_constant[] <- NA
  needed
}

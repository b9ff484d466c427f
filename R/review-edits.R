# What each of the analyst's choices does to the table of decisions. A choice
# gives "edits": a table of entries (see review-docket.R), each with the
# `action` and the `note` that it is to have.

# The edits that give `entries` an `action`: "add", "drop", "note", or NA to
# leave them without a decision.
as_edits <- function(entries, action, note = entries$note) {
  edits <- entries[names(as_entries(list(row = NULL), "", TRUE))]
  edits$action <- rep_len(action, nrow(edits))
  edits$note <- rep_len(note, nrow(edits))
  edits
}

# The decisions of `docket` after `edits`, which replace all earlier decisions
# on their entries. Other entries that such a decision bore on get a row of
# their own.
edited_decisions <- function(fit, docket, edits) {
  links <- docket$links
  decisions <- docket$decisions
  replaced <- links$decision[links$id %in% edits$id]
  shared <- links[links$decision %in% replaced & !links$id %in% edits$id, ]
  others <- find_entry(docket, shared$id)
  shared <- shared[match(others$id, shared$id), ]
  edits <- rbind(
    as_edits(others, shared$action, decisions$note[shared$decision]), edits
  )
  rows <- decision_rows(fit, edits[!is.na(edits$action), ])
  kept <- decisions[!seq_len(nrow(decisions)) %in% replaced, ]
  distinct_rows(rbind(kept, rows[names(decisions)]))
}

decision_rows <- function(fit, edits) {
  edits$kind[edits$kind == "note"] <- "break"
  rows <- item_table(fit, edits)
  rows[c("action", "note")] <- edits[c("action", "note")]
  rows$form <- as.character(rows$form)
  rows$time_constant <- as.double(rows$time_constant)
  rows$size <- replace(as.double(edits$size), edits$action != "drop", NA)
  rows
}

# The docket `after` a change, without the additions that have lost their entry
# since the docket `before`: a decay whose break is dropped, say. Their notes
# stay.
without_orphans <- function(fit, before, after) {
  in_force <- function(docket) {
    rows <- docket$links$decision[docket$links$id %in% docket$entries$id]
    do.call(paste, docket$decisions[rows, ])
  }
  decisions <- after$decisions
  is_orphan <- decisions$action == "add" &
    do.call(paste, decisions) %in% setdiff(in_force(before), in_force(after))
  if (!any(is_orphan)) {
    return(after)
  }
  decisions$action[is_orphan] <- "note"
  is_void <- is_orphan & !nzchar(decisions$note)
  new_docket(fit, distinct_rows(decisions[!is_void, ]))
}

# Whether two dockets of one fit leave different values in faulty spells.
differ_in_spells <- function(a, b) {
  changed <- function(docket) {
    spells <- docket$entries[docket$entries$kind == "exclusion", ]
    paste(spells$id, spells$state)[spells$state %in% c("added", "dropped")]
  }
  !setequal(changed(a), changed(b))
}

# The decisions of `docket`, for a `fit` of the same network with other spells.
# Its breaks differ a little, and two may have become one. A drop must then not
# take what the analyst had left standing. A note moves with its break.
carried_docket <- function(fit, docket) {
  old <- docket$entries
  carried <- new_docket(fit, docket$decisions)
  new <- carried$entries
  items <- cbind(new, key = new$id)
  successor <- function(one) near_keys(items, one, slack_rows[["dropped"]])[1L]
  is_lost <- is_standing(old) & !old$id %in% new$id[is_standing(new)]
  heirs <- find_entry(carried, unlist(each_row(old[is_lost, ], successor)))
  edits <- undecided(heirs[heirs$state == "dropped", ])
  is_loose <- is_lost & old$state == "" & nzchar(old$note) & !old$id %in% new$id
  for (one in each_row(old[is_loose, ], identity)) {
    to <- find_entry(carried, successor(one))
    if (nrow(to) > 0L && !to$id %in% edits$id) {
      alone <- new$kind == "note" & new$group == one$group & new$row == one$row
      edits <- rbind(
        edits, as_edits(new[alone, ], NA),
        note_edits(carried, to, joined_notes(c(to$note, one$note)))
      )
    }
  }
  new_docket(fit, edited_decisions(fit, carried, edits))
}

# The edits that take back the decisions on `entries`, and keep their notes. The
# note of an addition then stands alone at its time.
undecided <- function(entries) {
  edits <- as_edits(entries, ifelse(nzchar(entries$note), "note", NA))
  edits$kind[!edits$is_found] <- "note"
  edits[!edits$is_found, c("form", "time_constant", "last")] <- NA
  edits
}

keep_edits <- function(entry) {
  if (entry$kind %in% c("record", "note")) {
    stop_faseg("There is nothing to keep here. Add puts a break at the mark.")
  }
  if (!entry$state %in% c("kept", "added")) as_edits(entry, "add")
}

drop_edits <- function(entry) {
  if (entry$kind == "record") {
    stop_faseg("Choose something to drop in the queue first.")
  }
  if (entry$kind == "note") {
    as_edits(entry, NA)
  } else if (entry$state == "added") {
    undecided(entry)
  } else if (entry$state != "dropped") {
    as_edits(entry, "drop")
  }
}

# The edits that give `entry` this `note`, and leave its decision as it is. On a
# whole record, the note goes to the row of the `mark`.
note_edits <- function(docket, entry, note, mark) {
  if (entry$kind == "record") {
    entry <- new_entry(entry, "note", mark)
    entry$note <- c(find_entry(docket, entry$id)$note, "")[[1L]]
  }
  decided <- c(kept = "add", added = "add", dropped = "drop")[entry$state]
  # A note that stands alone stays while it is retyped, until it is dropped.
  has_note <- nzchar(note) || entry$kind == "note"
  action <- if (!is.na(decided)) decided else if (has_note) "note" else NA
  if (note != entry$note) as_edits(entry, unname(action), note)
}

# The break of `entry` goes, and one comes at the `mark`. Both get its note.
move_edits <- function(fit, docket, entry, mark) {
  if (entry$kind != "break") {
    stop_faseg("Only a break can be moved. Choose one in the queue.")
  }
  coming <- addition_edits(fit, docket, entry, "break", mark, entry$note)
  if (entry$id %in% coming$id) {
    stop_faseg(
      "That is where the break is. Set the mark first, with Left and Right or ",
      "with a click. A mark in a gap stands for the next value."
    )
  }
  rbind(as_edits(entry, if (entry$is_found) "drop" else NA), coming)
}

# A term of this `kind` comes at the latest of the `marks`, or between both, in
# the series of `entry`. A note that stood alone goes to it.
add_edits <- function(fit, docket, entry, kind, marks) {
  has_end <- kind %in% c("transient", "exclusion")
  if (has_end && (length(marks) < 2L || kind == "transient" &&
    marks[[1L]] == marks[[2L]])) {
    stop_faseg("Mark both ends of the ", kind, " first.")
  }
  rows <- if (has_end) range(marks) else marks[[1L]]
  note <- if (entry$kind == "note") entry$note else ""
  edits <- if (kind == "exclusion") {
    exclusion_edits(fit, docket, entry, rows, note)
  } else {
    addition_edits(fit, docket, entry, kind, rows, note)
  }
  rbind(
    if (entry$kind == "note") as_edits(entry, NA),
    if (kind == "decay") anchor_edits(fit, docket, entry, edits$date[[1L]]),
    edits
  )
}

# An undecided entry of this `kind` on `rows` (its first, and perhaps its last),
# in the series of `entry`.
new_entry <- function(entry, kind, rows) {
  new <- as_entries(list(
    series = entry$series, group = entry$group, kind = kind, row = rows[[1L]],
    date = rows[[1L]], last = rows[2L]
  ), "", FALSE)
  new$id <- own_ids(new)
  new[c("state", "note")] <- ""
  new
}

# The edits for a new term, or for keeping those that are already there.
addition_edits <- function(fit, docket, entry, kind, rows, note) {
  rows[[1L]] <- observed_dates(fit, entry$group, rows[[1L]])
  new <- new_entry(entry, kind, rows)
  if (!can_be_added(fit, new)) {
    stop_faseg(
      "No ", kind, " can begin at the mark. It needs values before it and ",
      "from it on, and must lie outside any excluded spell."
    )
  }
  entries <- docket$entries
  there <- find_entry(docket, same_keys(cbind(entries, key = entries$id), new))
  added_or_kept(new, there, note)
}

# An exclusion covers all the series of a station.
exclusion_edits <- function(fit, docket, entry, rows, note) {
  column <- entry_columns(fit, entry)[[1L]]
  entry$series <- c(fit$data$groups[column], series_names(fit)[column])[[1L]]
  columns <- named_columns(fit$data, fit$model$share, entry$series)
  rows <- rows[[1L]]:rows[[2L]]
  values <- fit$data$values[rows, columns, drop = FALSE]
  rows <- rows[rowSums(!is.na(values)) > 0L]
  if (length(rows) == 0L) {
    stop_faseg("That stretch has no values to exclude.")
  }
  if (crosses_boundary(fit$data, min(rows), max(rows))) {
    stop_faseg("Choose a stretch that lies on one chromosome.")
  }
  new <- new_entry(entry, "exclusion", range(rows))
  new$id <- spell_ids(new$series, new$row, new$last)
  added_or_kept(new, find_entry(docket, new$id), note)
}

# The edits that add the entry `new`, or keep those that are `there` in its
# place.
added_or_kept <- function(new, there, note) {
  if (nrow(there) == 0L) {
    return(as_edits(new, "add", note))
  }
  as_edits(there, "add", vapply(there$note, function(own) {
    joined_notes(c(own, note))
  }, ""))
}

# A decay begins at a break, so one is added at `row` if none stands beside it.
anchor_edits <- function(fit, docket, entry, row) {
  entries <- docket$entries
  is_near <- entries$group == entry$group & entries$kind == "break" &
    abs(entries$date - row) <= slack_rows[["added"]]
  if (!any(is_near & is_standing(entries))) {
    addition_edits(fit, docket, entry, "break", row, "")
  }
}

# The columns that are drawn for `entry`: its series, and its station's others.
entry_columns <- function(fit, entry) {
  named <- named_columns(fit$data, fit$model$share, entry$series)
  own <- named[fitted_groups(fit)[named] %in% entry$group]
  partner_series(fit, series_names(fit)[[own[[1L]]]])
}

# The "docket" of a review: all that there is to decide on, derived from the
# automatic fit and the table of decisions and from nothing else. Nothing here
# refits.

# A list of the `decisions`, where they are `placed` (see place_decisions()),
# the `entries`, and the `links` between entries and decisions.
#
# An entry is a break, change or spell of the fit, or an addition, or a note
# that stands alone. It has the columns of listed_items(), and:
# * `id`, which names it whatever the decisions are;
# * `state`: "" if undecided, "kept", "dropped", "added", or "replaced" if an
#   addition has taken its place;
# * `note`, from its decisions;
# * `rank`, its place among the fit's own entries, or NA for the analyst's;
# * `date`, the row at which it stands. For a decay whose break has moved, that
#   differs from its `row`, by which decisions name it.
# What has gone with a dropped break is no entry.
#
# `links` has a row for each entry (`id`) and `decision` on it, with that
# decision's `action`. One decision may bear on several entries.
new_docket <- function(fit, decisions) {
  asked <- resolve_decisions(fit, decisions)
  parts <- list(
    spell_entries(fit, decisions), item_entries(fit, asked),
    own_entries(asked)
  )
  entries <- do.call(rbind, lapply(parts, `[[`, "entries"))
  links <- do.call(rbind, lapply(parts, `[[`, "links"))
  links$action <- decisions$action[links$decision]
  entries <- entries[!duplicated(entries$id), ]
  entries$rank <- ifelse(entries$is_found, seq_along(entries$id), NA)
  entries$state <- entry_states(entries, links)
  entries$note <- entry_notes(entries, links, decisions)
  list(
    decisions = decisions, entries = entries[!is.na(entries$date), ],
    links = links,
    placed = asked$placed[c("decision", "action", "group", "row")]
  )
}

# A table of entries, from a `table` with some of their columns.
as_entries <- function(table, id, is_found) {
  columns <- list(
    id = id, series = "", group = NA_integer_, kind = "", form = NA,
    time_constant = NA, row = NA, last = NA, date = NA, from = table$row,
    to = table$row, size = NA, chance = NA, is_replaced = FALSE,
    is_found = is_found
  )
  given <- setdiff(intersect(names(table), names(columns)), "id")
  columns[given] <- table[given]
  list2DF(lapply(columns, rep_len, length(table$row)))
}

as_links <- function(id, decision) {
  list2DF(list(id = as.character(id), decision = as.integer(decision)))
}

# The entries for the fit's breaks, the least probable first, and for its other
# changes. `asked` is from resolve_decisions().
item_entries <- function(fit, asked) {
  items <- asked$items
  placed <- asked$placed
  items$chance <- c(fit$breaks$probability, rep(NA, nrow(fit$changes)))
  items$is_replaced <- items$key %in% items$key[asked$dropped]
  items$date <- standing_dates(fit, asked)
  items <- items[order(items$kind != "break", items$chance), ]
  list(
    entries = as_entries(items, items$key, TRUE),
    links = as_links(
      unlist(placed$keys), rep(placed$decision, lengths(placed$keys))
    )
  )
}

# The entries for the analyst's additions, and for notes that are on nothing.
own_entries <- function(asked) {
  own <- asked$placed
  own <- own[lengths(own$keys) == 0L & own$action != "drop" & !is.na(own$row), ]
  is_note <- own$action == "note"
  own$kind[is_note] <- "note"
  can_stand <- paste(own$decision, own$group) %in%
    paste(asked$new$decision, asked$new$group)
  own$date[!can_stand] <- ifelse(is_note, own$row, NA)[!can_stand]
  own$to <- pmax(own$row, own$last, na.rm = TRUE)
  own$size <- NULL
  id <- own_ids(own)
  list(entries = as_entries(own, id, FALSE), links = as_links(id, own$decision))
}

own_ids <- function(table) {
  columns <- c("group", "kind", "row", "last", "form", "time_constant")
  sprintf("own %s", do.call(paste, table[columns]))
}

# The entries for the spells that the fit found, and for the decisions on any
# other. A spell that was taken back before the fit is no longer in the fit.
spell_entries <- function(fit, decisions) {
  found <- spell_rows(fit)[fit$excluded$reason != "decided", ]
  found$series <- match(found$series, series_names(fit))
  placed <- place_exclusions(decisions, fit$data, fit$model$share)
  spans <- function(spells) paste(spells$series, spells$first, spells$last)
  is_drop <- decisions$action[placed$decision] == "drop"
  meets <- which(arr.ind = TRUE, spells_overlap(placed, found) &
    (is_drop | outer(spans(placed), spans(found), `==`)))
  own <- placed[!placed$decision %in% placed$decision[meets[, 1L]], ]
  own$first <- stats::ave(own$first, own$decision, FUN = min)
  own$last <- stats::ave(own$last, own$decision, FUN = max)
  own <- own[!duplicated(own$decision), ]
  spells <- rbind(found, own[names(found)])
  names <- c(series_names(fit)[found$series], decisions$series[own$decision])
  id <- spell_ids(names, spells$first, spells$last)
  table <- list(
    series = names, group = fitted_groups(fit)[spells$series],
    kind = "exclusion", row = spells$first, date = spells$first,
    last = spells$last, to = spells$last
  )
  is_found <- seq_along(id) <= nrow(found)
  entries <- as_entries(table, id, is_found)
  list(
    entries = entries[!is.na(entries$group), ],
    links = as_links(
      c(id[meets[, 2L]], id[!is_found]),
      c(placed$decision[meets[, 1L]], own$decision)
    )
  )
}

spell_ids <- function(series, first, last) {
  sprintf("spell %s %d %d", series, first, last)
}

entry_states <- function(entries, links) {
  has <- function(action) entries$id %in% links$id[links$action == action]
  state <- c("", "replaced")[1L + entries$is_replaced]
  state[has("drop")] <- "dropped"
  # As in resolve_decisions(), an addition outweighs a drop.
  state[has("add")] <- c("added", "kept")[1L + entries$is_found[has("add")]]
  state
}

entry_notes <- function(entries, links, decisions) {
  notes <- split(decisions$note[links$decision], links$id)
  joined <- vapply(notes, joined_notes, "")
  replace(unname(joined[entries$id]), !entries$id %in% names(joined), "")
}

joined_notes <- function(notes) {
  paste(unique(notes[nzchar(notes)]), collapse = "; ")
}

# Whether each of `entries` is a break or a change, and so part of a mean.
is_term <- function(entries) {
  !entries$kind %in% c("exclusion", "note", "record")
}

# Whether each of `entries` is a term of the fit that the decisions give.
is_standing <- function(entries) {
  is_term(entries) & entries$state %in% c("", "kept", "added")
}

# The entry with this `id`, as a table of one row, or of none.
find_entry <- function(docket, id) {
  docket$entries[docket$entries$id %in% id, ]
}

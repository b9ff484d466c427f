# The state of faseg_review(), and how each of the analyst's actions changes it.
# Each function takes a `review` and returns the next one. None draws or knows
# of the page, and only a decision on a spell refits.

# All that counts in a review is its table of decisions, from which the `docket`
# is derived (see review-docket.R). `history` has the earlier tables, for Undo.
# The rest says where the analyst is: the `filter`, the `queue` that it leaves,
# the `selected` entry with its `view`, and the `marks`, which are the last two
# rows that were clicked, the latest first. `ranks` has the place in the queue
# from which each addition was made, and `kind` is what Add adds.
new_review <- function(fit) {
  automatic <- automatic_fit(fit)
  review <- list(
    automatic = automatic, docket = new_docket(automatic, fit$decisions),
    history = list(), ranks = numeric(), kind = "break",
    filter = list(group = 0L, chrom = "", most = 1, changes = FALSE),
    status = NULL, is_error = FALSE
  )
  open_entry(with_queue(review), NULL)
}

# The review after some `actions`. Its `status` says what they changed in the
# decisions, or why they could not. Otherwise the last such message stays.
review_steps <- function(review, actions) {
  earlier <- if (!review$is_error) review$status
  said <- character()
  review$is_error <- FALSE
  for (action in without_passing_selections(actions)) {
    review["status"] <- list(NULL)
    review <- tryCatch(review_step(review, action), error = function(error) {
      replace(
        review, c("status", "is_error"), list(conditionMessage(error), TRUE)
      )
    })
    said <- unique(c(said, review$status))
  }
  review["status"] <- list(if (length(said) > 0L) said else earlier)
  review
}

# A selection that another follows at once has no effect, so only the last of
# such a run is kept.
without_passing_selections <- function(actions) {
  selects <- vapply(actions, function(action) action$name == "select", NA)
  actions[!(selects & c(selects[-1L], FALSE))]
}

# The review after one `action`. It has a `name`, and may have a `value`, some
# `places` (x coordinates) and an `entry`: the id of the one that the analyst
# had selected. So a key never acts on an entry that came up after it was
# pressed.
review_step <- function(review, action) {
  value <- action$value
  switch(action$name,
    filter = set_filter(review, value),
    kind = replace(review, "kind", check_choice(value, addable_kinds, "kind")),
    undo = undo_last(review),
    act_on_entry(at_entry(review, action$entry), action)
  )
}

addable_kinds <- c("break", "decay", "transient", "exclusion")

act_on_entry <- function(review, action) {
  places <- as.double(action$places)
  switch(action$name,
    select = review,
    mark = set_mark(review, nearest_row(review, places)),
    nudge = set_mark(review, review$marks[[1L]] + action$value),
    span = set_view(review, sort(places)),
    `in` = zoom_view(review, 0.5),
    out = zoom_view(review, 2),
    all = zoom_view(review, Inf),
    take_decision(review, action)
  )
}

# `review`, with the entry `id` selected if one is given.
at_entry <- function(review, id) {
  if (is.null(id)) id <- review$selected
  if (is.null(id)) {
    stop_faseg("Nothing is selected. Choose a series, or widen the filter.")
  }
  if (!id %in% review$queue$id) {
    stop_faseg("Nothing changed, as that entry has left the queue.")
  }
  if (identical(id, review$selected)) review else open_entry(review, id)
}

set_filter <- function(review, filter) {
  review$filter <- list(
    group = as.integer(filter$group), chrom = c(filter$chrom, "")[[1L]],
    most = if (is_number(filter$most)) filter$most else 1,
    changes = isTRUE(filter$changes)
  )
  open_entry(with_queue(review), NULL)
}

# Selects the first of `ids` that is in the queue, or else the first undecided
# entry, and sets the view and the mark on it.
open_entry <- function(review, ids) {
  queue <- review$queue
  if (nrow(queue) == 0L) {
    review["selected"] <- list(NULL)
    return(review)
  }
  at <- c(match(ids, queue$id), which(!nzchar(queue$state)), 1L)
  entry <- queue[at[!is.na(at)][[1L]], ]
  review$selected <- entry$id
  review$view <- time_view(
    review$automatic,
    chrom = entry_chromosome(review, entry),
    item = if (entry$kind != "record") plotted_item(entry)
  )
  shown <- which(review$view$time$shown)
  middle <- shown[[(length(shown) + 1L) %/% 2L]]
  review$marks <- if (entry$kind == "record") middle else entry$date
  review
}

# `entry` as an item of a plot, at the row where it now stands.
plotted_item <- function(entry) {
  if (!is.na(entry$last) || entry$kind == "break") {
    return(entry)
  }
  replace(entry, c("row", "from", "to"), entry$date)
}

# In a genome, the chromosome on which the view of `entry` stays.
entry_chromosome <- function(review, entry) {
  if (entry$kind != "record") {
    chromosome_of(review$automatic, entry)
  } else if (nzchar(review$filter$chrom)) {
    review$filter$chrom
  }
}

# The row that is drawn nearest to each x in `places`. In a genome, the rows of
# other chromosomes may lie at the same x.
nearest_row <- function(review, places) {
  time <- review$view$time
  shown <- which(time$shown)
  vapply(places, function(x) shown[[which.min(abs(time$place[shown] - x))]], 0L)
}

# Puts the mark on `row`, and pans the view if that lies outside it.
set_mark <- function(review, row) {
  time <- review$view$time
  row <- as.integer(clamp(row, range(which(whole_axis(review)$shown))))
  review$marks <- c(row, review$marks[[1L]])
  beyond <- time$place[[row]] - clamp(time$place[[row]], as.double(time$limits))
  set_view(review, as.double(time$limits) + 1.5 * beyond)
}

# Multiplies the view's width by `factor`, and centres it on the mark.
zoom_view <- function(review, factor) {
  time <- review$view$time
  half <- factor * diff(as.double(time$limits)) / 2
  set_view(review, time$place[[review$marks[[1L]]]] + c(-half, half))
}

# The time axis of the widest view of the selected entry.
whole_axis <- function(review) {
  chrom <- entry_chromosome(review, selected_entry(review))
  time_view(review$automatic, chrom = chrom)$time
}

# Sets the limits of the time axis, unless they would show under three rows.
set_view <- function(review, limits) {
  whole <- whole_axis(review)
  time <- with_limits(whole, clamp(limits, as.double(whole$limits)))
  if (sum(time$shown) >= 3L) {
    review$view$time <- time
    if (!time$shown[[review$marks[[1L]]]]) {
      review$marks[[1L]] <- nearest_row(review, mean(as.double(time$limits)))
    }
  }
  review
}

# Applies an `action` that edits the decisions. Keep and Drop go on to the next
# entry. Whatever adds an entry selects it, and leaves the view as it is.
take_decision <- function(review, action) {
  fit <- review$automatic
  docket <- review$docket
  entry <- selected_entry(review)
  marks <- review$marks
  edits <- switch(action$name,
    keep = keep_edits(entry),
    drop = drop_edits(entry),
    move = move_edits(fit, docket, entry, marks[[1L]]),
    add = add_edits(fit, docket, entry, review$kind, marks),
    exclude = add_edits(
      fit, docket, entry, "exclusion", nearest_row(review, action$places)
    ),
    note = note_edits(docket, entry, action$value, marks[[1L]]),
    stop_faseg("The page asked for something that the review can't do.")
  )
  ids <- review$queue$id
  at <- match(entry$id, ids)
  noted <- if (action$name == "note") c(edits$id, entry$id)[[1L]]
  review <- with_edits(review, edits, noted)
  if (action$name %in% c("keep", "drop")) {
    return(open_entry(review, c(ids[-seq_len(at)], rev(ids[seq_len(at)]))))
  }
  opened <- open_entry(review, c(rev(edits$id), entry$id, "record"))
  opened[c("view", "marks")] <- list(review$view, marks[[1L]])
  set_view(opened, as.double(review$view$time$limits))
}

# `review` with the `edits` made, and a status that says what they changed.
# Successive edits of the note on the entry `noted` are one step for Undo.
with_edits <- function(review, edits, noted) {
  fit <- review$automatic
  entry <- selected_entry(review)
  before <- after <- review$docket
  if (!is.null(edits)) {
    after <- new_docket(fit, edited_decisions(fit, before, edits))
    after <- without_orphans(fit, before, after)
  }
  review$status <- describe_edit(fit, before$entries, after$entries)
  if (length(review$status) == 0L) {
    if (is.null(noted)) review$status <- "Nothing changed: it was already so."
    return(review)
  }
  is_same_note <- !is.null(noted) && length(review$history) > 0L &&
    identical(review$history[[1L]]$noted, noted)
  if (!is_same_note) {
    earlier <- list(
      automatic = fit, decisions = before$decisions, selected = entry$id,
      noted = noted
    )
    review$history <- c(list(earlier), review$history)
  }
  review$ranks[setdiff(after$entries$id, before$entries$id)] <- entry$rank
  review$docket <- after
  if (differ_in_spells(before, after)) review <- refit_review(review)
  with_queue(review)
}

# `review` on a new automatic fit, under its decisions on spells. They change
# the data that count, and so every series' breaks. What the analyst decides
# next must be about those.
refit_review <- function(review) {
  before <- review$docket
  fit <- automatic_refit(review$automatic, before$decisions, faseg_control())
  after <- without_orphans(fit, before, carried_docket(fit, before))
  review$status <- c(
    review$status, describe_refit(fit, before$entries, after$entries)
  )
  replace(review, c("automatic", "docket"), list(fit, after))
}

undo_last <- function(review) {
  if (length(review$history) == 0L) {
    stop_faseg("There is nothing to undo.")
  }
  earlier <- review$history[[1L]]
  fit <- earlier$automatic
  docket <- new_docket(fit, earlier$decisions)
  entries <- list(docket$entries, review$docket$entries)
  if (!identical(fit$excluded, review$automatic$excluded)) {
    # All else that differs came from the new fit.
    entries <- lapply(entries, function(own) own[own$kind == "exclusion", ])
  }
  undone <- describe_edit(fit, entries[[1L]], entries[[2L]])
  review$status <- paste(c("Undone:", undone), collapse = " ")
  review[c("automatic", "docket", "history")] <-
    list(fit, docket, review$history[-1L])
  open_entry(with_queue(review), earlier$selected)
}

# The state of faseg_review(), and how each of the analyst's actions changes it.
# Each function takes a `review` and returns the next one, and none uses shiny.

# A review holds the `automatic` fit, the `decisions` and their `history` for
# undoing, and the `queue` with its `filter`. For the `selected` entry it holds
# a close `look`, a `view`, and `marks`: the last two rows that were clicked,
# the latest first. `kind` is the kind of term that "Add" adds.
new_review <- function(fit) {
  review <- list(
    automatic = automatic_fit(fit), decisions = fit$decisions, history = list(),
    filter = list(group = 0L, most = 1, changes = FALSE), kind = "break",
    status = NULL, is_error = FALSE
  )
  open_entry(with_queue(review), NULL)
}

# The review after an `action`, which has a `name` and the page's `note`,
# `kind`, `value` and `places` (x coordinates). An error becomes the `status`
# line.
review_step <- function(review, action) {
  review[c("status", "is_error", "kind")] <-
    list(NULL, FALSE, c(action$kind, review$kind)[[1L]])
  tryCatch(review_action(review, action), error = function(error) {
    # Errors name a row of revise()'s `add` or `drop`, which means nothing on
    # the page.
    text <- sub("^Row 1 of `[a-z]+`", "That", conditionMessage(error))
    replace(review, c("status", "is_error"), list(text, TRUE))
  })
}

review_action <- function(review, action) {
  is_general <- action$name %in% c("filter", "undo", "kind")
  if (is.null(review$look) && !is_general) {
    return(review)
  }
  switch(action$name,
    filter = set_filter(review, action$value),
    select = open_entry(review, action$value),
    step = open_entry(review, next_entry(review, action$value)),
    mark = set_mark(review, nearest_row(review, action$places)),
    nudge = set_mark(review, review$marks[[1L]] + action$value),
    span = set_view(review, sort(action$places)),
    `in` = zoom_view(review, 0.5),
    out = zoom_view(review, 2),
    all = zoom_view(review, Inf),
    note = set_note(review, action$note),
    undo = undo_last(review),
    kind = review,
    take_decision(review, action$name, c(action$note, "")[[1L]])
  )
}

set_filter <- function(review, filter) {
  review$filter <- list(
    group = as.integer(filter$group), changes = isTRUE(filter$changes),
    most = if (is_number(filter$most)) filter$most else 1
  )
  open_entry(with_queue(review), NULL)
}

# Selects the entry `id`, or else the first undecided one, and computes its
# close look.
open_entry <- function(review, id) {
  queue <- review$queue
  at <- c(which(queue$id %in% id), which(!nzchar(queue$state)), 1L)[[1L]]
  if (nrow(queue) == 0L) {
    review[c("selected", "look")] <- NULL
    return(review)
  }
  entry <- queue[at, ]
  fit <- review$automatic
  current <- local_fit(fit, review$decisions, entry$group)
  item <- entry_item(review, entry, current$fit)
  is_whole <- item$kind == "record"
  review$selected <- entry$id
  review$look <- if (is_whole) {
    list(item = item, current = current$fit, with = current)
  } else {
    close_look(fit, item, current)
  }
  review$view <- time_view(fit, item = if (!is_whole) item)
  review$marks <- if (is_whole) (nrow(fit$Z) + 1L) %/% 2L else item$row
  review
}

nearest_row <- function(review, place) {
  which.min(abs(review$view$time$place - place))
}

# Puts the mark on `row`, and pans the view if that lies outside it.
set_mark <- function(review, row) {
  time <- review$view$time
  row <- clamp(row, c(1L, length(time$place)))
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

# Sets the limits of the time axis, unless they would show under three rows. In
# a genome, a break's view stays on its chromosome.
set_view <- function(review, limits) {
  fit <- review$automatic
  item <- review$look$item
  chrom <- if (item$kind != "record") chromosome_of(fit, item)
  whole <- time_axis_of(fit, chrom)
  limits <- clamp(limits, as.double(whole$limits))
  if (sum(whole$place == clamp(whole$place, limits)) >= 3L) {
    review$view$time <- time <- with_limits(whole, limits)
    if (!time$shown[[review$marks[[1L]]]]) {
      review$marks[[1L]] <- nearest_row(review, mean(limits))
    }
  }
  review
}

# Records the action `name` ("keep", "drop", "move" or "add") with its `note`.
# Keeping or dropping goes on to the next entry.
take_decision <- function(review, name, note) {
  look <- review$look
  entry <- selected_entry(review)
  asked <- asked_changes(review, name, entry)
  asked <- lapply(asked, function(table) cbind(table, note = note))
  decisions <- further_decisions(look$current, asked$drop, asked$add)
  following <- next_entry(review, 1L)
  review <- with_decisions(review, decisions)
  if (name %in% c("keep", "drop")) {
    review$status <- paste0(
      if (name == "keep") "Kept " else "Dropped ",
      group_names(look$current)[[entry$group]], " at ",
      row_labels(look$current, entry$row), "."
    )
    return(open_entry(review, following))
  }
  limits <- as.double(review$view$time$limits)
  is_latest <- review$queue$decision %in% nrow(decisions)
  review <- open_entry(review, c(review$queue$id[is_latest], entry$id)[[1L]])
  if (entry$kind == "record") review else set_view(review, limits)
}

# The tables `drop` and `add`, as revise() takes them, for the action `name` on
# an `entry`.
asked_changes <- function(review, name, entry) {
  fit <- review$automatic
  item <- review$look$item
  is_apt <- switch(name,
    add = TRUE,
    move = item$kind == "break",
    item$kind != "record"
  )
  if (!is_apt) {
    stop_faseg("Choose a break in the queue first.")
  }
  kind <- if (name == "add") review$kind else "break"
  rows <- c(review$marks[[1L]], NA)
  if (kind == "transient") {
    rows <- range(review$marks)
    if (diff(rows) == 0L) stop_faseg("Mark both ends of the transient first.")
  }
  at_mark <- item_table(fit, list2DF(list(
    series = item$series, kind = kind, form = NA, time_constant = NA,
    row = rows[[1L]], last = rows[[2L]]
  )))
  if (name == "add") {
    return(list(add = at_mark))
  }
  own <- item_table(fit, item)
  drop <- if (entry$state != "dropped") list(drop = own)
  switch(name,
    keep = if (entry$state != "added") list(add = own),
    drop = drop,
    move = c(drop, list(add = at_mark))
  )
}

with_decisions <- function(review, decisions) {
  if (!identical(decisions, review$decisions)) {
    earlier <- review[c("decisions", "selected")]
    review$history <- c(list(earlier), review$history)
  }
  review$decisions <- decisions
  with_queue(review)
}

set_note <- function(review, note) {
  decisions <- review$decisions
  decisions$note[stats::na.omit(selected_entry(review)$decision)] <- note
  with_decisions(review, decisions)
}

undo_last <- function(review) {
  if (length(review$history) == 0L) {
    stop_faseg("There is nothing to undo.")
  }
  earlier <- review$history[[1L]]
  review[c("decisions", "history", "status")] <-
    list(earlier$decisions, review$history[-1L], "Undone.")
  open_entry(with_queue(review), earlier$selected)
}

# The queue of a review (see review-state.R): the breaks and changes that the
# analyst goes through, an "entry" each, and their labels.

# `review`, with its `queue` rebuilt from its decisions and its filter. There is
# an entry for each break or change of a group, the least probable breaks first.
# The analyst's additions follow and then, if the filter names one group, an
# entry of kind "record" for its whole span.
with_queue <- function(review) {
  fit <- review$automatic
  asked <- resolve_decisions(fit, review$decisions)
  placed <- asked$placed
  items <- asked$items
  on_item <- rep(placed$decision, lengths(placed$keys))[
    match(items$key, unlist(placed$keys))
  ]
  state <- ifelse(is.na(on_item), "", "kept")
  state[items$key %in% items$key[asked$dropped]] <- "dropped"
  entries <- function(table, id, chance, state, decision) {
    columns <- list(
      id = id, group = table$group, kind = table$kind, row = table$date,
      chance = chance, state = state, decision = decision
    )
    list2DF(lapply(columns, rep_len, length(table$group)))
  }
  chances <- c(fit$breaks$probability, rep(NA, nrow(fit$changes)))
  found <- entries(items, items$key, chances, state, on_item)
  found <- found[order(found$kind != "break", found$chance), ]
  filter <- review$filter
  chosen <- list(group = setdiff(filter$group, 0L), kind = "record", date = 1L)
  queue <- rbind(
    found[!duplicated(found$id), ],
    entries(asked$new, added_ids(asked$new), NA, "added", asked$new$decision),
    entries(chosen, "record", NA, "", NA)
  )
  is_wanted <- filter$changes | queue$kind %in% c("break", "record") |
    nzchar(queue$state)
  is_sure <- (queue$chance > filter$most) %in% TRUE
  is_chosen <- filter$group == 0L | queue$group == filter$group
  review$queue <- queue[is_wanted & is_chosen & !is_sure, ]
  review
}

added_ids <- function(placed) {
  do.call(paste, placed[c("action", "group", "kind", "row", "last", "form")])
}

selected_entry <- function(review) {
  review$queue[review$queue$id %in% review$selected, ]
}

# The id of the entry `by` places after the selected one, within the queue.
next_entry <- function(review, by) {
  ids <- review$queue$id
  ids[clamp(match(review$selected, ids) + by, c(1L, length(ids)))]
}

# The row of listed_items() for an `entry`: from the automatic fit or, for an
# addition, from the `current` one. The result is of kind "record" if there is
# none, as for an addition that other terms already account for.
entry_item <- function(review, entry, current) {
  fit <- review$automatic
  items <- listed_items(if (entry$state == "added") current else fit)
  key <- entry$id
  if (entry$state == "added") {
    new <- resolve_decisions(fit, review$decisions)$new
    key <- same_keys(items, as.list(new[match(key, added_ids(new)), ]))
  }
  if (key[1L] %in% items$key) {
    return(items[match(key[[1L]], items$key), ])
  }
  series <- series_names(fit)[[match(entry$group, fitted_groups(fit))]]
  list(series = series, group = entry$group, kind = "record")
}

# A name for each fitted group: its label, which is usually its station, or else
# the name of its one series.
group_names <- function(fit) {
  groups <- fitted_groups(fit)
  first <- match(seq_len(max(groups, 0L, na.rm = TRUE)), groups)
  label <- fit$model$share[first]
  ifelse(is.na(label), series_names(fit)[first], label)
}

row_labels <- function(fit, rows) {
  times <- if (length(rows) > 0L) print_time(fit$data$time[rows])
  trimws(paste(fit$data$genome$chrom[rows], times))
}

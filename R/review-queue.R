# The queue of a review, which is its docket in order and filtered, and the
# words for its entries and for what happens to them.

# `review`, with its `queue` made from its docket and its filter. The faulty
# spells come first, then the breaks with the least probable first, and then
# the other changes. If the filter names one group, the queue ends with an entry
# of kind "record" for its whole span.
with_queue <- function(review) {
  fit <- review$automatic
  filter <- review$filter
  queue <- review$docket$entries
  queue$rank <- entry_ranks(queue, review$ranks)
  is_wanted <- filter$changes | queue$kind %in% c("break", "exclusion") |
    nzchar(queue$state) | nzchar(queue$note)
  is_sure <- (queue$chance > filter$most) %in% TRUE
  is_chosen <- filter$group == 0L | queue$group == filter$group
  if (nzchar(filter$chrom)) {
    is_chosen <- is_chosen & fit$data$genome$chrom[queue$row] == filter$chrom
  }
  queue <- queue[is_wanted & is_chosen & !is_sure, ]
  queue <- queue[order(queue$rank, !queue$is_found, queue$date, queue$id), ]
  review$queue <- rbind(queue, record_entry(fit, filter$group)[names(queue)])
  review
}

# The place in the queue of each of `entries`. An addition follows the entry
# from which it was made, which `ranks` has by id. One from an earlier review
# follows the nearest of the fit's entries in its group, unless it is a spell.
entry_ranks <- function(entries, ranks) {
  rank <- ifelse(entries$is_found, entries$rank, ranks[entries$id])
  rank[is.na(rank) & entries$kind == "exclusion"] <- 0
  for (i in which(is.na(rank))) {
    kin <- which(entries$is_found & entries$group == entries$group[[i]])
    nearest <- kin[which.min(abs(entries$date[kin] - entries$date[[i]]))]
    rank[[i]] <- c(entries$rank[nearest], Inf)[[1L]]
  }
  as.double(rank)
}

# The entry for the whole record of a `group`, or NULL for group 0.
record_entry <- function(fit, group) {
  if (group > 0L) {
    series <- series_names(fit)[[match(group, fitted_groups(fit))]]
    entry <- new_entry(list(series = series, group = group), "record", 1L)
    replace(cbind(entry, rank = Inf), "id", "record")
  }
}

selected_entry <- function(review) {
  review$queue[review$queue$id %in% review$selected, ]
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
  if (is_genome_fit(fit)) {
    sprintf("%s:%s", fit$data$genome$chrom[rows], trimws(times))
  } else {
    trimws(times)
  }
}

# Whose each of `entries` is. A spell may be of one series of its group.
entry_owners <- function(fit, entries) {
  is_spell <- entries$kind == "exclusion"
  ifelse(is_spell, entries$series, group_names(fit)[entries$group])
}

# The kind of each of `entries` in words. A break may have two decays, which
# their forms tell apart.
entry_kinds <- function(entries) {
  words <- c(
    exclusion = "spell", season = "change of season", slope = "change of slope",
    value = "change of spread", occurrence = "change of wet days"
  )
  kinds <- entries$kind
  kinds <- ifelse(kinds %in% names(words), words[kinds], kinds)
  has_form <- entries$kind == "decay" & !is.na(entries$form)
  ifelse(has_form, paste(entries$form, kinds), kinds)
}

# Each of `entries` in words, such as "break of ALBH at 2012-10-28".
entry_titles <- function(fit, entries) {
  times <- ifelse(
    is.na(entries$last), paste("at", row_labels(fit, entries$date)),
    paste(
      "from", row_labels(fit, entries$date), "to",
      row_labels(fit, pmax(entries$date, entries$last, na.rm = TRUE))
    )
  )
  sprintf(
    "%s of %s %s", entry_kinds(entries), entry_owners(fit, entries), times
  )
}

# A sentence for each entry that differs between the entries `before` and
# `after` an edit. So a message can claim only what the decisions hold.
describe_edit <- function(fit, before, after) {
  entries <- rbind(after, before[!before$id %in% after$id, ])
  was <- before[match(entries$id, before$id), ]
  is_gone <- !entries$id %in% after$id
  is_new <- is.na(was$id)
  phrase <- rep(NA_character_, nrow(entries))
  phrase[which(was$note != entries$note)] <- "Saved the note on the %s."
  phrase[which(was$note != "" & entries$note == "")] <-
    "Removed the note on the %s."
  phrase[which(was$date != entries$date)] <- "The %s has followed its break."
  differs <- is_new | was$state != entries$state
  phrase[differs] <- state_phrases[sub("^$", "open", entries$state[differs])]
  phrase[is_new & entries$is_found] <- "The %s is back."
  phrase[is_new & entries$kind == "note"] <- "Saved a %s."
  phrase[is_gone] <- "The %s goes with it."
  phrase[is_gone & !entries$is_found] <- "Removed the %s."
  is_spell <- entries$kind == "exclusion"
  phrase[is_spell & differs & entries$state == "added"] <- "Excluded the %s."
  phrase[is_spell & differs & entries$state == "dropped"] <-
    "Dropped the %s, so its values count again."
  # What the analyst asked for comes first, and what follows from it after.
  told <- which(!is.na(phrase))
  told <- told[order(startsWith(phrase[told], "The"), !is_gone[told])]
  sprintf(phrase[told], entry_titles(fit, entries[told, ]))
}

# The sentence for an entry that has come to each state.
state_phrases <- c(
  open = "The %s stands again.", kept = "Kept the %s.",
  dropped = "Dropped the %s.", added = "Added the %s.",
  replaced = "The %s gives way to it."
)

# What a new fit of the network has changed in the breaks. Those of groups with
# decisions are named first, and then the largest, `most` in all.
describe_refit <- function(fit, before, after, most = 6L) {
  decided <- before$group[nzchar(before$state)]
  named <- function(entries, others, what) {
    entries <- entries[entries$kind == "break" & is_standing(entries), ]
    entries <- entries[!entries$id %in% others$id[is_standing(others)], ]
    entries <- entries[order(!entries$group %in% decided, -abs(entries$size)), ]
    labels <- paste(entry_owners(fit, entries), row_labels(fit, entries$date))
    more <- if (nrow(entries) > most) paste(nrow(entries) - most, "more")
    if (nrow(entries) > 0L) {
      paste0(what, toString(c(utils::head(labels, most), more)), ".")
    }
  }
  c(
    "The network was fitted again.", named(before, after, "Breaks gone: "),
    named(after, before, "New breaks: ")
  )
}

# Decisions on spells. They change the data that the estimator sees, so they
# lead to a new fit, where other decisions edit a finished one.

is_exclusion <- function(decisions) {
  decisions$kind %in% "exclusion"
}

# The exclusions among `decisions` as spells, with the number of each one's
# `decision`. A station's name stands for all of its series.
place_exclusions <- function(decisions, network, groups) {
  labels <- colnames(network$values)
  time <- as.double(network$time)
  placed <- lapply(which(is_exclusion(decisions)), function(i) {
    name <- decisions$series[[i]]
    series <- which(labels == name)
    if (length(series) == 0L) {
      series <- union(which(network$groups == name), which(groups == name))
    }
    ends <- as.double(c(decisions$time[i], decisions$end[i]))
    is_inside <- time >= ends[[1L]] & time <= max(ends, na.rm = TRUE)
    if (!is.null(decisions$chrom)) {
      is_inside <- is_inside & network$genome$chrom == decisions$chrom[[i]]
    }
    rows <- which(is_inside)
    series <- series[length(rows) > 0L]
    lapply(list(
      series = series, first = rows[1L], last = rev(rows)[1L],
      reason = "decided", decision = i
    ), rep_len, length(series))
  })
  none <- c(no_spells(), list(decision = integer()))
  placed <- list2DF(stack_tables(c(list(none), placed)))
  observed_spells(placed, network$values)$table[names(none)]
}

# A row for each spell of `a`, and a column for each of `b`.
spells_overlap <- function(a, b) {
  outer(a$series, b$series, `==`) & outer(a$first, b$last, `<=`) &
    outer(a$last, b$first, `>=`)
}

# The spells that were `found`, less those that `decisions` take back, and with
# those that they add. Spells that overlap become one.
decided_spells <- function(found, decisions, network, groups) {
  if (!any(is_exclusion(decisions))) {
    return(found)
  }
  placed <- place_exclusions(decisions, network, groups)
  is_drop <- decisions$action[placed$decision] == "drop"
  is_kept <- rowSums(spells_overlap(found, placed[is_drop, ])) == 0
  spells <- rbind(found[is_kept, ], placed[!is_drop, names(found)])
  if (nrow(spells) == 0L) {
    return(spells)
  }
  spells <- spells[order(spells$series, spells$first, -spells$last), ]
  reach <- stats::ave(spells$last, spells$series, FUN = cummax)
  starts <- !duplicated(spells$series) |
    spells$first > c(0L, reach[-nrow(spells)])
  joined <- spells[starts, ]
  ends <- reach[c(starts[-1L], TRUE)]
  joined$reason[ends > joined$last] <- "decided"
  joined$last <- ends
  joined
}

# The rows of `decisions` that are exclusions of nothing in the fit's data.
idle_exclusions <- function(fit, decisions) {
  placed <- place_exclusions(decisions, fit$data, fit$model$share)
  setdiff(which(is_exclusion(decisions)), placed$decision)
}

# A row of `drop` that gives no `kind` means the spell that begins at its time.
with_spell_kinds <- function(fit, drop) {
  key <- function(table) {
    paste(table$series, as.double(table$time), table$chrom)
  }
  drop$kind[is.na(drop$kind) & key(drop) %in% key(fit$excluded)] <- "exclusion"
  drop
}

# The fit's decisions, with the exclusions among `drop` and `add`. Each takes
# the place of the contrary ones that it overlaps.
further_exclusions <- function(fit, decisions, drop, add) {
  place <- function(table) place_exclusions(table, fit$data, fit$model$share)
  listed <- spell_rows(fit)
  listed$series <- match(listed$series, series_names(fit))
  dropped <- place(drop)
  meets <- spells_overlap(dropped, listed)
  refuse_exclusion(
    drop, "drop", dropped$decision[rowSums(meets) > 0],
    "names no spell of the fit", "Pass rows of `fit$excluded`."
  )
  added <- place(add)
  refuse_exclusion(
    add, "add", added$decision, "excludes nothing",
    "Give a series of the fit, and a `time` and an `end` around its values."
  )
  is_gone <- colSums(meets) > 0
  earlier <- place(decisions)
  is_add <- decisions$action[earlier$decision] == "add"
  undone <- ifelse(
    is_add, rowSums(spells_overlap(earlier, listed[is_gone, ])),
    rowSums(spells_overlap(earlier, added))
  ) > 0
  # Where a person alone made the spell, taking that back is enough.
  was_found <- fit$excluded$reason != "decided"
  needed <- dropped$decision[rowSums(meets[, was_found, drop = FALSE]) > 0]
  rbind(
    decisions[!seq_len(nrow(decisions)) %in% earlier$decision[undone], ],
    drop[unique(needed), ], add[is_exclusion(add), ]
  )
}

refuse_exclusion <- function(table, arg, placed, fault, remedy) {
  row <- setdiff(which(is_exclusion(table)), placed)[1L]
  if (!is.na(row)) {
    stop_faseg(
      "Row ", row, " of `", arg, "` ", fault, ": ",
      quote_labels(table$series[[row]]), " has none at ",
      format_time(table$time[row]), ". ", remedy
    )
  }
}

# Decisions on faulty spells, which have the kind "exclusion". They change the
# data that the estimator sees, so they lead to a new fit, whereas other
# decisions edit a finished one.

is_exclusion <- function(decisions) {
  decisions$kind %in% "exclusion"
}

# The column of the series called `name`, or else the columns of the station or
# the group of that name.
named_columns <- function(network, groups, name) {
  series <- which(colnames(network$values) == name)
  if (length(series) > 0L) {
    return(series)
  }
  union(which(network$groups == name), which(groups == name))
}

# The exclusions among `decisions` as spells, with the number of each one's
# `decision`. A station's name stands for all of its series.
place_exclusions <- function(decisions, network, groups) {
  time <- as.double(network$time)
  placed <- lapply(which(is_exclusion(decisions)), function(i) {
    series <- named_columns(network, groups, decisions$series[[i]])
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

# A logical matrix: whether each spell of `a` (rows) overlaps each of `b`
# (columns) in the same series.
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
  action <- decisions$action[placed$decision]
  is_kept <- rowSums(spells_overlap(found, placed[action == "drop", ])) == 0
  spells <- rbind(found[is_kept, ], placed[action == "add", names(found)])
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

# The numbers of the exclusions in `decisions` that cover no observed value.
idle_exclusions <- function(fit, decisions) {
  placed <- place_exclusions(decisions, fit$data, fit$model$share)
  setdiff(which(is_exclusion(decisions)), placed$decision)
}

# `drop`, with the kind "exclusion" in each row that gives no `kind` and has the
# series and the first time of a spell in `fit$excluded`.
with_spell_kinds <- function(fit, drop) {
  key <- function(table) {
    paste(table$series, as.double(table$time), table$chrom)
  }
  drop$kind[is.na(drop$kind) & key(drop) %in% key(fit$excluded)] <- "exclusion"
  drop
}

# `decisions`, with the exclusions among `drop` and `add` merged in. Each
# replaces the earlier decisions of the opposite action that it overlaps.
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
  earlier <- earlier[decisions$action[earlier$decision] != "note", ]
  is_add <- decisions$action[earlier$decision] == "add"
  undone <- ifelse(
    is_add, rowSums(spells_overlap(earlier, listed[is_gone, ])),
    rowSums(spells_overlap(earlier, added))
  ) > 0
  # A drop is recorded only for a spell that the estimator found. For one that a
  # person added, removing that decision is enough.
  was_found <- fit$excluded$reason != "decided"
  needed <- dropped$decision[rowSums(meets[, was_found, drop = FALSE]) > 0]
  rbind(
    decisions[!seq_len(nrow(decisions)) %in% earlier$decision[undone], ],
    drop[unique(needed), ], add[is_exclusion(add), ]
  )
}

# Stops at the first exclusion in `table` whose number is not in `placed`.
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

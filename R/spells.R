# Faulty spells: runs of bad values, as from a stuck sensor. They are found
# before the fit and blanked for the estimator. The finished fit has their
# values again, and lists them in `excluded` and `outliers`.

# An empty table of spells. Each spell has the number of its `series`, its
# `first` and `last` rows, which are observed, and its `reason`.
no_spells <- function() {
  list2DF(list(
    series = integer(), first = integer(), last = integer(),
    reason = character()
  ))
}

# The spells that the core finds in `scaled`, the network of on_scale(). A copy
# gets the spells of its original.
find_spells <- function(scaled, roles, groups, events, settings, control) {
  fitted <- which(roles$role == "fitted")
  if (settings$method == "em" || length(fitted) == 0L) {
    return(no_spells())
  }
  network <- only_series(scaled, fitted)
  settings <- fitted_settings(settings, scaled, roles, groups, events)
  found <- list2DF(call_core(
    core_spells,
    values = core_values(network), positions = as.integer(network$position),
    settings = core_settings(network, settings, control),
    control = replace(control, "progress", FALSE)
  ))
  of_series <- split(seq_len(nrow(found)), fitted[found$series])
  rows <- of_series[as.character(roles$source)]
  spells <- found[unlist(rows), ]
  spells$series <- rep(seq_along(rows), lengths(rows))
  spells
}

# The `table` of the `spells` that hold any value, each trimmed to its first and
# last one, and the `cells` (row, column) of all those values in `values`.
observed_spells <- function(spells, values) {
  rows <- Map(function(series, first, last) {
    (first:last)[!is.na(values[first:last, series])]
  }, spells$series, spells$first, spells$last)
  spells$count <- lengths(rows)
  spells$first <- vapply(rows, `[`, 0L, 1L)
  spells$last <- vapply(rows, function(own) rev(own)[1L], 0L)
  list(
    table = spells[spells$count > 0L, ],
    cells = cbind(as.integer(unlist(rows)), rep(spells$series, spells$count))
  )
}

with_gaps_at <- function(network, cells) {
  if (nrow(cells) > 0L) network$values[cells] <- NA
  network
}

# Puts the original `values` back into a `fit` that was made with its spells
# blanked, and lists the `spells` of observed_spells() in it.
with_spells <- function(fit, values, spells) {
  fit$data$values <- values
  table <- spells$table
  excluded <- list(
    series = colnames(values)[table$series],
    time = fit$data$time[table$first], end = fit$data$time[table$last],
    reason = table$reason, n = table$count
  )
  excluded$chrom <- fit$data$genome$chrom[table$first]
  fit$excluded <- list2DF(excluded)
  flagged <- outliers_table(
    list(series = spells$cells[, 2L], row = spells$cells[, 1L]), fit$data,
    rep(table$reason, table$count)
  )
  with_outliers(fit, flagged)
}

# `fit`, with the rows `flagged` among its outliers.
with_outliers <- function(fit, flagged) {
  if (nrow(flagged) > 0L) {
    all <- stack_tables(list(fit$outliers, flagged))
    sorted <- order(match(all$series, series_names(fit)), all$row)
    fit$outliers <- list2DF(lapply(all, `[`, sorted))
  }
  fit
}

# Whether each row of `fit$outliers` lies in a spell.
is_in_spell <- function(fit) {
  fit$outliers$reason != "outlier"
}

spell_cells <- function(fit) {
  outlier_cells(fit)[is_in_spell(fit), , drop = FALSE]
}

# The fit as its estimator saw it, with a gap for each spell.
without_spells <- function(fit) {
  fit$data <- with_gaps_at(fit$data, spell_cells(fit))
  fit$outliers <- list2DF(lapply(fit$outliers, `[`, !is_in_spell(fit)))
  fit
}

# The `series`, and the `first` and `last` rows, of each row of `fit$excluded`.
spell_rows <- function(fit) {
  rows <- fit$outliers$row[is_in_spell(fit)]
  ends <- cumsum(fit$excluded$n)
  list2DF(list(
    series = fit$excluded$series, first = rows[ends - fit$excluded$n + 1L],
    last = rows[ends]
  ))
}

announce_spells <- function(fit) {
  found <- fit$excluded[fit$excluded$reason != "decided", ]
  if (nrow(found) > 0L) {
    inform_faseg(
      count_of(nrow(found), "faulty spell"), " in ",
      quote_labels(unique(found$series)), " ",
      if (nrow(found) == 1L) "counts as a gap" else "count as gaps",
      ". See `fit$excluded`. `corrected(fit, fill = TRUE)` replaces the values."
    )
  }
}

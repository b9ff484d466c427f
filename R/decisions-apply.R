# Makes the revised fit. It is always made from the automatic fit (the
# estimator's own) and all the decisions at once, so their order does not
# matter.

# The fields that decisions change. `fit$automatic` keeps them as they were.
revised_fields <- c(
  "K", "segments", "breaks", "trend", "season", "outliers", "events", "loglik",
  "df", "changes", "diagnostics"
)

# Applies the `decisions` that were passed to faseg(). They may have been made
# on other data, so those that match no series or time give a message, not an
# error.
with_earlier_decisions <- function(fit, decisions, control) {
  if (nrow(decisions) == 0L) {
    return(fit)
  }
  decisions$kind[is.na(decisions$kind)] <- "break"
  idle <- decisions[resolve_decisions(fit, decisions)$idle, ]
  if (nrow(idle) > 0L) {
    inform_faseg(
      "These data have no place for ", count_of(nrow(idle), "row"), " of ",
      "`decisions`, which had no effect: ",
      quote_labels(paste(idle$series, format_time(idle$time))), "."
    )
  }
  apply_decisions(fit, decisions, control)
}

apply_decisions <- function(automatic, decisions, control) {
  if (nrow(decisions) == 0L) {
    return(automatic)
  }
  asked <- resolve_decisions(automatic, decisions)
  groups <- edited_groups(asked)
  revised <- if (length(groups) > 0L) {
    revised_groups(automatic, asked, groups, control)
  }
  fit <- with_revised(automatic, revised, asked, decisions)
  if (is.null(revised)) fit else with_checked_corrections(fit)
}

# The groups that lose or gain a term, from the result of resolve_decisions().
edited_groups <- function(asked) {
  sort(unique(c(asked$items$group[asked$dropped], asked$new$group)))
}

# The `automatic` fit with the result of revised_groups() put in (NULL for
# none), and with the `decisions` recorded. `asked` is from resolve_decisions().
# Breaks and changes that a person added or confirmed are marked as `decided`.
with_revised <- function(automatic, revised, asked, decisions) {
  fit <- automatic
  if (!is.null(revised)) {
    fit <- with_revised_groups(fit, revised)
  }
  items <- listed_items(fit)
  keys <- unlist(each_row(asked$added, same_keys, items = items))
  is_break <- items$kind == "break"
  fit$breaks$decided <- items$key[is_break] %in% keys
  fit$changes$decided <- items$key[!is_break] %in% keys
  fit$decisions <- decisions
  fit$automatic <- unclass(automatic)[revised_fields]
  fit
}

# The `automatic` fit with new rows for the `revised` series in its tables, and
# with its totals, events, diagnostics and expected values brought up to date.
with_revised_groups <- function(automatic, revised) {
  fit <- without_spells(automatic)
  tables <- revised_tables(fit, revised)
  labels <- unique(tables$segments$series)
  fit <- with_tables(fit, tables)
  totals <- c("K", "df", "loglik")
  fit[totals] <- Map(`+`, fit[totals], revised[totals])
  fit <- with_matched_events(fit)
  fit$diagnostics <- remaining_diagnostics(fit, labels)
  fit$data <- automatic$data
  fit <- with_outliers(fit, automatic$outliers[is_in_spell(automatic), ])
  with_expected(fit, match(labels, series_names(fit)))
}

# The fit's tables for the revised series and their copies.
revised_tables <- function(fit, revised) {
  network <- fit$data
  scaled <- on_scale(network, fit$model$ratio)
  roles <- series_roles(scaled$values)
  own <- which(roles$role == "fitted")[revised$columns]
  columns <- which(roles$source %in% own)
  estimate <- label_estimates(
    revised$series, scaled$values[, own, drop = FALSE], scaled
  )
  estimate[c("periods", "loadings")] <-
    list(fit$model$season, matrix(0, length(own), 0L))
  estimate$ratio <- fit$model$ratio
  roles <- lapply(roles, `[`, columns)
  roles$source <- match(roles$source, columns)
  estimate <- extend_to_all(
    estimate, roles, scaled$values[, columns, drop = FALSE]
  )
  network$values <- network$values[, columns, drop = FALSE]
  list(
    segments = segments_table(estimate, network),
    breaks = breaks_table(estimate, network, NULL),
    trend = trend_table(if (fit$model$trend) estimate$trend, network),
    season = season_table(estimate, colnames(network$values)),
    outliers = outliers_table(estimate$outliers, network),
    changes = changes_table(estimate, network, fit$settings)
  )
}

# `fit`, with all the rows of the series in `tables` replaced by those tables'.
with_tables <- function(fit, tables) {
  for (name in names(tables)) {
    old <- fit[[name]]
    old <- lapply(old, `[`, !old$series %in% tables$segments$series)
    table <- stack_tables(list(old, tables[[name]]))
    by_series <- order(match(table$series, series_names(fit)))
    fit[[name]] <- list2DF(lapply(table, `[`, by_series))
  }
  fit
}

# `fit`, with the known events matched again to its present breaks.
with_matched_events <- function(fit) {
  if (nrow(fit$events) == 0L) {
    return(fit)
  }
  known <- fit$settings$known
  events <- place_events(known, fit$data, fit$model$share, fit$model$ratio)
  rows <- break_rows(fit)
  breaks <- list(
    series = match(fit$breaks$series, series_names(fit)), row = rows,
    index = fit$breaks$index, shift = fit$breaks$shift, se = fit$breaks$se,
    lower = rows_of_times(fit, fit$breaks$lower, rows),
    upper = rows_of_times(fit, fit$breaks$upper, rows)
  )
  matches <- match_events(events, breaks, fit$data)
  fit$breaks$known <- seq_along(rows) %in% matches
  estimate <- list(events = fit$events, breaks = breaks)
  fit$events <- events_table(events, matches, estimate, fit$data, known)
  fit
}

# The diagnostics that still hold once the series named in `revised` have been
# edited. Their "rival" rows go, as a person has chosen among the models. "late"
# and "common" rows stay only if late_outliers() or network_wide_breaks() still
# gives them.
remaining_diagnostics <- function(fit, revised) {
  old <- fit$diagnostics
  now <- stack_tables(list(late_outliers(fit), network_wide_breaks(fit)))
  holds <- ifelse(
    old$check %in% c("late", "common"),
    paste(old$series, old$reason) %in% paste(now$series, now$reason),
    old$check != "rival" | !old$series %in% revised
  )
  list2DF(lapply(old, `[`, as.logical(holds)))
}

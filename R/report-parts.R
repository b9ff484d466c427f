# Divides a fit and its tables among the stations of a report. Whatever needs
# the whole network is computed here once, so that the time for a station's
# section does not grow with the number of stations.

# The fit's tables that have a column `series`.
series_tables <- c(
  "segments", "breaks", "trend", "season", "noise", "outliers", "events",
  "changes", "excluded", "set_aside"
)

# The station of each series, as a factor with the stations in the fit's order.
# A series that belongs to no station, such as a sample, is one itself.
report_stations <- function(fit) {
  station <- series_stations(fit)$station
  if (is.null(fit$data$groups) && !is.null(fit$data$variables)) {
    station <- fit$data$variables$station
  }
  is_unnamed <- is.na(station) | !nzchar(station)
  station[is_unnamed] <- series_names(fit)[is_unnamed]
  factor(station, unique(station))
}

# Whether `fit` is of probes along a genome, with or without chromosomes. Their
# steps are the findings, so a report gives segments, and no adjustments.
is_copy_number <- function(fit) {
  is_genome_fit(fit) ||
    (fit$model$field == "genome" && fit$data$time_coding == "none")
}

# A "part" for each station, which is a list of:
# * its `name`, and a `fit` of its series alone;
# * its rows of the `breaks`, of the `doubts` from ranked_doubts(), of the
#   `decisions` from traced_decisions(), and of the `adjustments` or, in a
#   genome, of the `segments` from as_seg();
# * the `view` of its plot and, if that is the relative picture, its columns of
#   the `relative` values.
station_parts <- function(fit, stations, doubts, decisions) {
  labels <- series_names(fit)
  divide <- function(table, series = table$series) {
    if (!is.null(table)) split(table, stations[match(series, labels)])
  }
  divide_all <- function(fields) {
    lapply(unclass(fields)[intersect(series_tables, names(fields))], divide)
  }
  tables <- divide_all(fit)
  automatic <- divide_all(fit$automatic)
  if (is_copy_number(fit)) {
    segments <- as_seg(fit)
    extra <- list(segments = divide(segments, segments$ID))
  } else {
    extra <- list(adjustments = divide(adjustments(fit)))
  }
  extra$doubts <- split(doubts, doubts$station)
  relative <- if (is_shown_relative(fit)) {
    relative_values(fit, seq_along(labels))
  }
  view <- time_view(fit)
  is_positions <- series_stations(fit)$component %in% velocity_components &
    !fit$model$ratio
  members <- split(seq_along(labels), stations)
  lapply(seq_along(members), function(k) {
    columns <- members[[k]]
    own <- with_only_columns(fit, columns)
    own[names(tables)] <- lapply(tables, `[[`, k)
    own$automatic <- lapply(automatic, `[[`, k)
    is_own <- vapply(decisions$columns, function(x) any(x %in% columns), NA)
    by_station <- all(is_positions[columns])
    c(lapply(extra, `[[`, k), list(
      name = as_utf8(levels(stations)[[k]]), fit = own, view = view,
      breaks = if (by_station) station_breaks(own) else own$breaks,
      decisions = decisions[is_own, ],
      relative = if (!is.null(relative)) {
        lapply(relative, function(x) x[, columns, drop = FALSE])
      }
    ))
  })
}

# `fit`, with only `columns` in those vectors and matrices by series that the
# pictures read. Its tables are left whole.
with_only_columns <- function(fit, columns) {
  fit$data$values <- fit$data$values[, columns, drop = FALSE]
  fit$data["groups"] <- list(fit$data$groups[columns])
  fit$B <- fit$B[columns, , drop = FALSE]
  fit$model$ratio <- fit$model$ratio[columns]
  fit$model$share <- fit$model$share[columns]
  fit
}

# `fit$decisions`, with two more columns. The list `columns` has the series that
# each decision names or changes, which include those that share their breaks.
# `is_idle` says that it matched nothing in these data.
traced_decisions <- function(fit) {
  decisions <- fit$decisions
  numbers <- seq_len(nrow(decisions))
  if (length(numbers) == 0L) {
    return(list2DF(c(decisions, list(columns = list(), is_idle = logical()))))
  }
  asked <- resolve_decisions(automatic_fit(fit), decisions)
  placed <- asked$placed
  spells <- place_exclusions(decisions, fit$data, fit$model$share)
  groups <- fitted_groups(fit)
  decisions$columns <- lapply(numbers, function(i) {
    name <- decisions$series[[i]]
    unique(c(
      which(series_names(fit) == name), which(fit$data$groups == name),
      which(groups %in% placed$group[placed$decision == i]),
      spells$series[spells$decision == i]
    ))
  })
  has_match <- numbers %in% placed$decision[lengths(placed$keys) > 0L]
  decisions$is_idle <- numbers %in% asked$idle |
    (decisions$action == "drop" & !is_exclusion(decisions) & !has_match)
  decisions
}

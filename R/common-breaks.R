# Finds the dates at which most of a network breaks together, for summary() and
# the diagnostics. Each break votes for the rows at which it could lie.

# For each break, the row of the data that dates the common break it belongs to,
# or NA. A date is common when at least two stations break there, and they are a
# majority of those with data on both sides.
common_break_rows <- function(fit) {
  breaks <- fit$breaks
  station <- break_stations(fit)
  common <- rep(NA_integer_, nrow(breaks))
  votes <- break_votes(fit, station[match(breaks$series, series_names(fit))])
  needed <- pmax(2L, stations_in_service(fit, station) %/% 2L + 1L)
  rows <- break_rows(fit)
  repeat {
    support <- tabulate(votes$row[!duplicated(votes$key)], length(needed))
    support[support < needed] <- 0L
    if (!any(support > 0L)) {
      return(common)
    }
    near <- votes$id[votes$row == which.max(support)]
    # Where the series disagree on the date, take the one that most give.
    date <- which.max(tabulate(rows[near]))
    near <- near[order(abs(rows[near] - date))]
    near <- near[!duplicated(breaks$series[near])]
    common[near] <- date
    votes <- lapply(votes, `[`, !votes$id %in% near)
  }
}

# The number of each series' station, as a station has only one vote. A copy is
# no further evidence, so it takes its original's number.
break_stations <- function(fit) {
  labels <- series_names(fit)
  station <- seq_along(labels)
  for (groups in list(fit$model$share, fit$data$groups)) {
    numbers <- group_numbers(groups)
    if (anyDuplicated(numbers) && max(numbers) > 1L) station <- numbers
  }
  aside <- match(fit$set_aside$series, labels)
  replace(station, aside, station[match(fit$set_aside$original, labels)])
}

# A vote for each `row` at which each break (`id`) could lie. Votes of one
# station for one row have the same `key`. A vague break would coincide with
# anything, so its interval is cut to `reach` rows each way. A break whose shift
# is not significant at 5%, as when it is only shared with a group, has no vote.
break_votes <- function(fit, station, reach = 10L) {
  breaks <- fit$breaks
  rows <- break_rows(fit)
  from <- pmin(rows_of_times(fit, breaks$lower, rows), rows - 1L, na.rm = TRUE)
  from <- pmin(pmax(from, rows - reach), breaks$index + 1L)
  to <- pmax(rows_of_times(fit, breaks$upper, rows), rows + 1L, na.rm = TRUE)
  to <- pmin(to, rows + reach)
  # A series votes only within its observed span, as only there does it count
  # towards the majority that is needed.
  span <- observed_spans(without_spells(fit)$data$values)
  series <- match(breaks$series, series_names(fit))
  from <- pmax(from, span$first[series] + 1L)
  to <- pmin(to, span$last[series])
  still <- abs(breaks$shift) < stats::qnorm(0.975) * breaks$se
  counts <- ifelse(still %in% TRUE, 0L, to - from + 1L)
  id <- rep(seq_along(rows), counts)
  row <- sequence(counts, from)
  list(id = id, row = row, key = row + station[id] * (max(row, 0) + 1))
}

# For each row, the number of stations with data both before it and from it on.
stations_in_service <- function(fit, station) {
  segments <- fit$segments
  station <- station[match(segments$series, series_names(fit))]
  times <- length(fit$data$time)
  count_after <- function(rows, pick) {
    rows <- vapply(split(rows, station), pick, 0L)
    cumsum(tabulate(rows + 1L, times))
  }
  count_after(segments$begin, min) - count_after(segments$end, max)
}

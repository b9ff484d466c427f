# For each break, the row of the common break that it belongs to, or NA. A date
# is common when it moves most of the stations that have data on both sides.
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

# A number per series. A copy is no second witness, so it takes its original's.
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

# The rows at which each break could lie. A vague break would coincide with
# anything, so its interval is cut to `reach` rows each way. A break that a
# series only shares with its group has no vote unless the series moved.
break_votes <- function(fit, station, reach = 10L) {
  breaks <- fit$breaks
  rows <- break_rows(fit)
  from <- pmin(rows_of_times(fit, breaks$lower, rows), rows - 1L, na.rm = TRUE)
  from <- pmin(pmax(from, rows - reach), breaks$index + 1L)
  to <- pmax(rows_of_times(fit, breaks$upper, rows), rows + 1L, na.rm = TRUE)
  to <- pmin(to, rows + reach)
  # Outside its span a series is not among those whose majority is needed.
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

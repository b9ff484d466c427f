# The events that the user lists in `known`, such as equipment changes: checking
# them, placing them on series and rows, and matching them with the breaks that
# a fit finds.

# Returns `known` as a plain data frame whose first columns are `time` and
# `forced`, followed by the user's other columns.
check_known <- function(known) {
  if (is.null(known)) {
    return(NULL)
  }
  if (!is.data.frame(known)) {
    if (!is.null(dim(known)) || (is.list(known) && !is.object(known))) {
      stop_argument("known", "a data frame of events or their times", known)
    }
    known <- list(time = known)
  }
  columns <- lapply(known, identity)
  keys <- column_keys(names(columns))
  time <- event_time_column(columns, keys)
  forced <- match("forced", keys, nomatch = 0L)
  count <- length(columns[[time]])
  list2DF(c(
    list(
      time = event_times(columns[[time]]),
      forced = if (forced > 0L) as_forced(columns[[forced]]) else logical(count)
    ),
    Filter(is.atomic, columns[-c(time, forced)])
  ))
}

event_time_column <- function(columns, keys) {
  dated <- which(vapply(columns, inherits, NA, c("Date", "POSIXt")))
  named <- which(keys %in% names(time_names))
  found <- c(
    which(keys == "time"), which(keys == "date"),
    if (length(dated) == 1L) dated, if (length(named) == 1L) named
  )
  if (length(found) == 0L) {
    stop_faseg(
      "`known` needs a column called `time`, with the time of each event. ",
      "Its columns are ", quote_labels(names(columns)), "."
    )
  }
  found[[1L]]
}

# The events' times as a plain vector. Text is left for as_axis_time() to parse,
# in the time zone of the data.
event_times <- function(time) {
  unname(plain_vector(time))
}

as_forced <- function(column) {
  forced <- if (is.numeric(column)) {
    c(FALSE, TRUE)[match(column, 0:1)]
  } else {
    as.logical(trim_text(column))
  }
  bad <- which(is.na(forced) & !is.na(column) & nzchar(trim_text(column)))
  if (length(bad) > 0L) {
    stop_faseg(
      "Row ", bad[1L], " of `known` has ", quote_labels(column[bad[1L]]),
      " in `forced`. Write TRUE or FALSE."
    )
  }
  forced %in% TRUE
}

# Returns parallel vectors with an element per event and series that it
# concerns: the row of `known` (`event`), the `series`, the first `row` at or
# after the event, the first such row with a value (`observed`), and `forced`.
# For a series on the `ratio` scale a zero cannot show a break, so `observed` is
# the first positive value. Events with data on one side only are dropped.
place_events <- function(known, network, groups, ratio) {
  if (is.null(known)) {
    return(NULL)
  }
  times <- as_axis_time(network, known$time, "known")
  rows <- findInterval(times, as.double(network$time), left.open = TRUE) + 1L
  concerned <- events_by_series(known, network, groups)
  events <- stack_tables(lapply(seq_along(concerned), function(m) {
    event <- concerned[[m]][order(times[concerned[[m]]])]
    observed <- if (length(event) > 0L) which(!is.na(network$values[, m]))
    before <- findInterval(rows[event] - 1L, observed)
    inside <- before > 0L & before < length(observed)
    event <- event[inside]
    if (ratio[[m]]) observed <- observed[network$values[observed, m] > 0]
    shown <- c(observed, nrow(network$values))
    list(
      event = event, series = rep(m, length(event)), row = rows[event],
      observed = shown[findInterval(rows[event] - 1L, observed) + 1L]
    )
  }))
  if (length(events$event) == 0L && nrow(known) > 0L) {
    inform_faseg(
      "No event in `known` falls within the series that it names, so none is ",
      "used. The series are ", quote_labels(colnames(network$values)), "."
    )
  }
  events$forced <- known$forced[events$event]
  events
}

# For each series, the rows of `known` that concern it. An event that names no
# series concerns them all.
events_by_series <- function(known, network, groups) {
  labels <- colnames(network$values)
  # An event may name the series itself, its station or its group.
  aliases <- cbind(labels, network$groups, groups)
  column <- event_label_column(known, aliases)
  if (is.na(column)) {
    return(rep(list(seq_len(nrow(known))), length(labels)))
  }
  places <- event_labels(known[[column]])
  everywhere <- is.na(places)
  component <- match("component", column_keys(names(known)))
  if (!is.na(component) && !is.null(network$groups)) {
    part <- event_labels(known[[component]])
    joined <- !is.na(part) & !everywhere & !places %in% labels
    places[joined] <- paste(places, part, sep = ".")[joined]
  }
  # Letter case counts only where it tells series apart.
  if (!anyDuplicated(toupper(labels))) {
    places <- toupper(places)
    aliases <- toupper(aliases)
  }
  relevant <- which(everywhere | places %in% aliases)
  lapply(seq_along(labels), function(m) {
    relevant[everywhere[relevant] | places[relevant] %in% aliases[m, ]]
  })
}

event_labels <- function(column) {
  labels <- label_codes(column)
  labels$labels[labels$codes]
}

# The number of the column of `known` that names series, or NA. If no header
# says so, it is the first text column that holds one of `aliases`.
event_label_column <- function(known, aliases) {
  named <- match(c("series", "station", "site"), column_keys(names(known)))
  if (!all(is.na(named))) {
    return(named[!is.na(named)][1L])
  }
  names_series <- vapply(known, function(column) {
    is_text(column) && any(event_labels(column) %in% aliases[!is.na(aliases)])
  }, NA)
  which(names_series)[1L]
}

# Returns the events for the estimator, one per series and row (`table`), and
# each event's row in that table (`of_event`). `column` is each series' column
# in the matrix that the estimator gets, or NA if the series is not fitted.
event_candidates <- function(events, column) {
  series <- column[events$series]
  key <- replace(paste(series, events$row), is.na(series), NA)
  first <- which(!duplicated(key) & !is.na(key))
  table <- if (length(first) > 0L) {
    list2DF(list(
      series = series[first], row = events$row[first],
      forced = key[first] %in% key[events$forced]
    ))
  }
  list(table = table, of_event = match(key, key[first]))
}

# For each event, the index of the nearest break that matches it, or NA. A
# logged date is often a few days off, so a break within the `sure` reach always
# matches. Up to the `in_interval` reach, the event must lie in the break's
# interval. The reaches are in days for daily or finer data, and otherwise in
# steps.
match_events <- function(events, breaks, network) {
  position <- network$position
  reach <- if (is_daily_or_finer(network$axis)) {
    c(sure = 5, in_interval = 30) * steps_per_day(network$axis)
  } else {
    c(sure = 0, in_interval = 3)
  }
  by_series <- split(seq_along(breaks$series), breaks$series)
  vapply(seq_along(events$event), function(i) {
    own <- as.integer(by_series[[as.character(events$series[i])]])
    observed <- events$observed[i]
    distance <- abs(position[breaks$row[own]] - position[observed])
    is_inside <- breaks$lower[own] <= observed &
      events$row[i] <= breaks$upper[own]
    matching <- which(
      breaks$index[own] == observed | distance <= reach[["sure"]] |
        (is_inside & distance <= reach[["in_interval"]])
    )
    own[matching[which.min(distance[matching])]][1L]
  }, 0L)
}

# The table `fit$events`. `matches` is from match_events(). An event that
# matches a break takes that break's shift and standard error, and any other
# takes those estimated at the event itself.
events_table <- function(events, matches, estimate, network, known) {
  size <- function(name) {
    own <- estimate$breaks[[name]][matches]
    as.double(ifelse(is.na(matches), estimate$events[[name]], own))
  }
  shift <- size("shift")
  se <- size("se")
  forced <- as.logical(events$forced)
  # A forced event always has a break, so it counts as `moved` only if its shift
  # is significant at the 5% level.
  idle <- forced & abs(shift) < stats::qnorm(0.975) * se
  time <- if (is.null(known)) network$time else known$time
  if (is_text(time)) {
    time <- parse_times(time, "`known`", time_zone(network$time))
  }
  table <- list(
    series = colnames(network$values)[events$series],
    time = time[events$event], row = as.integer(events$row), forced = forced,
    moved = !is.na(matches) & !idle %in% TRUE,
    break_time = network$time[estimate$breaks$row[matches]],
    shift = shift, se = se
  )
  notes <- known[!names(known) %in% names(table)]
  list2DF(c(table, lapply(notes, `[`, events$event)))
}

# The `timeline`: the distinct times of the input, and the link between them and
# the input's rows. It is made from a column, an argument, row names or a ts.

# Returns the timeline of `time`, which has an element per input row. Its `time`
# holds the distinct times in order, `rows` each input row's index among them,
# and `first_rows` each time's first input row. The last two are NULL if the
# input is in order already. `source` names the times in messages, `key` is
# their header's key, and `given` is FALSE only for counting_timeline().
as_timeline <- function(time, source, key = "") {
  time <- as_times(time, source)
  numbers <- as.double(time)
  timeline <- list(source = source, key = key, given = TRUE, rows = NULL)
  first_rows <- seq_along(numbers)
  if (anyNA(numbers) || is.unsorted(numbers, strictly = TRUE)) {
    found <- distinct_places(numbers)
    times <- sort(found$distinct)
    timeline$rows <- match(found$distinct, times)[found$places]
    # The last assignment to an index wins, so going backwards leaves each
    # time's first row.
    backwards <- seq.int(length(numbers), 1L)
    first_rows <- integer(length(found$distinct))
    first_rows[found$places[backwards]] <- backwards
    first_rows <- first_rows[match(times, found$distinct)]
    timeline$first_rows <- first_rows
    time <- time[first_rows]
  }
  if (length(time) == 0L) {
    stop_faseg("Every time in ", source, " is missing.")
  }
  infinite <- first_rows[is.infinite(as.double(time))]
  if (length(infinite) > 0L) {
    stop_faseg(
      "Row ", infinite[1L], " of ", source, " holds ", numbers[infinite[1L]],
      ". Times must be finite: correct it, or remove the row."
    )
  }
  names(time) <- NULL
  c(timeline, list(time = time))
}

# Each input row's time, as its number among the distinct times.
time_rows <- function(timeline) {
  if (is.null(timeline$rows)) seq_along(timeline$time) else timeline$rows
}

# Adds the grid (`position`, `axis`, `coding`), unless the timeline has one.
# This is a separate step from as_timeline() because the series must be known
# first: their clocks may need merging (see time-clocks.R).
lay_on_grid <- function(timeline) {
  if (!is.null(timeline$position)) {
    return(timeline)
  }
  describe <- function(i) {
    paste0(
      format_time(timeline$time[i]), " (row ", match(i, time_rows(timeline)),
      " of ", timeline$source, ")"
    )
  }
  time <- if (is.null(timeline$nominal)) timeline$time else timeline$nominal
  c(timeline, time_grid(time, timeline$key, describe))
}

as_times <- function(time, source) {
  time <- plain_vector(time)
  if (is_text(time)) {
    return(parse_times(time, source))
  }
  if (!typeof(time) %in% c("integer", "double") || NCOL(time) != 1L) {
    stop_faseg(
      "The times in ", source, " must be numbers, Date, POSIXct or ISO text ",
      "such as \"2020-03-04\", not ", quote_labels(class(time)[1L]), "."
    )
  }
  if (stats::is.ts(time) || !is.object(time)) as.vector(time) else time
}

argument_timeline <- function(time, rows) {
  if (length(time) != rows) {
    stop_faseg(
      "`time` must be the name of a column, or a time for each of the ", rows,
      " rows of `x`. It has length ", length(time), "."
    )
  }
  as_timeline(time, "`time`")
}

row_name_timeline <- function(row_names, rows) {
  refuse_preamble(row_names, "the row names")
  if (is.character(row_names) && looks_like_dates(row_names)) {
    as_timeline(row_names, "the row names")
  } else {
    counting_timeline(rows)
  }
}

# The timeline of data without times: 1, 2 and so on up to `rows`.
counting_timeline <- function(rows) {
  c(
    list(source = "`x`", given = FALSE, rows = NULL, time = seq_len(rows)),
    rank_grid(rows)
  )
}

# The timeline of a ts. Its time is taken as years if it is quarterly, monthly,
# weekly or daily, or if it has at most one value per unit and its times look
# like years. Any other frequency above 1 is the length of a cycle.
ts_timeline <- function(x) {
  frequency <- stats::frequency(x)
  time <- as.vector(stats::time(x))
  in_years <- if (frequency > 1) {
    any(abs(frequency / c(4, 12, 52, 365) - 1) < 0.005)
  } else {
    all(range(time) > 1000 & range(time) < 2500)
  }
  axis <- if (in_years) calendar_axis(frequency) else index_axis(1 / frequency)
  if (!in_years && frequency > 1) {
    axis$kind <- "cyclic"
    axis$steps_per_year <- frequency
  }
  list(
    source = "`x`", given = TRUE, rows = NULL, time = time,
    position = seq_along(time), axis = axis,
    coding = if (in_years) "year" else "none"
  )
}

format_time <- function(time) {
  if (is.object(time)) {
    format(time)
  } else {
    format(time, digits = 10L, scientific = 10L, trim = TRUE)
  }
}

# Merges the times of series whose clocks are slightly apart. Loggers that
# sample at the same interval but at different instants never share a row, so
# their correlation could not be used. Times that belong to the same interval
# are merged into one "slot".

# Whether the times could come from clocks that are slightly apart. Dates and
# counts of rows cannot, and a `ts` has its grid already.
may_be_offset <- function(timeline) {
  time <- timeline$time
  if (is.object(time) || !is.null(timeline$position)) {
    return(inherits(time, "POSIXct"))
  }
  numbers <- as.double(time)
  coding <- time_coding(time, numbers, timeline$key)
  !is_whole(time) || (diff(range(numbers)) > 3 * length(numbers) &&
    (coding == "none" || counts_from_1970(coding)))
}

# `rows` and `codes` give the time and the series of each observation. Returns
# the `slot` of each distinct time and, where the slots are regular, their
# `nominal` times. NULL if the times need no merging, or allow none.
shared_slots <- function(timeline, rows, codes) {
  numbers <- as.double(timeline$time)
  seen <- tabulate(rows, length(numbers)) > 0L
  # Nothing is merged if many times have no observation, since the user then
  # laid out a finer grid on purpose, or if one series is observed at every
  # time.
  if (sum(seen) < max(10, 0.9 * length(seen), max(tabulate(codes)) + 1)) {
    return(NULL)
  }
  pairs <- successive_rows(rows, codes)
  gaps <- numbers[pairs$later] - numbers[pairs$earlier]
  step <- shortest_step(gaps, pairs$codes)
  if (is.null(step) || min(diff(numbers[seen])) > 0.499 * step) {
    return(NULL)
  }
  is_sound <- function(slot) {
    anyDuplicated(slot) > 0L && all(slot[pairs$later] != slot[pairs$earlier])
  }
  # Months are of unequal length, so monthly times have no constant phase.
  is_monthly <- inherits(timeline$time, "POSIXct") && step > 20 * 86400
  slots <- if (!is_monthly) phase_slots(numbers, gaps, step)
  if (!is_sound(slots$slot)) slots <- list(slot = close_slots(numbers, step))
  if (is_sound(slots$slot)) slots
}

# Each pair of successive observations in a series: the numbers of its `earlier`
# and `later` time, and its series (`codes`).
successive_rows <- function(rows, codes) {
  sorted <- order(codes, rows, na.last = NA, method = "radix")
  rows <- rows[sorted]
  codes <- codes[sorted]
  pairs <- which(diff(codes) == 0L & diff(rows) > 0L)
  list(earlier = rows[pairs], later = rows[pairs + 1L], codes = codes[pairs])
}

# The smallest of the series' median gaps. NULL if no series has four gaps.
shortest_step <- function(gaps, codes) {
  by_series <- split(gaps, codes)
  by_series <- by_series[lengths(by_series) >= 4L]
  if (length(by_series) > 0L) min(vapply(by_series, stats::median, 0))
}

# The slots for series whose `gaps` are all near multiples of `step`, and
# otherwise NULL. A time's phase is its place within the step. Slots are cut in
# the middle of the longest range of phases in which no series is observed.
phase_slots <- function(numbers, gaps, step) {
  counts <- round(gaps / step)
  if (mean(abs(gaps / step - counts)) > 0.1) {
    return(NULL)
  }
  # The errors of successive gaps cancel, so their sum gives a precise step.
  short <- counts <= 10
  step <- sum(gaps[short]) / sum(counts[short])
  turns <- (numbers - numbers[1L]) / step
  phases <- sort(turns %% 1)
  lulls <- diff(c(phases, phases[1L] + 1))
  longest <- which.max(lulls)
  counts <- floor(turns - phases[longest] - lulls[longest] / 2)
  distinct <- unique(counts)
  list(
    slot = match(counts, distinct),
    nominal = numbers[1L] + step * (distinct - distinct[1L])
  )
}

# Each time's slot, where successive times within a tenth of `step` share one.
# This works for irregular sampling too. NULL if the clusters are not distinct.
close_slots <- function(numbers, step) {
  gaps <- diff(numbers)
  begins <- c(TRUE, gaps > step / 10)
  slot <- cumsum(begins)
  # Clocks that drift past each other are close only now and then. They show by
  # gaps just above the limit, and are not merged.
  drifting <- mean(gaps > step / 10 & gaps < step / 4) > 0.05
  if (!drifting && max(numbers - numbers[begins][slot]) < step / 2) slot
}

# Returns `timeline` with one time per slot, the earliest, and tells the user.
# `slots` is from shared_slots().
merge_times <- function(timeline, slots) {
  firsts <- which(!duplicated(slots$slot))
  numbers <- as.double(timeline$time)
  offset <- max(numbers - numbers[firsts][slots$slot])
  inform_faseg(
    "The series' times in ", timeline$source, " differ by up to ",
    format(signif(offset, 3L)),
    if (inherits(timeline$time, "POSIXct")) " s",
    ", which is less than their step, and are put on one grid. Results give ",
    "the earliest time of each step."
  )
  timeline$rows <- slots$slot[time_rows(timeline)]
  timeline$first_rows <- match(seq_along(firsts), timeline$rows)
  timeline$time <- timeline$time[firsts]
  if (!is.null(slots$nominal)) {
    timeline$nominal <- `attributes<-`(slots$nominal, attributes(timeline$time))
  }
  timeline
}

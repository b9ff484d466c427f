# Loggers that keep one step, each on its own clock, never meet in a row. Their
# times are merged into slots, so that the series can be compared.

# Dates and counts of rows are exact: no clock made them. A `ts` has its grid
# already.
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
  # Many empty rows are a finer grid that the user laid out, and a series that
  # has every time is the clock of all.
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
  # Months are of unequal length, and keep no phase.
  is_monthly <- inherits(timeline$time, "POSIXct") && step > 20 * 86400
  slots <- if (!is_monthly) phase_slots(numbers, gaps, step)
  if (!is_sound(slots$slot)) slots <- list(slot = close_slots(numbers, step))
  if (is_sound(slots$slot)) slots
}

# Each pair of times that follow one another in a series.
successive_rows <- function(rows, codes) {
  sorted <- order(codes, rows, na.last = NA, method = "radix")
  rows <- rows[sorted]
  codes <- codes[sorted]
  pairs <- which(diff(codes) == 0L & diff(rows) > 0L)
  list(earlier = rows[pairs], later = rows[pairs + 1L], codes = codes[pairs])
}

# The usual step of the series that is sampled most often.
shortest_step <- function(gaps, codes) {
  by_series <- split(gaps, codes)
  by_series <- by_series[lengths(by_series) >= 4L]
  if (length(by_series) > 0L) min(vapply(by_series, stats::median, 0))
}

# Where every series keeps to the step, each slot begins after the longest part
# of the step in which no logger writes.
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

# Times within a tenth of a step of one another, however irregular the steps.
close_slots <- function(numbers, step) {
  gaps <- diff(numbers)
  begins <- c(TRUE, gaps > step / 10)
  slot <- cumsum(begins)
  # Clocks that drift past each other are close only now and then.
  drifting <- mean(gaps > step / 10 & gaps < step / 4) > 0.05
  if (!drifting && max(numbers - numbers[begins][slot]) < step / 2) slot
}

# Each slot takes the earliest of its times.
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

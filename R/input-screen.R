# Screens the values of a network for infinities, and for fill values: numbers
# such as -999 that stand for "missing" in a file. A fill value is reported but
# not removed, because an instrument that is switched off also gives one exact
# value far from the rest.

# The usual codes for a missing value. They are reported on less evidence than
# other numbers: even if they occur once, or lie among the other values.
customary_codes <- c(
  -99999, -9999.99, -9999.9, -9999, -999.99, -999.9, -999, -99.99, -99.9, -99,
  999, 999.9, 9999, 9999.9, 99999
)

# Warns of the series that seem to hold a fill value. `customary_only` leaves
# out the search for arbitrary numbers by isolated_values().
warn_of_fill_values <- function(values, customary_only) {
  found <- map_columns(values, function(series) {
    if (anyNA(series)) series <- series[!is.na(series)]
    ends <- c(min(series, Inf), max(series, -Inf))
    codes <- customary_codes
    codes <- codes[codes >= ends[[1L]] & codes <= ends[[2L]]]
    c(
      if (!customary_only) isolated_values(series, ends),
      if (ends[[1L]] < 0 && is_whole(ends[[1L]])) lone_negative(series),
      if (length(codes) > 0L) suspect_codes(series, codes)
    )
  })
  if (any(lengths(found) > 0L)) {
    fills <- utils::head(sort(unique(unlist(found))), 5L)
    warn_faseg(
      "Series ", quote_labels(colnames(values)[lengths(found) > 0L]), ": ",
      toString(fills), " looks like a missing-value code, but is used as ",
      "data, outside any faulty spell. If it is a code, replace it with NA, ",
      "or list it in `na.strings` when reading the file.",
      if (-1 %in% fills) " A trace of rain is 0."
    )
  }
}

# Returns the only negative value of `series` if it looks like a code, and
# otherwise NULL. Amounts and ratios are never negative, so files use -1 for a
# trace of rain or an empty bin. Temperatures in whole degrees reach -1 too, but
# unlike amounts they have no fractions and don't pile up at zero.
lone_negative <- function(series) {
  below <- series[series < 0]
  if (length(below) < 2L || any(below != round(below[[1L]]))) {
    return(NULL)
  }
  others <- series[series >= 0]
  is_amount <- any(mean(others == 0) > 0.2, !is_whole(others))
  if (length(unique(others)) >= 20L && is_amount) below[[1L]]
}

# The exact values that recur in `series` far from all the others. A whole
# number counts even once if it lies over 1000 times the width of bulk_range()
# outside that range. `ends` is the minimum and the maximum of the series.
isolated_values <- function(series, ends) {
  bulk <- bulk_range(series)
  width <- bulk[2L] - bulk[1L]
  if (is.null(bulk) ||
    (ends[[1L]] >= bulk[1L] - width && ends[[2L]] <= bulk[2L] + width)) {
    return(NULL)
  }
  outside <- series[series <= bulk[1L] | series >= bulk[2L]]
  distinct <- sort(unique(outside))
  counts <- tabulate(match(outside, distinct))
  gaps <- diff(distinct)
  room <- pmin(c(Inf, gaps), c(gaps, Inf)) / width
  far <- pmax(bulk[1L] - distinct, distinct - bulk[2L]) / width
  # Up to three equal values may be a burst of outliers, unless they are very
  # far out.
  recurs <- counts > 3L | (counts > 1L & far > 10)
  absurd <- far > 1000 & distinct == round(distinct)
  distinct[far > 1 & room > 1 & (recurs | absurd)]
}

# The range of the distinct values of `series` without the extreme ones, so that
# a fill value counts once however often it occurs. NULL if there are fewer than
# seven distinct values.
bulk_range <- function(series) {
  # A long series is sampled at multiples of the golden ratio, which spread
  # evenly and don't fall in step with a cycle in the data.
  spread <- 1 + length(series) * (seq_len(500L) * 0.618034) %% 1
  distinct <- unique(if (length(series) > 500L) series[spread] else series)
  if (length(distinct) < 20L) distinct <- unique(series)
  count <- length(distinct)
  if (count < 7L) {
    return(NULL)
  }
  cut <- if (count < 20L) 1L else max(2L, count %/% 40L)
  ends <- c(1L + cut, count - cut)
  sort.int(distinct, partial = ends)[ends]
}

# The `codes` that occur in `series` and look like fill values. A real
# measurement can equal -999, so a code must also lie apart from the other
# values, or occur more than twice as often as any of them.
suspect_codes <- function(series, codes) {
  if (!any(vapply(codes, function(code) any(series == code), NA))) {
    return(NULL)
  }
  coded <- series %in% codes
  found <- unique(series[coded])
  others <- series[!coded]
  if (length(others) == 0L) {
    return(found)
  }
  bulk <- stats::quantile(others, c(0.01, 0.99), names = FALSE)
  apart <- pmax(bulk[1L] - found, found - bulk[2L]) > diff(bulk) / 2
  recurs <- tabulate(match(series[coded], found)) >
    2 * max(tabulate(match(others, others)))
  found[apart | recurs]
}

# Refuses infinities, warns of fill values and turns NaN into NA.
screen_values <- function(values, timeline, field) {
  lowest <- suppressWarnings(min(values, na.rm = TRUE))
  highest <- suppressWarnings(max(values, na.rm = TRUE))
  if (lowest > highest) {
    stop_faseg("`x` holds no observations: every value is missing.")
  }
  if (is.infinite(lowest) || is.infinite(highest)) {
    cell <- arrayInd(which(is.infinite(values))[1L], dim(values))
    stop_faseg(
      "Series ", quote_labels(colnames(values)[cell[2L]]), " holds ",
      values[cell], " at time ", format_time(timeline$time[cell[1L]]),
      ". Values must be finite: replace it with NA to leave a gap."
    )
  }
  # In a genome, the bins without reads share one very low log ratio, which must
  # not be reported as a fill value.
  warn_of_fill_values(values, identical(field, "genome"))
  if (anyNA(values) && any(is.nan(values))) {
    values[is.nan(values)] <- NA
  }
  values
}

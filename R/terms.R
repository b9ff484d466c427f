# Turns faseg()'s `trend` and `season` into the trend and the harmonics that the
# core fits or tests. Periods are in steps of the time grid.

# The core's settings for the trend and the cycles. It fits `periods` in every
# series, and tests each of `candidates`. `trend` is TRUE, FALSE, or NULL to
# have it tested.
terms_to_fit <- function(settings, network) {
  axis <- network$axis
  steps <- network$position[[length(network$position)]]
  is_gnss <- identical(network$field, "gnss")
  trend <- settings$trend
  if (identical(trend, "auto")) {
    is_level <- steps < 10L || identical(network$field, "genome")
    trend <- if (is_level) FALSE else if (is_gnss) TRUE
  }
  cycles <- calendar_cycles(axis)
  c(
    list(
      seeks_cycles = identical(settings$season, "auto") &&
        is.null(network$field),
      trend = trend, calendar = cycles[cycles <= steps / 2],
      steps_per_year = if (axis$unit == "year") axis$steps_per_year
    ),
    if (identical(settings$season, "auto")) {
      periods <- automatic_periods(
        axis, steps, length(network$position), is_gnss
      )
      is_climate <- identical(known_field(settings, network), "climate")
      if (is_climate) with_yearly_cycle(periods, axis, steps) else periods
    } else {
      list(periods = given_periods(settings$season, axis))
    }
  )
}

given_periods <- function(season, axis) {
  if (is.numeric(season)) {
    return(season)
  }
  periods <- if (season) harmonics(axis$steps_per_year, 2L)
  if (season && length(periods) == 0L) {
    stop_faseg(
      "`season = TRUE` needs dates or a `ts` with a frequency. Give the times ",
      "in `time`, or the periods in `season`, such as `season = 12`."
    )
  }
  periods
}

# The `periods` or the `candidates` for `season = "auto"`. A GNSS station always
# gets a season once it has the two years that tell it from the velocity. In
# other data each calendar cycle that the record covers whole is a candidate, as
# a part of one can't be told from any other curve.
automatic_periods <- function(axis, steps, rows, is_gnss) {
  years <- steps / axis$steps_per_year
  if (is_gnss && isTRUE(years >= 1.99)) {
    return(list(periods = harmonics(axis$steps_per_year, 2L)))
  }
  cycles <- calendar_cycles(axis)
  periods <- if (is_gnss) {
    if (isTRUE(years >= 0.99)) harmonics(axis$steps_per_year, 2L)
  } else {
    unlist(lapply(cycles[0.99 * cycles <= steps], harmonics, 3L))
  }
  list(candidates = utils::head(unique(periods), rows %/% 4L - 1L))
}

# `periods`, with the year's first three harmonics fitted and not merely tested,
# for two years or more of daily climate data. Anomalies are measured from the
# seasonal normal, so it is needed even if the stations share all of it.
with_yearly_cycle <- function(periods, axis, steps) {
  year <- axis$steps_per_year
  if (!has_daily_distribution(axis) || steps < 2 * year) {
    return(periods)
  }
  is_yearly <- 4 * periods$candidates > year
  list(
    periods = periods$candidates[is_yearly],
    candidates = periods$candidates[!is_yearly]
  )
}

# The periods in steps of the year, the week and the day, as far as the axis
# resolves them.
calendar_cycles <- function(axis) {
  days <- if (is_daily_or_finer(axis)) c(7, 1)
  year <- axis$steps_per_year
  cycles <- c(year, signif(year / 365.25 * days, 10L))
  cycles[!is.na(cycles) & cycles >= 2]
}

# The periods of the harmonics of `cycle`: all of them for a cycle of up to 12
# steps, and otherwise the first `most`.
harmonics <- function(cycle, most) {
  if (isTRUE(cycle >= 2)) {
    cycle / seq_len(if (cycle <= 12) cycle %/% 2 else most)
  }
}

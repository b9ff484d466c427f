# `series` of station_components(), with each one's `trend` and its `se`, and
# the same from MIDAS (`midas`, `midas_se`).
component_rates <- function(fit, series) {
  data <- without_spells(fit)$data
  year <- data$axis$steps_per_unit
  midas <- vapply(series$series, function(label) {
    call_core(
      core_midas, as.double(data$values[, label]), as.integer(data$position),
      year,
      control = faseg_control(threads = 1L, progress = FALSE)
    )
  }, numeric(2L), USE.NAMES = FALSE)
  rows <- match(series$series, fit$trend$series)
  list2DF(c(series, list(
    trend = fit$trend$trend[rows], se = fit$trend$se[rows],
    midas = year * nan_to_na(midas[1L, ]),
    midas_se = year * nan_to_na(midas[2L, ])
  )))
}

# A station's components that break together have one offset.
offset_counts <- function(fit, series) {
  station <- series$station[match(fit$breaks$series, series$series)]
  dated <- station[unique(leading_breaks(fit, station))]
  stations <- unique(series$station)
  tabulate(match(dated, stations), length(stations))
}

# A shorter record can't tell the season from the rate (Blewitt and Lavallee
# 2002).
fewest_velocity_years <- 2.5

# A few words for each station, which spans so many `years`.
velocity_doubts <- function(fit, rates, years) {
  found <- fit$diagnostics
  error <- sqrt(rates$se^2 + rates$midas_se^2)
  flags <- list(
    `no single rate` = rates$series %in% found$series[found$check == "rate"],
    `far from MIDAS` = (abs(rates$trend - rates$midas) > 2 * error) %in% TRUE,
    `see diagnostics` = rates$series %in% found$series[found$serious]
  )
  describe <- function(rows, years) {
    components <- vapply(flags, function(is_flagged) {
      flagged <- rates$component[rows][is_flagged[rows]]
      toString(intersect(velocity_components, flagged))
    }, "")
    paste(collapse = "; ", c(
      paste0(names(flags), " (", components, ")")[nzchar(components)],
      if (isTRUE(years < fewest_velocity_years)) {
        paste("under", fewest_velocity_years, "years")
      }
    ))
  }
  station <- factor(rates$station, unique(rates$station))
  rows <- split(seq_along(station), station)
  as.character(Map(describe, rows, years))
}

# velocities(): a row per GNSS station, with its rates east, north and up, the
# robust MIDAS rates for comparison, and any reasons to doubt them.

#' A table of station velocities
#'
#' Gathers the trends of a GNSS fit into a row per station, for [write.csv()] or
#' a map. The velocities are in the reference frame of the positions.
#'
#' A series' station and component are read from its name, such as `PORD.east`,
#' which is how [faseg()] names the series of a [read_gnss()] table. Names such
#' as `PORD_e` in a wide table work too.
#'
#' @section The velocity:
#' It is the slope of a line that is fitted by least squares, together with the
#' offsets, the season, the decays and the excursions, to the curve midway
#' between the positions and the fit. That is the mean of the ordinary and the
#' generalised least-squares rate, and is steadier than the second alone.
#'
#' Slow slip and bends are part of it. Bends from a year before a station's
#' first decay onwards are not: the velocity is then that before the earthquake.
#'
#' @section The standard error:
#' It is about twice what Hector gives for white and flicker noise. Hector takes
#' the offsets as given, and the noise that the record shows as all that there
#' is. Here the error also allows for offsets that are doubtful or too faint to
#' list, for slow slip, and for a monument that wanders too slowly for the
#' record to show it. So it says how far the rate of a much longer record may
#' lie from this one. `summary(fit)$noise` has the noise in Hector's units.
#'
#' @section Doubts:
#' `doubt` names the components that each of these concerns:
#'
#' | `doubt` | Meaning |
#' |---|---|
#' | no single rate | A bend or a long decay changes it. See `fit$changes` |
#' | far from MIDAS | They differ by over twice the error of their difference |
#' | see diagnostics | `fit$diagnostics` has a serious finding |
#' | not fitted as GNSS | No decay was allowed for. Give `field = "gnss"` |
#' | under 2.5 years | The season can't be told from the rate |
#'
#' MIDAS is the trimmed median of one-year slopes (Blewitt et al. 2016), here
#' with no list of offsets. It takes a decay for velocity, and leaves most slow
#' slip out. So where the two differ, either may be wrong: look at the plot.
#'
#' @references Blewitt, G., Kreemer, C., Hammond, W. C. and Gazeaux, J. (2016).
#'   MIDAS robust trend estimator for accurate GPS station velocities without
#'   step detection. *Journal of Geophysical Research: Solid Earth*, 121,
#'   2054-2068.
#' @param fit The result of [faseg()] or of [faseg_each()].
#' @param coordinates A data frame of `station`, `longitude`, `latitude` and
#'   optionally `height`. By default they come from the fitted table: from
#'   columns with those names, or from the attribute that [read_gnss()] sets.
#' @return A data frame with a row per station, and `NA` for what is not known:
#'   * `station`, `longitude`, `latitude` and `height`.
#'   * `east`, `north` and `up`: the velocities, in the data's unit per year.
#'   * `east_se`, `north_se` and `up_se`: their standard errors.
#'   * `from`, `to` and `years`: the first and the last observation, and the
#'     time between them.
#'   * `offsets`: the number of dates on which the station breaks.
#'   * `east_midas`, `north_midas` and `up_midas`: the rates of MIDAS.
#'   * `doubt`: why not to publish the velocity unseen, or `""`.
#'
#'   Its attribute `unit` is `"mm/yr"` for positions that were read in mm. For
#'   [faseg_each()], the `network` comes first.
#' @seealso [read_gnss()], and `trend` in [faseg_fit].
#' @examples
#' set.seed(1)
#' x <- expand.grid(
#'   time = as.Date("2020-01-01") + 0:799,
#'   component = c("east", "north", "up"), station = c("AAAA", "BBBB")
#' )
#' rate <- c(20, 15, -1)[x$component]
#' x$value <- rate * as.numeric(x$time - x$time[1]) / 365.25 + rnorm(nrow(x))
#' places <- data.frame(
#'   station = c("AAAA", "BBBB"), longitude = c(12.7, 13), latitude = 46
#' )
#' v <- velocities(faseg(x), places)
#' v
#'
#' # The columns of GMT's `velo -Se`, with no correlation of east and north.
#' gmt <- with(v, data.frame(
#'   longitude, latitude, east, north, east_se, north_se, 0, station
#' ))
#' write.table(gmt, quote = FALSE, row.names = FALSE, col.names = FALSE)
#' @export
velocities <- function(fit, coordinates = NULL) {
  if (inherits(fit, "faseg_each")) {
    tables <- lapply(successful_fits(fit, "fit"), velocities, coordinates)
    units <- unique(lapply(tables, attr, "unit"))
    return(structure(
      stack_networks(tables),
      unit = if (length(units) == 1L) units[[1L]]
    ))
  }
  fit <- check_fit(fit)
  series <- station_components(colnames(fit$data$values))
  check_has_velocities(fit)
  stations <- unique(series$station)
  sound <- without_spells(fit)$data
  rates <- component_rates(fit, sound, series)
  spans <- station_spans(sound, series)
  by_component <- function(column, suffix) {
    columns <- lapply(velocity_components, function(component) {
      is_own <- series$component == component
      column[is_own][match(stations, series$station[is_own])]
    })
    stats::setNames(columns, paste0(velocity_components, suffix))
  }
  unit <- fit$data$shape$attributes[["unit"]]
  structure(
    list2DF(c(
      list(station = stations), station_places(fit, stations, coordinates),
      by_component(rates$trend, ""), by_component(rates$se, "_se"), spans,
      list(offsets = offset_counts(fit, series)),
      by_component(rates$midas, "_midas"),
      list(doubt = velocity_doubts(fit, rates, spans$years))
    )),
    unit = if (is_string(unit)) paste0(unit, "/yr")
  )
}

check_has_velocities <- function(fit) {
  if (!identical(fit$data$axis$unit, "year")) {
    stop_faseg(
      "`fit` has no dates, so its trends are not per year. Fit again with ",
      "dates in `time`."
    )
  }
  if (nrow(fit$trend) == 0L) {
    stop_faseg(
      "`fit` has no trends, so it has no velocities. Fit again with ",
      "`trend = TRUE`."
    )
  }
}

# Each station's first and last observed time, and the `years` between them.
# `data` is the fit's data with its faulty spells blanked, and `series` is from
# station_components().
station_spans <- function(data, series) {
  station <- factor(series$station, unique(series$station))
  rows <- vapply(split(series$series, station), function(labels) {
    observed <- which(rowSums(!is.na(data$values[, labels, drop = FALSE])) > 0L)
    c(observed[1L], rev(observed)[1L])
  }, integer(2L), USE.NAMES = FALSE)
  steps <- data$position[rows[2L, ]] - data$position[rows[1L, ]]
  list(
    from = data$time[rows[1L, ]], to = data$time[rows[2L, ]],
    years = steps / data$axis$steps_per_unit
  )
}

# The table `series` of station_components(), with each one's fitted `trend` and
# `se`, and the MIDAS estimates (`midas`, `midas_se`), all per year. `data` is
# the fit's data with its faulty spells blanked.
component_rates <- function(fit, data, series) {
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

# The number of offsets at each station. Components that break together count
# once.
offset_counts <- function(fit, series) {
  station <- series$station[match(fit$breaks$series, series$series)]
  dated <- station[unique(leading_breaks(fit, station))]
  stations <- unique(series$station)
  tabulate(match(dated, stations), length(stations))
}

# A shorter record can't tell the season from the rate (Blewitt and Lavallee
# 2002).
fewest_velocity_years <- 2.5

# The column `doubt`: for each station, the reasons to distrust its velocity, or
# "". `rates` is from component_rates(), and `years` has the stations' spans.
velocity_doubts <- function(fit, rates, years) {
  found <- fit$diagnostics
  error <- sqrt(rates$se^2 + rates$midas_se^2)
  flags <- list(
    `no single rate` = rates$series %in% found$series[found$check == "rate"],
    `far from MIDAS` = (abs(rates$trend - rates$midas) > 2 * error) %in% TRUE,
    `see diagnostics` = rates$series %in% found$series[found$serious],
    `not fitted as GNSS` = rep(fit$model$field != "gnss", nrow(rates))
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

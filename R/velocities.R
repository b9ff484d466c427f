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
  rates <- component_rates(fit, series)
  spans <- station_spans(fit, series)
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

velocity_components <- c("east", "north", "up")

# A row for each series whose name ends in a component.
station_components <- function(labels) {
  endings <- c(
    east = "east", e = "east", north = "north", n = "north", up = "up",
    u = "up", vertical = "up", v = "up"
  )
  component <- unname(endings[tolower(sub("^.*[-._ ]", "", labels))])
  if (all(is.na(component))) {
    stop_faseg(
      "`fit` has no series of east, north or up positions, but ",
      quote_labels(labels), ". Fit a table with the columns `station` and ",
      "`component`, or see `fit$trend` for the trends of any series."
    )
  }
  if (anyNA(component)) {
    inform_faseg(
      "Left out, as neither east, north nor up: series ",
      quote_labels(labels[is.na(component)]), "."
    )
  }
  series <- data.frame(
    series = labels, station = sub("[-._ ]?[^-._ ]*$", "", labels),
    component = component
  )[!is.na(component), ]
  again <- duplicated(series[-1L])
  if (any(again)) {
    stop_faseg(
      "Series ", quote_labels(series$series[again]), " in `fit` repeats a ",
      "component of its station. Rename it, and fit again."
    )
  }
  series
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

station_places <- function(fit, stations, coordinates) {
  if (is.null(coordinates)) {
    shape <- fit$data$shape
    found <- Filter(
      Negate(is.null),
      lapply(list(shape$columns, shape$attributes$coordinates), place_columns)
    )
    places <- c(found, list(NULL))[[1L]]
  } else {
    places <- if (is.data.frame(coordinates)) place_columns(coordinates)
    if (is.null(places)) {
      stop_faseg(
        "`coordinates` must be a data frame with a column `station`, and ",
        "numbers in the columns `longitude` and `latitude`."
      )
    }
    unplaced <- setdiff(stations, as.character(places$station))
    if (length(unplaced) > 0L) {
      warn_faseg(
        "`coordinates` has no row for station ", quote_labels(unplaced),
        ". Check how it is spelt there."
      )
    }
  }
  rows <- match(stations, places$station)
  axes <- stats::setNames(nm = c("longitude", "latitude", "height"))
  lapply(axes, function(axis) as.double(places[[axis]])[rows])
}

# The station and its coordinates among a table's columns; NULL if it has none.
place_columns <- function(table) {
  spellings <- list(
    station = c("station", "site"), longitude = c("longitude", "lon", "long"),
    latitude = c("latitude", "lat"), height = c("height", "elevation")
  )
  places <- lapply(spellings, function(keys) {
    found <- which(tolower(names(table)) %in% keys)
    if (length(found) > 0L) table[[found[1L]]]
  })
  if (!is.numeric(places$height)) places$height <- NULL
  located <- is.numeric(places$longitude) && is.numeric(places$latitude)
  if (located && !is.null(places$station)) places
}

station_spans <- function(fit, series) {
  data <- without_spells(fit)$data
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

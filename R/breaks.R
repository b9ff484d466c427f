# breaks(): the table of a fit's breaks, by series or by station.

#' The breaks of a fit
#'
#' @param fit The result of [faseg()] or of [faseg_each()].
#' @param ... Not used.
#' @param by Whether the table has a row for each break of a `"series"`, or of
#'   a `"station"` with all its components.
#' @return A data frame with a row per break, by series and then by time:
#'   * `series`: the series' name.
#'   * `index`: the last observation at the old level, as a row among the data's
#'     distinct times in order. This is the paper's \eqn{t_k}.
#'   * `before`: the time of that observation.
#'   * `time`: the time of the first observation at the new level.
#'   * `shift` and `se`: the new level less the old, and its standard error.
#'     That allows for the doubt in the date, for faint steps near it, and for
#'     the other series' levels. Under `method = "em"` it is given the dates.
#'   * `lower` and `upper`: a 95% interval for `time`. They are `NA` under
#'     `method = "em"`.
#'   * `known`: whether the break matches an event in `known`.
#'   * `probability`: that a real step lies between `lower` and `upper`, given
#'     the model. It allows for the rival models of the series, and for the
#'     step being other series'. No break is listed below about 0.15 unless you
#'     ask for it. It is `NA` under `method = "em"`, and in fits saved before it
#'     existed.
#'   * `factor`, on the ratio scale: the new level over the old. `shift` and
#'     `se` are then those of its natural logarithm. It is `NA` for an
#'     additive series beside such ones.
#'   * `chrom`, in a genome: the chromosome. Its ends are no breaks.
#'   * `decided`: whether a person added or confirmed the break, with
#'     [revise()].
#'
#'   Times have the class of the data's. With no break the table has no rows.
#' @section By station:
#' With `by = "station"` there is a row per station and date:
#' * `station`, `time`, `lower`, `upper` and `probability`. A component with a
#'   gap sees a break later than the others, so these are the earliest one's.
#' * `known` and `decided`: whether that holds for any component.
#' * `east`, `north` and `up`: the shifts, or `NA` where a component has no
#'   break. `east_se`, `north_se` and `up_se` are their standard errors. Other
#'   components give their own names to such columns.
#'
#' Stations come from the data's columns `station` and `component`, or from
#' names such as `PORD_e`. Components that do not `share` their breaks in
#' [faseg()] may date one event differently, and then it has several rows. Any
#' other series is its own station, with the columns `shift` and `se`.
#' @seealso [corrected()] to remove the shifts, and [faseg_fit] for the
#'   segments, trends, other changes, outliers and events.
#' @examples
#' breaks(faseg(Nile))
#'
#' set.seed(1)
#' x <- expand.grid(
#'   time = as.Date("2020-01-01") + 0:399,
#'   component = c("east", "north", "up"), station = c("AAAA", "BBBB")
#' )
#' x$value <- rnorm(nrow(x)) + 8 * (x$station == "AAAA" & x$time > "2020-06-30")
#' breaks(faseg(x), by = "station")
#' @export
breaks <- function(fit, ...) {
  UseMethod("breaks")
}

#' @rdname breaks
#' @export
breaks.faseg <- function(fit, ..., by = c("series", "station")) {
  fit <- check_fit(fit)
  refuse_unnamed_by(...)
  if (is_by_station(by)) station_breaks(fit) else fit$breaks
}

#' @rdname breaks
#' @export
breaks.faseg_each <- function(fit, ..., by = c("series", "station")) {
  refuse_unnamed_by(...)
  if (!is_by_station(by)) {
    return(fit$breaks)
  }
  stack_networks(lapply(successful_fits(fit, "fit"), breaks, by = "station"))
}

#' @export
breaks.default <- function(fit, ...) {
  check_fit(fit)
}

is_by_station <- function(by) {
  check_choice(by, c("series", "station"), "by") == "station"
}

# breaks() ignores its `...`, so `breaks(fit, "station")` would silently give
# the table by series. This makes it an error.
refuse_unnamed_by <- function(...) {
  if (any(vapply(list(...), identical, NA, "station"))) {
    stop_faseg("Name that argument: `breaks(fit, by = \"station\")`.")
  }
}

# `breaks(fit, by = "station")`: a row for each break of a station, with a
# column for the shift of each component and one for its standard error.
station_breaks <- function(fit) {
  table <- fit$breaks
  series <- series_stations(fit)
  own <- series[match(table$series, series$series), ]
  lead <- leading_breaks(fit, own$station)
  rows <- unique(lead)
  rows <- rows[order(
    match(own$station[rows], series$station), break_rows(fit)[rows]
  )]
  components <- unique(series$component)
  if (any(components %in% velocity_components)) {
    components <- union(velocity_components, components)
  }
  by_component <- function(column, suffix) {
    columns <- lapply(components, function(component) {
      chosen <- own$component %in% component
      table[[column]][chosen][match(rows, lead[chosen])]
    })
    stats::setNames(
      columns, ifelse(is.na(components), column, paste0(components, suffix))
    )
  }
  in_any <- function(flags) rows %in% lead[flags %in% TRUE]
  leading <- function(columns) {
    lapply(table[intersect(columns, names(table))], `[`, rows)
  }
  columns <- c(
    list(station = own$station[rows]),
    leading(c("time", "lower", "upper", "probability")),
    list(known = in_any(table$known)),
    by_component("shift", ""), by_component("se", "_se"),
    leading(c(if (all(is.na(components))) "factor", "chrom")),
    if (!is.null(table[["decided"]])) list(decided = in_any(table$decided))
  )
  list2DF(stats::setNames(columns, make.unique(names(columns))))
}

# For each row of `fit$breaks`, the row of the break that dates it for the whole
# `station` (a label per break): the earliest, and the likeliest among ties.
# Components can differ in their dates, because one that is in a gap on the date
# shows the break only at its next observation.
leading_breaks <- function(fit, station) {
  breaks <- fit$breaks
  rows <- break_rows(fit)
  station <- match(station, station)
  lead <- latest <- rep(NA_integer_, length(rows))
  for (i in order(rows, -breaks$probability)) {
    is_same <- breaks$index[[i]] < rows[latest[[station[[i]]]]]
    if (!isTRUE(is_same)) latest[[station[[i]]]] <- i
    lead[[i]] <- latest[[station[[i]]]]
  }
  lead
}

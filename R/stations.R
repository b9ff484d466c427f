velocity_components <- c("east", "north", "up")

# Each series' `station` and `component`. One that is its own station has none.
series_stations <- function(fit) {
  labels <- series_names(fit)
  station <- fit$data$groups
  axes <- named_axes(labels)
  if (is.null(station)) {
    # Among other names, a lone "Cape N" is a place and not a direction.
    joined <- !is.na(axes$component) & (!anyNA(axes$component) |
      axes$station %in% axes$station[duplicated(axes$station)])
    station <- ifelse(joined, axes$station, labels)
    component <- ifelse(joined, axes$component, NA_character_)
  } else {
    component <- ifelse(
      (axes$station == station) %in% TRUE, axes$component,
      substring(labels, nchar(station) + 2L)
    )
  }
  data.frame(series = labels, station = station, component = component)
}

# What velocities() reads in each name, or NA.
named_axes <- function(labels) {
  axes <- tryCatch(
    suppressMessages(station_components(labels)),
    faseg_error = function(condition) NULL
  )
  rows <- match(labels, axes$series)
  list(
    station = as.character(axes$station)[rows],
    component = as.character(axes$component)[rows]
  )
}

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

# What follows the station in each series' name, or NULL without stations.
series_components <- function(fit) {
  if (!is.null(fit$data$groups)) {
    substring(series_names(fit), nchar(fit$data$groups) + 1L)
  }
}

# Whether each of the series' `labels` is one of `names`, or begins with one as
# a station's components and variables do.
is_named_by <- function(labels, names) {
  is_own <- function(name) {
    is_part <- startsWith(labels, paste0(name, "."))
    if (name %in% labels) labels == name else is_part
  }
  Reduce(`|`, lapply(names, is_own), logical(length(labels)))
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

# Stations: how the names of series, such as "P123.east", give their station and
# component, and where each station lies.

velocity_components <- c("east", "north", "up")

# The endings of a name, in lower case, that stand for each direction.
direction_endings <- c(
  east = "east", e = "east", north = "north", n = "north", up = "up",
  u = "up", vertical = "up", v = "up"
)

# Splits names such as "P123.E" into `station` ("P123"), `suffix` (".E"),
# `component` ("E") and `direction` ("east", or NA for any other component).
# Unless each series' `station` is given, a name is cut at its last hyphen, dot,
# underscore or space.
split_series_names <- function(labels, station = NULL) {
  if (is.null(station)) {
    station <- sub("[-._ ]?[^-._ ]*$", "", labels)
    component <- sub("^.*[-._ ]", "", labels)
  } else {
    component <- substring(labels, nchar(station) + 2L)
  }
  list(
    station = station, suffix = substring(labels, nchar(station) + 1L),
    component = component,
    direction = unname(direction_endings[tolower(component)])
  )
}

# A row for each series, with its `station` and its `component`, which is spelt
# "east", "north" or "up" where it is a direction. The stations are those of the
# input table, or else are read from the names. A series whose name gives no
# station is a station itself, and its component is NA.
series_stations <- function(fit) {
  labels <- series_names(fit)
  station <- fit$data$groups
  named <- split_series_names(labels)
  is_direction <- !is.na(named$direction)
  # If two names give one station the same direction, treat no suffix as one.
  if (any(repeats_direction(named))) is_direction[] <- FALSE
  if (is.null(station)) {
    # Among other names, a lone "Cape N" is a place and not a direction.
    placed <- named$station[is_direction]
    joined <- is_direction &
      (all(is_direction) | named$station %in% placed[duplicated(placed)])
    station <- ifelse(joined, named$station, labels)
    component <- ifelse(joined, named$direction, NA_character_)
  } else {
    component <- ifelse(
      (is_direction & named$station == station) %in% TRUE, named$direction,
      split_series_names(labels, station)$component
    )
  }
  data.frame(series = labels, station = station, component = component)
}

# Whether the network's names alone show it to be positions: it is dated, each
# series is a direction of a station, and all three directions occur.
is_named_as_positions <- function(network) {
  if (!identical(network$axis$unit, "year")) {
    return(FALSE)
  }
  components <- series_stations(list(data = network))$component
  setequal(components, velocity_components)
}

# For each name in the `parts` of split_series_names(), whether an earlier name
# has the same station and direction.
repeats_direction <- function(parts) {
  !is.na(parts$direction) &
    duplicated(list2DF(parts[c("station", "direction")]))
}

# The `series`, `station` and `component` of each of `labels` that ends in a
# direction. Other series are left out with a message. It is an error if none is
# left, or if a station has a direction twice.
station_components <- function(labels) {
  parts <- split_series_names(labels)
  component <- parts$direction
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
  again <- repeats_direction(parts)
  if (any(again)) {
    stop_faseg(
      "Series ", quote_labels(labels[again]), " in `fit` repeats a ",
      "component of its station. Rename it, and fit again."
    )
  }
  data.frame(
    series = labels, station = parts$station, component = component
  )[!is.na(component), ]
}

# What follows the station in each series' name, as it is spelt there, or NULL
# if the input table names no stations.
series_components <- function(fit) {
  if (!is.null(fit$data$groups)) {
    split_series_names(series_names(fit), fit$data$groups)$suffix
  }
}

# For each of the series' `labels`, whether one of `names` is that label, or is
# its station: the label then begins with the name and a dot. A name that is
# itself a label means that series alone.
is_named_by <- function(labels, names) {
  is_own <- function(name) {
    is_part <- startsWith(labels, paste0(name, "."))
    if (name %in% labels) labels == name else is_part
  }
  Reduce(`|`, lapply(names, is_own), logical(length(labels)))
}

# The `longitude`, `latitude` and `height` of each of `stations`, or NA. They
# come from `coordinates`, or else from the table that was fitted.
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

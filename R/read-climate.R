#' Read climate station files
#'
#' Reads the files of GHCN-Monthly or of climatol into one long table that
#' [faseg()] takes as it is. Files may be compressed with gzip or zip.
#'
#' @section GHCN-Monthly:
#' * **Temperature**, versions 3 and 4: the `.dat` file, with a line per station
#'   and year. Values become degrees Celsius, and -9999 becomes `NA`. Names and
#'   coordinates come from the `.inv` file of the same name, or from one in
#'   `files`. Unpack NOAA's `.tar.gz` with [untar()] first. To homogenise the
#'   data yourself, take the unadjusted `qcu` files.
#' * **Precipitation**, version 4: a `.csv` file per station. Values become mm,
#'   and a trace becomes 0.
#'
#' Values that failed NOAA's quality control, and temperatures that it estimated
#' from other stations, become `NA`, with a message. A month that is absent
#' within a station's record gets a row too.
#'
#' @section climatol:
#' A pair of files such as `Temp_1961-2005.dat` and `Temp_1961-2005.est`. Name
#' either one. The `.est` file has a line per station: longitude, latitude,
#' height, code and name. The `.dat` file has all the values of the first
#' station, then all of the second, and so on.
#'
#' It holds no dates. They follow from the years in the name and the number of
#' values: 1, 2, 3, 4, 6 or 12 a year, one a day, or several a day from midnight
#' UTC. For any other record, give `time`.
#'
#' The files state no unit, so values are left as they are. `NA` is missing.
#' Unless `na` is given, so is a code such as -99.9 or -999.9 that lies far
#' below all other values, with a warning.
#'
#' @param files Paths of files, of folders, or of both. Other files in a folder
#'   are skipped, with a message.
#' @param stations The codes of the stations to read, or their beginnings, such
#'   as `"SP"` for Spain in GHCN version 4. All by default.
#' @param keep_flagged Whether to keep GHCN's failed and estimated values.
#' @param na The numbers or words that mean a missing value in climatol's
#'   files, besides `NA`. `na = NA` says that there is no other.
#' @param time The dates or date-times of each station's values in climatol's
#'   files, where the file's name does not settle them.
#' @return A data frame with a row per station and time:
#'   * `station`, `time` and `value`. A month is dated by its first day.
#'   * `element`: GHCN's `"TAVG"`, `"TMAX"`, `"TMIN"` or `"PRCP"`, or the
#'     variable in the name of climatol's files.
#'   * For GHCN, its `measurement_flag`, `quality_flag` and `source_flag`, which
#'     are `""` where blank.
#'   * With several elements, `series`, which names each station's element.
#'     `faseg_each(x, by = "element")` fits the elements apart.
#'
#'   The attribute `coordinates` is a data frame of `station`, `longitude`,
#'   `latitude`, `height` (in m) and `name`. The attribute `unit` is set where
#'   the files have one unit.
#' @seealso [read_gnss()], and [faseg_input] for tables from other sources.
#' @examples
#' dir.create(folder <- tempfile())
#' files <- file.path(folder, c("Temp_2001-2002.est", "Temp_2001-2002.dat"))
#' writeLines(
#'   c('2.63 39.55 3 S1 "Harbour"', '2.88 39.82 490 S2 "High valley"'), files[1]
#' )
#' season <- 6 * cospi(1:24 / 6)
#' write(round(c(18 - season, 14 - season), 1), files[2], ncolumns = 12)
#' x <- read_climate(folder)
#' head(x)
#' attr(x, "coordinates")
#' unlink(folder, recursive = TRUE)
#' @export
read_climate <- function(files, stations = NULL, keep_flagged = FALSE,
                         na = NULL, time = NULL) {
  options <- check_climate_options(stations, keep_flagged, na, time)
  found <- identify_climate_files(files)
  parts <- unname(Map(function(path, format) {
    switch(format,
      temperature = read_ghcn_temperature(path, found$inventories, stations),
      precipitation = read_ghcn_precipitation(path, stations),
      climatol = read_climatol(path, options)
    )
  }, found$path, found$format))
  is_ghcn <- found$format != "climatol"
  if (any(is_ghcn) && !all(is_ghcn)) {
    stop_faseg(
      "`files` holds both GHCN's and climatol's files, whose units may ",
      "differ. Read them in separate calls."
    )
  }
  table <- if (all(is_ghcn)) {
    join_ghcn(parts, options)
  } else {
    join_climatol(parts)
  }
  refuse_unmatched_stations(stations, unique(table$station))
  if (any(table$element != table$element[1L])) {
    table$series <- paste(table$station, table$element, sep = ".")
  }
  places <- list2DF(stack_tables(lapply(parts, `[[`, "places")))
  places <- places[match(unique(table$station), places$station, 0L), ]
  rownames(places) <- NULL
  units <- unique(unlist(lapply(parts, `[[`, "unit")))
  structure(table, coordinates = places, unit = if (length(units) == 1L) units)
}

check_climate_options <- function(stations, keep_flagged, na, time) {
  if (!is.null(stations) &&
    (!is.character(stations) || length(stations) == 0L || anyNA(stations))) {
    stop_argument("stations", "codes of stations, as text", stations)
  }
  if (!is.null(na) && (!is.atomic(na) || is.object(na))) {
    stop_argument("na", "numbers or text", na)
  }
  list(
    stations = stations, na = na, time = check_record_times(time),
    keep_flagged = check_flag(keep_flagged, "keep_flagged")
  )
}

check_record_times <- function(time) {
  dated <- inherits(time, c("Date", "POSIXct")) && !anyNA(time)
  if (!is.null(time) && (!dated || is.unsorted(time, strictly = TRUE))) {
    stop_argument("time", "increasing dates or date-times", time)
  }
  time
}

is_wanted_station <- function(codes, stations) {
  if (is.null(stations)) {
    return(rep(TRUE, length(codes)))
  }
  distinct <- unique(codes)
  # A whole code, such as "S1", does not also ask for "S10".
  wanted <- lapply(stations, function(station) {
    if (station %in% distinct) {
      return(station)
    }
    distinct[startsWith(distinct, station)]
  })
  codes %in% unlist(wanted)
}

refuse_unmatched_stations <- function(stations, codes) {
  unmatched <- Filter(function(start) !any(startsWith(codes, start)), stations)
  if (length(unmatched) > 0L) {
    stop_faseg(
      "No station's code in `files` begins with ", quote_labels(unmatched),
      ". Correct `stations`, or leave it out to read them all."
    )
  }
}

station_list <- function(station = character(), longitude = numeric(),
                         latitude = numeric(), height = numeric(),
                         name = character()) {
  list(
    station = station, longitude = longitude, latitude = latitude,
    height = height, name = name
  )
}

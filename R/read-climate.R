# read_climate(), with the checks of its arguments and the choice of stations
# and elements. Each archive's format has a file of its own.

#' Read climate station files
#'
#' Reads the files of GHCN-Monthly, GHCN-Daily, ECA&D or climatol into one long
#' table that [faseg()] takes as it is. Files may be compressed with gzip or
#' zip.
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
#' @section GHCN-Daily:
#' A `.dly` file per station. Names and coordinates come from
#' `ghcnd-stations.txt`, beside the files or in `files`. A file holds many
#' elements, so choose one with `elements`.
#'
#' | Elements | Unit |
#' |---|---|
#' | `TMAX`, `TMIN`, `TAVG`, `TOBS`, `ADPT`, `AWBT`, `MNPN`, `MXPN` | Celsius |
#' | Soil temperatures, such as `SN32` and `SX32` | Celsius |
#' | `PRCP`, `SNOW`, `SNWD`, `EVAP`, `THIC`, `WESD`, `WESF` | mm |
#' | `AWND`, and peak winds such as `WSF2` | m/s |
#' | `ACMC`, `ACMH`, `ACSC`, `ACSH`, `PSUN`, `RHAV`, `RHMN`, `RHMX` | percent |
#' | `ASLP`, `ASTP` | hPa |
#' | `FRGB`, `FRGT`, `FRTH`, `GAHT` | cm |
#' | `TSUN` | minutes |
#' | `WDMV` | km |
#'
#' Other elements are skipped, with a message. Among them are kinds of weather,
#' directions and totals of several days. A trace is 0, with the measurement
#' flag `"T"`. Values that failed quality control become `NA`, with a message.
#' Values with the measurement flag `"P"` are missing, and only presumed to be
#' zero. They stay 0, with a message, as they are mostly dry days.
#'
#' @section ECA&D:
#' A file per station and element. Unpack the archive with [unzip()] first. The
#' code of a blended series is its station's, such as `"STAID000162"`. That of a
#' non-blended one is its source's, such as `"SOUID100522"`, since a station can
#' have several. Their names and coordinates come from `stations.txt` and from
#' `sources.txt` respectively, beside the files or in `files`.
#'
#' `TG`, `TN` and `TX` become degrees Celsius, `RR` mm, `PP` hPa, `SS` hours,
#' and `FG` and `FX` m/s. `CC` stays in oktas, `DD` in degrees, `HU` in percent,
#' `QQ` in W/m2 and `SD` in cm. In `RR` and `SS`, -1 is read as a trace, which
#' is 0. Suspect values become `NA`, with a message.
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
#' In precipitation, -1 marks a day whose rain was measured later. It becomes
#' `NA`, with a message, and the later total stays. Precipitation is known by a
#' name such as `Prec` or `RR`, or by its many zeros. Otherwise give `na = -1`.
#'
#' A code that starts with `*` marks a trusted reference. It keeps the `*`, and
#' is listed in the attribute `trusted`.
#'
#' climatol keeps copies such as `Temp-ori_1961-2005.dat` of the files that it
#' rewrites. Beside the rewritten file, the copy is skipped, with a message.
#'
#' @param files Paths of files, of folders, or of both. Other files in a folder
#'   are skipped, with a message.
#' @param stations The codes of the stations to read, or their beginnings, such
#'   as `"SP"` for Spain in GHCN version 4. All by default.
#' @param keep_flagged Whether to keep failed, suspect and estimated values.
#' @param na The numbers or words that mean a missing value in climatol's
#'   files, besides `NA`. `na = NA` says that there is no other.
#' @param time The dates or date-times of each station's values in climatol's
#'   files, where the file's name does not settle them.
#' @param elements The elements to read, such as `"TMAX"`. All by default.
#' @return A data frame with a row per station and time:
#'   * `station`, `time` and `value`. A month is dated by its first day.
#'   * `element`: the archive's code, such as `"TMAX"` or `"TX"`, or the
#'     variable in the name of climatol's files.
#'   * For GHCN and ECA&D, `measurement_flag`, `quality_flag` and `source_flag`,
#'     which are `""` where blank. ECA&D's are `"T"` for a trace, the quality
#'     code and the `SOUID`.
#'   * With several elements, `series`, which names each station's element.
#'     `faseg_each(x, by = "element")` fits the elements apart.
#'
#'   The attribute `coordinates` is a data frame of `station`, `longitude`,
#'   `latitude`, `height` (in m) and `name`. The attribute `unit` is set where
#'   the elements have one unit, and `trusted` where some stations are.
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
                         na = NULL, time = NULL, elements = NULL) {
  options <- check_climate_options(stations, keep_flagged, na, time, elements)
  found <- identify_climate_files(files)
  archive <- one_archive(found$format, options)
  parts <- unname(Map(function(path, format) {
    switch(format,
      temperature = read_ghcn_temperature(path, options),
      precipitation = read_ghcn_precipitation(path, options),
      daily = read_ghcn_daily(path, options),
      eca = read_eca(path, options),
      climatol = read_climatol(path, options)
    )
  }, found$path, found$format))
  parts <- with_wanted_elements(parts, options)
  table <- if (archive == "climatol") {
    join_climatol(parts)
  } else {
    join_records(parts, archive != "GHCN-Monthly", options)
  }
  codes <- unique(table$station)
  refuse_unmatched_stations(stations, codes)
  if (any(table$element != table$element[1L])) {
    table$series <- paste(table$station, table$element, sep = ".")
  }
  units <- unique(unlist(lapply(parts, `[[`, "unit")))
  trusted <- codes[startsWith(codes, "*")]
  structure(
    table,
    coordinates = climate_places(parts, found, archive, codes),
    unit = if (length(units) == 1L) units,
    trusted = if (length(trusted) > 0L) trusted
  )
}

# The name of the archive that all the `formats` belong to. Stops if they mix
# archives.
one_archive <- function(formats, options) {
  archives <- c(
    temperature = "GHCN-Monthly", precipitation = "GHCN-Monthly",
    daily = "GHCN-Daily", eca = "ECA&D", climatol = "climatol"
  )
  archive <- unique(archives[formats])
  if (length(archive) > 1L) {
    stop_faseg(
      "`files` holds files of ", paste(archive, collapse = " and "), ", whose ",
      "units, codes or time steps may differ. Read them in separate calls."
    )
  }
  if (archive != "climatol" && !is.null(c(options$na, options$time))) {
    stop_faseg(
      "`na` and `time` are for climatol's files. Those of ", archive,
      " state their own: leave these arguments out."
    )
  }
  archive
}

is_wanted_element <- function(elements, options) {
  is.null(options$elements) | elements %in% options$elements
}

# Keeps the rows of `parts`, one part per file, that hold the elements asked
# for. Reports elements that are absent or unsupported.
with_wanted_elements <- function(parts, options) {
  gather <- function(field) unique(unlist(lapply(parts, `[[`, field)))
  held <- gather("elements")
  skipped <- gather("skipped")
  absent <- setdiff(options$elements, held)
  if (length(held) == 0L && length(skipped) > 0L) {
    stop_faseg(
      "`files` holds only ", quote_labels(skipped), ", which are not among ",
      "the elements that ?read_climate lists. Choose other stations."
    )
  } else if (length(held) > 0L && length(absent) > 0L) {
    stop_faseg(
      "`elements` names ", quote_labels(absent), ", but these stations' files ",
      "give ", quote_labels(held, Inf), ". Choose among those."
    )
  }
  if (is.null(options$elements)) {
    if (length(skipped) > 0L) {
      inform_faseg(
        "Skipped, as not among the elements that ?read_climate lists: ",
        quote_labels(skipped), "."
      )
    }
    return(parts)
  }
  parts <- lapply(parts, function(part) {
    wanted <- is_wanted_element(part$rows$element, options)
    part$rows <- lapply(part$rows, `[`, wanted)
    part
  })
  filled <- vapply(parts, function(part) length(part$rows$value) > 0L, NA)
  if (any(filled)) parts[filled] else parts[1L]
}

# The coordinates and names of the stations `codes`, from the data files
# themselves or else from the station lists.
climate_places <- function(parts, found, archive, codes) {
  listed <- switch(archive,
    climatol = list(),
    `ECA&D` = lapply(
      find_inventories(found, "eca_list"), read_eca_inventory, codes
    ),
    lapply(
      find_inventories(found, "ghcn_list"), read_ghcn_inventory,
      daily = archive == "GHCN-Daily"
    )
  )
  places <- list2DF(stack_tables(c(lapply(parts, `[[`, "places"), listed)))
  `rownames<-`(places[match(codes, places$station, 0L), ], NULL)
}

check_climate_options <- function(stations, keep_flagged, na, time, elements) {
  check_codes <- function(codes, arg) {
    if (!is.null(codes) &&
      (!is.character(codes) || length(codes) == 0L || anyNA(codes))) {
      stop_argument(arg, paste0("codes of ", arg, ", as text"), codes)
    }
    codes
  }
  if (!is.null(na) && (!is.atomic(na) || is.object(na))) {
    stop_argument("na", "numbers or text", na)
  }
  list(
    stations = check_codes(stations, "stations"),
    elements = check_codes(elements, "elements"),
    na = na, time = check_record_times(time),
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

# Whether each of `codes` equals one of `stations`, or begins with it.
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

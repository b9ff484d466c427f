# write_climate(), which writes a fit's values, stations and breaks in the
# formats of the climatol package.

#' Write a fit as climatol's files
#'
#' Writes the values, the stations and the breaks of a monthly or daily fit.
#' climatol can then adjust the series at those breaks, and fill their gaps.
#'
#' For the variable `Temp` from 1961 to 2005, the files are:
#' * `Temp_1961-2005.dat`: the values of each station in turn, padded with `NA`
#'   to whole years. The spells in `fit$excluded` are `NA` too.
#' * `Temp_1961-2005.est`: each station's longitude, latitude, height, code and
#'   name.
#' * `Temp_1961-2005_brk.csv`: each break's station and first date at the new
#'   level. The column `SNHT` is `NA`, as that test was not used.
#'
#' In that folder, run
#' `climatol::homogen("Temp", 1961, 2005, metad = TRUE, sufbrk = "")`. It writes
#' over some files there, so give it a folder of its own. To adjust daily values
#' at the breaks of their monthly means, write the monthly fit as `"Temp-m"`,
#' and leave `sufbrk` out.
#'
#' climatol needs some station to have a value at every date of those years. A
#' message tells of dates with none, such as those of the padding.
#'
#' Series with no values are left out, with a message. Characters that climatol
#' cannot take in a code, such as a comma or a hyphen, become `_` in every file,
#' with a warning. The stations that are `trusted` have `*` before their codes.
#' Longitudes are written from -180 to 180, as climatol requires.
#'
#' @inheritParams write_gnss
#' @param fit The result of [faseg()], for monthly or daily values with dates.
#' @param variable The variable's short name, which starts the files' names. By
#'   default it is the data's `element`, as [read_climate()] gives it, or else
#'   `"Var"`. A fit of several variables gets a set of files for each, under its
#'   own name, unless `variable` picks one.
#' @param values `"raw"` for the values that were fitted, or `"corrected"` for
#'   those of [corrected()]. The list of breaks is the same.
#' @param coordinates A data frame of `station`, `longitude`, `latitude` and
#'   optionally `height` and `name`. By default they come from the fitted table:
#'   from columns with those names, or from the attribute that [read_climate()]
#'   sets. Missing ones are written as `NA`, with a warning.
#' @return The paths of the files, three for each variable, invisibly.
#' @seealso [read_climate()] to read the values back, and [write_gnss()].
#' @examples
#' set.seed(1)
#' y <- matrix(rnorm(480, sd = 0.3), 120) + rnorm(120, 15)
#' y[61:120, 2] <- y[61:120, 2] + 2
#' y <- ts(round(y, 1), start = 2001, frequency = 12, names = paste0("S", 1:4))
#' places <- data.frame(
#'   station = colnames(y), longitude = 2 + 1:4 / 10, latitude = 39, height = 5
#' )
#' folder <- tempfile()
#' fit <- faseg(y)
#' files <- write_climate(fit, folder, variable = "Temp", coordinates = places)
#' read.csv(files[3])
#' head(read_climate(files[1]))
#' unlink(folder, recursive = TRUE)
#' @export
write_climate <- function(fit, folder, ..., variable = NULL,
                          values = c("raw", "corrected"), coordinates = NULL,
                          overwrite = FALSE) {
  fit <- check_single_fit(fit)
  check_no_dots(...)
  if (fit$model$field == "gnss") {
    stop_faseg("`fit` is of GNSS positions. Write it with write_gnss().")
  }
  calendar <- whole_years(fit)
  years <- paste(sprintf("%04d", calendar$years), collapse = "-")
  variables <- written_variables(fit, variable)
  values <- switch(check_choice(values, c("raw", "corrected"), "values"),
    raw = fit$data$values,
    corrected = {
      repeat_doubts(fit)
      corrected_values(fit)
    }
  )
  values[spell_cells(fit)] <- NA
  filled <- colSums(!is.na(values)) > 0L
  variables <- lapply(variables, function(own) own[filled[own]])
  variables <- variables[lengths(variables) > 0L]
  files <- warning_once(
    lapply(variables, climate_lines, fit, values, calendar, coordinates)
  )
  names <- outer(names(files[[1L]]), names(files), function(ending, variable) {
    paste0(variable, "_", years, ending)
  })
  files <- unlist(files, recursive = FALSE)
  paths <- write_files(folder, c(names), function(k) files[[k]], overwrite)
  inform_of_empty(series_names(fit)[!filled])
  for (columns in variables) {
    is_served <- rowSums(!is.na(values[, columns, drop = FALSE])) > 0L
    inform_of_void(setdiff(calendar$all, calendar$days[is_served]))
  }
  invisible(paths)
}

# The lines of the three files for one variable, named by the files' endings.
# `columns` numbers that variable's series.
climate_lines <- function(columns, fit, values, calendar, coordinates) {
  stations <- climate_stations(fit)[columns]
  codes <- climatol_codes(
    stations, stations[is_trusted(fit$data, fit$settings)[columns]]
  )
  broken <- codes[match(fit$breaks$series, series_names(fit)[columns])]
  list(
    .dat = value_lines(values[, columns, drop = FALSE], calendar),
    .est = station_lines(fit, stations, codes, coordinates),
    `_brk.csv` = c("\"Code\",\"Date\",\"SNHT\"", sprintf(
      "\"%s\",\"%s\",NA", gsub("\"", "\"\"", broken, fixed = TRUE),
      format(.Date(calendar$days[break_rows(fit)]))
    )[!is.na(broken)])
  )
}

# The column numbers of each variable to be written, named by the start of its
# files' names.
written_variables <- function(fit, variable) {
  columns <- seq_along(series_names(fit))
  if (!has_variables(fit$data)) {
    return(stats::setNames(list(columns), climate_variable(fit, variable)))
  }
  names <- fit$data$variables$name
  variables <- split(columns, factor(names, unique(names)))
  if (!is.null(variable)) {
    variables <- variables[check_choice(variable, names(variables), "variable")]
  }
  plain <- gsub("[^A-Za-z0-9._-]|^[._-]", "x", names(variables), perl = TRUE)
  stats::setNames(variables, make.unique(plain))
}

# Tells the user of the `days` on which no station has a value.
inform_of_void <- function(days) {
  if (length(days) > 0L) {
    inform_faseg(
      "No station has a value on ", quote_labels(format(.Date(days)), 3L),
      ", and climatol's homogen() stops at such dates. Fit whole years with ",
      "some value at every date, or add a series that covers them."
    )
  }
}

# The calendar of the files, which cover whole years: the first and last
# `years`, every day or first of a month in them (`all`), and the entry of `all`
# for each row of the data (`days`). Days count from 1970.
whole_years <- function(fit) {
  days <- row_days(fit, c("monthly", "daily"))
  date <- civil_dates(days)
  years <- range(date$year)
  all <- seq(civil_days(years[1L], 1, 1), civil_days(years[2L], 12, 31))
  if (fit$data$axis$kind == "monthly") {
    days <- days - date$day + 1
    all <- all[civil_dates(all)$day == 1]
  }
  list(years = years, all = all, days = days)
}

# The lines of a .dat file: each station in turn, with twelve values to a line.
value_lines <- function(values, calendar) {
  rows <- match(calendar$all, calendar$days)
  unlist(lapply(seq_len(ncol(values)), function(m) {
    words <- c(format_values(values[rows, m]), character(-length(rows) %% 12L))
    columns <- asplit(matrix(words, 12L), 1L)
    trimws(do.call(paste, columns), "right")
  }))
}

# The name that starts the files' names in a fit of one variable: the argument
# `variable`, the data's element, or "Var".
climate_variable <- function(fit, variable) {
  elements <- unique(as.character(fit$data$shape$columns[["element"]]))
  if (length(elements) > 1L) {
    stop_faseg(
      "`fit` has the elements ", quote_labels(elements), ", and climatol's ",
      "files hold one. Fit and write them apart."
    )
  }
  is_plain <- function(name) {
    is_string(name) &&
      grepl("^[A-Za-z0-9][A-Za-z0-9._-]*\\z", name, perl = TRUE)
  }
  if (is.null(variable)) {
    return(if (is_plain(elements)) elements else "Var")
  }
  if (!is_plain(variable)) {
    stop_argument(
      "variable", "a name of plain letters and digits, such as \"Temp\"",
      variable
    )
  }
  variable
}

# Each series' station. A series may be called "S1.TMAX" even in a fit of one
# element, if that was taken from a table of several.
climate_stations <- function(fit) {
  if (has_variables(fit$data)) {
    return(fit$data$variables$station)
  }
  labels <- series_names(fit)
  columns <- fit$data$shape$columns
  stations <- as.character(columns[["station"]])
  rows <- match(labels, paste(stations, columns[["element"]], sep = "."))
  if (anyNA(rows)) labels else stations[rows]
}

# The stations' codes as climatol needs them: unique, without commas or hyphens,
# and with "*" before the `trusted` ones.
climatol_codes <- function(stations, trusted) {
  unmarked <- stations %in% trusted & !startsWith(stations, "*")
  stations[unmarked] <- paste0("*", stations[unmarked])
  # climatol reads a code with a comma, but then fails on its own results. It
  # turns a hyphen into "_" in the stations but not in the breaks, which it then
  # cannot match.
  codes <- gsub("[,-]", "_", quotable(stations))
  # A code that needs no change must not pass to another station.
  intact_first <- order(codes != stations)
  codes[intact_first] <- make.unique(codes[intact_first], "_")
  changed <- codes != stations
  if (any(changed)) {
    warn_faseg(
      "climatol cannot take the code ", quote_labels(stations[changed]),
      ", so it is written as ", quote_labels(codes[changed]), "."
    )
  }
  codes
}

# Replaces by "_" what an .est file cannot hold between quotes. The format has
# no escapes, so a text can contain only one kind of quote.
quotable <- function(text) {
  text <- gsub("[\\x01-\\x1f\\\\]", "_", enc2utf8(text), perl = TRUE)
  both <- grepl("'", text, fixed = TRUE)
  replace(text, both, gsub("\"", "_", text[both], fixed = TRUE))
}

station_lines <- function(fit, stations, codes, coordinates) {
  places <- station_places(fit, stations, coordinates)
  # station_places() has warned of those that `coordinates` does not list.
  listed <- is.null(coordinates) |
    stations %in% place_columns(coordinates)$station
  unplaced <- listed & is.na(places$longitude + places$latitude)
  if (any(unplaced)) {
    warn_faseg(
      "Station ", quote_labels(stations[unplaced]), " has no coordinates, ",
      "which climatol needs. Give them in `coordinates`."
    )
  }
  places$longitude <- climatol_longitudes(places, stations)
  quoted <- function(text) {
    mark <- ifelse(grepl("\"", text, fixed = TRUE), "'", "\"")
    paste0(mark, text, mark)
  }
  paste(
    do.call(paste, lapply(places, format_values)), quoted(codes),
    quoted(quotable(station_names(fit, stations, coordinates)))
  )
}

# The longitudes of `places`, from -180 to 180. Coordinates that cannot be
# degrees are left as they are, with a warning.
climatol_longitudes <- function(places, stations) {
  longitude <- places$longitude
  off_earth <- which(abs(longitude) > 360 | abs(places$latitude) > 90)
  if (length(off_earth) > 0L) {
    warn_faseg(
      "The coordinates of station ", quote_labels(stations[off_earth]),
      " are not degrees of longitude and latitude, which climatol needs. Give ",
      "those in `coordinates`."
    )
    return(longitude)
  }
  beyond <- which(abs(longitude) > 180)
  replace(longitude, beyond, round(signed_degrees(longitude[beyond]), 10L))
}

# Each station's name, from `coordinates` or from the input. A station with no
# name gets its code.
station_names <- function(fit, stations, coordinates) {
  shape <- fit$data$shape
  tables <- list(coordinates, shape$columns, shape$attributes$coordinates)
  for (table in tables) {
    rows <- match(stations, place_columns(table)$station)
    names <- as.character(table[["name"]])[rows]
    if (!all(is.na(names))) break
  }
  ifelse(is.na(names) | !nzchar(names), stations, names)
}

# write_gnss(), which writes each series as a .mom file for Hector, with its
# breaks and other changes in the header.

#' Write a fit as Hector's files
#'
#' Writes a `.mom` file for each station and component, with the positions and
#' with the breaks that were found. Hector can then estimate the velocities and
#' the noise.
#'
#' The values are those that were fitted, in their own unit, with the shifts and
#' the outliers still in them. The spells in `fit$excluded` are left out. Each
#' value is dated by its day, as a whole modified Julian date. The header gives
#' the sampling period, and then:
#'
#' | Line | In the fit | Hector's option |
#' |---|---|---|
#' | `# offset` | a break's first day at the new level | `estimateoffsets` |
#' | `# log`, `# exp` | a decay and its time constant | `estimatepostseismic` |
#' | `# tanh` | slow slip: a transient ramp | `estimateslowslipevent` |
#' | `# break` | a change of slope | `estimatemultitrend` |
#'
#' Set those options to `yes` in Hector's control file. Its curves are the
#' fit's, except that slow slip becomes the nearest hyperbolic tangent. Other
#' changes, such as excursions, have no line, and a message names their series.
#'
#' With `estimateslowslipevent`, Hector's trend is the rate *between* slips, and
#' a message says so. [velocities()] gives the long-term rate, which includes
#' them and can be several mm a year away. To compare the two, leave that option
#' at `no`, and `estimatemultitrend` too.
#'
#' @section File names:
#' Files are named like `PORD_east.mom`. A series that is not east, north or up
#' is named after itself, and is read back as a station. One with no values gets
#' no file.
#'
#' Only the letters A to Z, digits, `-` and `_` are kept in a file's name. Where
#' that loses the station's name, a comment in the header keeps it for
#' [read_gnss()].
#'
#' @param fit The result of [faseg()], for daily or weekly positions with dates.
#' @param folder The folder to write to. It is made if it does not exist.
#' @param ... Not used.
#' @param overwrite Whether to replace files of the same names. Otherwise they
#'   are an error, and nothing is written.
#' @return The paths of the files, invisibly. If one cannot be written, the
#'   error says which were written before it.
#' @seealso [read_gnss()] and [read_gnss_events()] to read the files back, and
#'   [write_climate()].
#' @examples
#' set.seed(1)
#' x <- expand.grid(
#'   time = as.Date("2020-01-01") + 0:399,
#'   component = c("east", "north", "up"), station = c("AAAA", "BBBB")
#' )
#' x$value <- rnorm(nrow(x)) + 8 * (x$station == "AAAA" & x$time > "2020-06-30")
#' folder <- tempfile()
#' files <- write_gnss(faseg(x), folder)
#' readLines(files[1], n = 4)
#' read_gnss_events(folder)
#' unlink(folder, recursive = TRUE)
#' @export
write_gnss <- function(fit, folder, ..., overwrite = FALSE) {
  fit <- check_single_fit(fit)
  check_no_dots(...)
  mjd <- row_days(fit, c("daily", "weekly")) + mjd_of_1970
  if (any(fit$model$ratio)) {
    stop_faseg(
      "`fit` is on the ratio scale, and Hector's offsets are added. Fit again ",
      "with `scale = \"additive\"`, or see write_climate()."
    )
  }
  values <- without_spells(fit)$data$values
  series <- mom_files(fit)
  events <- split(
    c(offset_lines(fit, mjd), change_lines(fit, mjd)),
    factor(c(fit$breaks$series, fit$changes$series), series$series)
  )
  period <- if (length(mjd) > 1L) common_divisor(diff(mjd)) else 1
  filled <- colSums(!is.na(values)) > 0L
  lines <- function(k) {
    m <- which(filled)[k]
    seen <- !is.na(values[, m])
    header <- c(sprintf("# sampling period %.1f", period), events[[m]])
    c(
      header[!is.na(header)], name_line(series[m, ]),
      paste(sprintf("%.1f", mjd[seen]), format_values(values[seen, m]))
    )
  }
  paths <- write_files(folder, series$file[filled], lines, overwrite)
  inform_of_empty(series$series[!filled])
  inform_of_unwritten(series$series[vapply(events, anyNA, NA)])
  inform_of_slips(unique(fit$changes$series[fit$changes$form == "ramp"]))
  invisible(paths)
}

# A row per series, with its `file` name and the `station` and `component` that
# read_gnss() should recover from that file.
mom_files <- function(fit) {
  series <- series_stations(fit)
  is_axis <- series$component %in% velocity_components
  other <- !is_axis & !series$component %in% "unknown"
  series$station[other] <- series$series[other]
  series$station[!nzchar(series$station)] <- "station"
  series$component[!is_axis] <- "unknown"
  stem <- gsub("^-|[^A-Za-z0-9_-]+", "_", series$station,
    perl = TRUE, useBytes = TRUE
  )
  # Windows keeps these names for devices.
  stem <- sub("^(con|prn|aux|nul|com\\d|lpt\\d)$", "_\\1", stem, TRUE)
  stem <- paste0(
    strtrim(stem, 100L), ifelse(is_axis, paste0("_", series$component), "")
  )
  # Many file systems ignore letter case.
  count <- substring(make.unique(tolower(stem), "-"), nchar(stem) + 1L)
  series$file <- paste0(stem, count, ".mom")
  series
}

# A header line that states the station and the component, or NULL if the file's
# name already gives them. mom_series() reads it.
name_line <- function(series) {
  named <- mom_series(series$file)
  if (named$station != series$station || named$component != series$component) {
    station <- utils::URLencode(enc2utf8(series$station), TRUE, repeated = TRUE)
    paste("# faseg series", station, series$component)
  }
}

# A header line for each break. All components of a station get the same date,
# even if one of them has a gap there.
offset_lines <- function(fit, mjd) {
  series <- series_stations(fit)
  station <- series$station[match(fit$breaks$series, series$series)]
  rows <- break_rows(fit)[leading_breaks(fit, station)]
  sprintf("# offset %.1f", mjd[rows])
}

# A line for each of `fit$changes`, or NA where Hector has no such curve.
change_lines <- function(fit, mjd) {
  changes <- fit$changes
  if (nrow(changes) == 0L) {
    return(character())
  }
  date_of <- function(steps) {
    stats::approx(fit$data$position, mjd, steps, rule = 2L)$y
  }
  # A change of slope and a ramp are already non-zero at their first step, so
  # they start one step earlier. A decay is zero at its first step.
  start <- date_of(changes$first_step - (changes$kind != "decay"))
  span <- date_of(changes$last_step) - start
  lines <- cbind(
    decay = sprintf(
      "# %s %.1f %.8g", mom_decays[changes$form], start, changes$time_constant
    ),
    slope = sprintf("# break %.1f", start),
    # This width brings tanh closest to a ramp, in least squares.
    transient = sprintf("# tanh %.1f %.8g", start + span / 2, 0.38 * span)
  )
  kind <- replace(changes$kind, changes$form == "excursion", NA)
  lines[cbind(seq_along(kind), match(kind, colnames(lines)))]
}

inform_of_unwritten <- function(labels) {
  if (length(labels) > 0L) {
    inform_faseg(
      "Hector has no line for some changes of series ", quote_labels(labels),
      ", such as excursions. `fit$changes` lists them."
    )
  }
}

inform_of_slips <- function(labels) {
  if (length(labels) > 0L) {
    inform_faseg(
      "The files of series ", quote_labels(labels), " list slow slip. With ",
      "`estimateslowslipevent yes`, Hector gives the rate between slips. ",
      "Leave it at `no` for the long-term rate of velocities()."
    )
  }
}

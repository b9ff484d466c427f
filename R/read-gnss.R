# read_gnss(), which recognises the format of each file of positions and joins
# the files into one table. Each producer's formats have a read-*.R of their
# own.

#' Read GNSS position files
#'
#' Reads station positions in their producers' formats, into one table that
#' [faseg()] takes as it is.
#'
#' @section Formats:
#' A format is recognised by the file's content, not by its name. Files may be
#' compressed with gzip or zip, as SOPAC's `.neu.Z` files are, and may have any
#' line endings or a byte-order mark.
#'
#' | Format | Unit in the file | Station from | Coordinates |
#' |---|---|---|---|
#' | NGL `.tenv3` | m | each line | yes |
#' | NGL `.tenv` | m | each line | no |
#' | JPL `.series` | m | the file's name | no |
#' | PBO `.pos` | m | the header | yes |
#' | PBO `.csv` | mm | the header | yes |
#' | SOPAC `.neu` | mm or m, as the header says | the file's name | if stated |
#' | Hector `.mom` | not stated | the file's name | no |
#'
#' Positions keep their file's origin. In a `.tenv3` file that is the equator
#' and a reference meridian, so the values are large, which does no harm. Where
#' the reference meridian changes, the east positions are all measured from the
#' first one. Several JPL solutions in one day become their weighted mean. A
#' message tells of either.
#'
#' A `.mom` file holds one component, without sigmas. The component is taken
#' from a name such as `PORD_east.mom`, `PORD_e.mom` or `PORD_0.mom` (0, 1 and 2
#' for east, north and up), and is `"unknown"` otherwise. The values are left as
#' they are unless `unit` is given, and a message says so. Its model column is
#' not read, and [read_gnss_events()] reads its `# offset` lines. A name that
#' [write_gnss()] put in the header overrides the file's.
#'
#' A `.mom` file may also be of a tide gauge or of weather, from 1600 on, with
#' any sampling period. Monthly, quarterly and yearly values are dated by the
#' first day of their month. If the period is under a day, `time` is a `POSIXct`
#' in UTC, for all the files of that call.
#'
#' A `.neu` file with no unit in its header is read in the unit that its sigmas
#' suggest, with a warning, unless `unit` is given. Some `.neu` files count the
#' day of the year from 0, which is recognised from their decimal years.
#'
#' @section Errors:
#' A damaged or cut-off line is an error that names the file and the line. So is
#' a file in another format, unless it was only found in a folder: step logs,
#' notes and subfolders there are skipped, with a message.
#'
#' Any other two positions for one station and time are an error. Files that
#' cover different days of one station are joined with a message, or with a
#' warning if their formats differ, since their origins may differ too.
#'
#' @param files Paths of files, of folders, or of both.
#' @param unit `"m"` or `"mm"`: the unit of those files that state none. It
#'   also overrides a `.neu` header, unless the file's sigmas bear that out.
#' @return A data frame with a row per station, component and time, in that
#'   order: `station`, `component` (`"east"`, `"north"` or `"up"`), `time`
#'   (usually a `Date`), and `value` and `sigma` in mm. Two attributes pass on
#'   to the fit:
#'   * `coordinates`: a data frame of `station`, `longitude` and `latitude` in
#'     degrees and `height` in m, for the stations whose files give them.
#'   * `unit`: `"mm"`, unless some values were left as they are.
#'
#'   `x[rows, ]` keeps the attributes, but [subset()] and [merge()] drop them.
#' @seealso [read_gnss_events()] for the log of equipment changes and
#'   earthquakes, and [velocities()] for a table of the stations after a fit.
#' @examples
#' file <- tempfile(fileext = ".tenv")
#' writeLines(paste(
#'   "DEMO", c("20JAN01", "20JAN02"), c(2020.0000, 2020.0027) + 1e-4,
#'   58849:58850, 2086, 3:4, c(0.0012, 0.0015), c(-0.0008, -0.0004), 0.0031,
#'   "0.0 0.0006 0.0007 0.0021 0.05 -0.07 -0.15"
#' ), file)
#' read_gnss(file)
#' unlink(file)
#' @export
read_gnss <- function(files, unit = NULL) {
  if (!is.null(unit)) {
    unit <- check_choice(unit, names(millimetres_per), "unit")
  }
  found <- list_input_files(files)
  parts <- Map(read_gnss_file, found$path, found$in_folder, list(unit))
  skipped <- vapply(parts, is.null, NA)
  report_skipped(
    found$path, skipped, "not position files",
    none = paste0(
      "There are no GNSS position files in ", quote_labels(files), ". ",
      "?read_gnss lists the formats."
    )
  )
  parts <- unname(parts[!skipped])
  unitless <- vapply(parts, `[[`, "", "format") == "mom" & is.null(unit)
  if (any(unitless)) {
    inform_faseg(
      "A .mom file does not state its unit, so the values of ",
      quote_labels(basename(found$path[!skipped][unitless])), " are left as ",
      "they are. Give `unit` to have them in mm."
    )
  }
  table <- join_positions(align_meridians(parts))
  report_combined(parts)
  structure(
    table,
    coordinates = station_coordinates(parts), unit = if (!any(unitless)) "mm"
  )
}

# The positions() of one file, with its `format`. NULL for a file of another
# kind that was only found in a folder.
read_gnss_file <- function(path, in_folder, unit) {
  # An unrecognised file with a position file's extension is probably damaged,
  # so it is an error even in a folder.
  optional <- in_folder &&
    !has_extension(path, c("tenv3?", "series", "pos", "neu", "mom"))
  if (dir.exists(path) || (optional && !is.null(unpacking_remedy(path)))) {
    return(NULL)
  }
  text <- read_text(path)
  format <- gnss_format(text)
  if (!is.null(format) && !format %in% names(event_formats)) {
    part <- read_positions(text, format, unit)
    part$text$lines <- NULL
    return(c(part, format = format))
  }
  if (!optional) {
    refuse_foreign(text, format)
  }
  NULL
}

# Stops, and says why the file is not a file of positions.
refuse_foreign <- function(text, format) {
  refuse_empty(text)
  first <- which.min(is_comment(text$lines))
  if (!is.null(format)) {
    stop_line(
      text, first, "this is ", event_formats[[format]], ", which holds ",
      "events, not positions. Read it with read_gnss_events()."
    )
  }
  stop_line(
    text, first, quote_labels(strtrim(text$lines[first], 40L)), " does not ",
    "start a GNSS position file. The formats are NGL .tenv3 and .tenv, JPL ",
    ".series, PBO .pos and .csv, SOPAC .neu and Hector .mom. Read a plain ",
    "table with read.csv()."
  )
}

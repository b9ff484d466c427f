# read_gnss_events(), which recognises the format of each log of events and
# joins the logs into one table.

#' Read a log of GNSS events
#'
#' Reads the logs of what happened at GNSS stations, into one table that can be
#' passed to [faseg()] as `known`. The formats are recognised by content:
#' * the step log of the Nevada Geodetic Laboratory (`steps.txt`);
#' * IGS site logs, with an ID of four or of nine characters;
#' * SINEX lists of discontinuities, such as `soln.snx`;
#' * GAMIT's `station.info`;
#' * the offsets and decays in Hector's `.mom` files.
#'
#' A log lists what may have moved a station, not what did.
#'
#' @section NGL's step log:
#' It lists equipment changes, nearby earthquakes and changes of processing. An
#' earthquake is listed when the station lies within a threshold distance that
#' grows with the magnitude. Two-digit years are read as 1980 to 2079.
#'
#' @section Site logs and station.info:
#' Each receiver, antenna or session is compared with the one before it, so the
#' first installation is no event. A station's changes on one day make one row,
#' whose `event` lists them with commas:
#' * `"antenna type"`, `"antenna serial number"`, `"radome"`,
#'   `"antenna height"`, `"antenna eccentricity"` (north or east) and
#'   `"antenna alignment"`;
#' * `"receiver type"`, `"receiver serial number"`, `"firmware"`,
#'   `"elevation cutoff"` and `"satellite system"`;
#' * `"antenna other"` and `"receiver other"`, for an entry of a site log in
#'   which none of these changed. Such a session of `station.info` is no event.
#'
#' A serial number is listed only if the type stayed the same, and firmware only
#' if the receiver did. A value that is blank or unknown is taken to be
#' unchanged, except that an unknown radome counts as none.
#'
#' A site log's dates may be written as in `2001-03-04`, `20010304` or
#' `04-MAR-2001`. An entry with no such Date Installed takes the Date Removed of
#' the entry before it. An entry or a session that cannot be dated is left out,
#' with a warning. The episodic effects of section 10 give a row for their first
#' day and, if it is another, one for their last.
#'
#' @section SINEX:
#' The block `SOLUTION/DISCONTINUITY` is read. An event lies where one span of
#' position (`P`) gives way to the next, and the earlier span's comment is its
#' cause. A gap between two spans gives an event at either end. Spans of
#' velocity (`V`) and of other kinds mark no step, and are not read. Two-digit
#' years are read as 1951 to 2050.
#'
#' @section Hector:
#' In a `.mom` file, the lines `# offset`, `# log` and `# exp` are read. Each is
#' dated by the first day on which Hector applies it. In a monthly or an hourly
#' file, it gets the time that [read_gnss()] gives that position, and a time of
#' day makes `time` a `POSIXct`. Slow slip and changes of slope mark no step,
#' and are not read.
#'
#' @param file Paths of files, of folders, or of both. Files may be compressed
#'   with gzip. Other files in a folder are skipped, with a message.
#' @return A data frame with a row per event in the files. A row that several
#'   files give alike appears once.
#'   * `station` and `time` (a `Date`). Site logs, SINEX and `station.info` give
#'     a code of four characters in upper case, and the day without its hour.
#'   * `kind`: `"equipment"`, `"earthquake"`, `"processing"` (from NGL),
#'     `"decay"` (from Hector) or else `"offset"`. In SINEX and for an episodic
#'     effect, it is judged from the words of the cause.
#'   * `event`: what changed, the cause as it is written, the earthquake's USGS
#'     identifier, or the decay's form (`"logarithmic"` or `"exponential"`).
#'   * `magnitude`, `distance` (to the epicentre, in km) and `threshold` (in
#'     km), which are `NA` for all but earthquakes whose log states them.
#'   * With `.mom` files, the `component` and a decay's `time_constant` in days.
#' @seealso [read_gnss()] for the positions, and [write_gnss()].
#' @examples
#' file <- tempfile(fileext = ".txt")
#' writeLines(c(
#'   "DEMO  12OCT25  1  Antenna_Type_Changed",
#'   "DEMO  14AUG24  2   162.181    75.709  6.0 nc72282711"
#' ), file)
#' read_gnss_events(file)
#'
#' writeLines(c(
#'   "+SOLUTION/DISCONTINUITY",
#'   " DEMO  A    1 P 00:000:00000 12:299:00000 P - antenna change",
#'   " DEMO  A    2 P 12:299:00000 14:236:37244 P - EQ M6.0",
#'   " DEMO  A    3 P 14:236:37244 00:000:00000 P -",
#'   "-SOLUTION/DISCONTINUITY"
#' ), file)
#' read_gnss_events(file)
#' unlink(file)
#' @export
read_gnss_events <- function(file) {
  if (!is.character(file) || length(file) == 0L || anyNA(file)) {
    stop_argument("file", "one or more paths of files or folders", file)
  }
  refuse_absent(without_final_slash(file), "file")
  found <- list_input_files(file)
  parts <- unname(Map(read_event_file, found$path, found$in_folder))
  skipped <- vapply(parts, is.null, NA)
  report_skipped(
    found$path, skipped, "not logs of events",
    none = paste0(
      "There is no log of events in ", quote_labels(file), ". ",
      "?read_gnss_events lists the formats."
    )
  )
  # stack_networks() also fills with NA the columns that only some formats have.
  parts <- stats::setNames(parts, found$path)[!skipped]
  events <- stack_networks(with_one_time_class(parts))[-1L]
  if (length(parts) > 1L) {
    # A folder may hold several versions of one station's log.
    repeated <- duplicated(do.call(paste, lapply(events, unclass)))
    events <- list2DF(lapply(events, `[`, !repeated))
  }
  if (nrow(events) == 0L) {
    warn_faseg("File ", quote_labels(names(parts)), " lists no events.")
  }
  events
}

# The `parts` with all their times as POSIXct, if some are.
with_one_time_class <- function(parts) {
  is_date <- vapply(parts, function(part) inherits(part$time, "Date"), NA)
  if (!all(is_date)) {
    parts[is_date] <- lapply(parts[is_date], function(part) {
      part$time <- .POSIXct(86400 * as.double(part$time), "UTC")
      part
    })
  }
  parts
}

# The events of one file. NULL for a file of another kind that was only found in
# a folder.
read_event_file <- function(path, in_folder) {
  optional <- in_folder && !has_extension(path, "mom")
  if (dir.exists(path) || (optional && !is.null(unpacking_remedy(path)))) {
    return(NULL)
  }
  text <- read_text(path)
  format <- gnss_format(text)
  switch(c(format, "unknown")[1L],
    mom = read_mom_events(text),
    site_log = read_site_log(text),
    sinex = read_sinex_events(text),
    station_info = read_station_info(text),
    if (!optional || identical(format, "steps")) {
      read_step_log(keep_lines(text, !is_comment(text$lines)))
    }
  )
}

#' Read a log of GNSS events
#'
#' Reads the step log of the Nevada Geodetic Laboratory (`steps.txt`), which
#' lists equipment changes, nearby earthquakes and changes of processing, or the
#' offsets and decays in Hector's `.mom` files. The result can be passed to
#' [faseg()] as `known`.
#'
#' The log lists what may have moved a station, not what did. An earthquake is
#' listed when the station lies within a threshold distance that grows with the
#' magnitude. Two-digit years are read as 1980 to 2079.
#'
#' In a `.mom` file, the lines `# offset`, `# log` and `# exp` are read. Each is
#' dated by the first day on which Hector applies it. Slow slip and changes of
#' slope mark no step, and are not read.
#'
#' @param file Paths of files, of folders, or of both. Files may be compressed
#'   with gzip. Other files in a folder are skipped, with a message.
#' @return A data frame with a row per event in the files:
#'   * `station` and `time` (a `Date`);
#'   * `kind`: `"equipment"`, `"earthquake"` or `"processing"`, and in a `.mom`
#'     file `"offset"` or `"decay"`;
#'   * `event`: what changed, the earthquake's USGS identifier, or the decay's
#'     form (`"logarithmic"` or `"exponential"`);
#'   * `magnitude`, `distance` (to the epicentre, in km) and `threshold` (in
#'     km), which are `NA` for all but earthquakes;
#'   * with `.mom` files, the `component` and a decay's `time_constant` in days.
#' @seealso [read_gnss()] for the positions, and [write_gnss()].
#' @examples
#' file <- tempfile(fileext = ".txt")
#' writeLines(c(
#'   "DEMO  12OCT25  1  Antenna_Type_Changed",
#'   "DEMO  14AUG24  2   162.181    75.709  6.0 nc72282711"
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
    found$path, skipped, "neither step logs nor .mom files",
    none = paste0(
      "There is no step log or .mom file in ", quote_labels(file), "."
    )
  )
  # This also fills the columns that a step log lacks.
  parts <- stats::setNames(parts, found$path)[!skipped]
  events <- stack_networks(parts)[-1L]
  if (nrow(events) == 0L) {
    warn_faseg("File ", quote_labels(names(parts)), " lists no events.")
  }
  events
}

# NULL for a file of another kind that was only found in a folder.
read_event_file <- function(path, in_folder) {
  optional <- in_folder && !has_extension(path, "mom")
  if (dir.exists(path) || (optional && !is.null(unpacking_remedy(path)))) {
    return(NULL)
  }
  text <- read_text(path)
  format <- gnss_format(text)
  if (identical(format, "mom")) {
    read_mom_events(text)
  } else if (!optional || identical(format, "steps")) {
    read_step_log(keep_lines(text, !is_comment(text$lines)))
  }
}

read_step_log <- function(text) {
  fields <- split_fields(text$lines)
  counts <- lengths(fields)
  cells <- as.character(unlist(fields))
  field <- function(k) {
    replace(cells[cumsum(counts) - counts + k], counts < k, NA)
  }
  code <- match(field(3L), 1:3)
  quake <- code %in% 2L
  numbers <- lapply(4:6, function(k) {
    text_to_numbers(replace(field(k), !quake, NA))
  })
  whole <- ifelse(
    quake, counts == 7L & is.finite(Reduce(`+`, numbers)), counts >= 4L
  )
  refuse_bad_event(text, which(is.na(code) | !whole))

  event <- replace(field(4L), quake, field(7L)[quake])
  worded <- !quake & counts > 4L
  event[worded] <- vapply(fields[worded], function(words) {
    paste(words[-(1:3)], collapse = " ")
  }, "")
  data.frame(
    station = field(1L),
    time = .Date(check_days(text, ngl_days(field(2L)))),
    kind = c("equipment", "earthquake", "processing")[code],
    event = event,
    magnitude = numbers[[3L]],
    distance = numbers[[2L]],
    threshold = numbers[[1L]]
  )
}

refuse_bad_event <- function(text, bad) {
  if (length(bad) == 0L) {
    return(invisible())
  }
  format <- gnss_format(text)
  if (!is.null(format) && format != "steps") {
    stop_line(
      text, bad[1L], "this file holds positions, not events. Read it with ",
      "read_gnss()."
    )
  }
  stop_line(
    text, bad[1L], quote_labels(strtrim(text$lines[bad[1L]], 60L)), " is cut ",
    "off, or is not a line of an NGL step log. That has a station, a date ",
    "such as 12OCT25 and a code, and then the event (codes 1 and 3) or the ",
    "threshold, distance, magnitude and identifier (code 2)."
  )
}

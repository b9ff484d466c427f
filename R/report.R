# faseg_report(): puts together the page that shows what was done to each
# station. report-network.R, report-station.R and report-repeat.R write its
# three parts.

#' Write a report on a fit
#'
#' Writes one HTML file that shows what was done to each station, for a
#' colleague or an archive. It needs only a browser, and prints with a new page
#' for each station. The plots are inside the file, which has no script and
#' fetches nothing.
#'
#' The report has an index and three parts:
#' 1. The network: how the input was read, the overview plot, the [velocities()]
#'    or the [trends()], and the doubts. The serious diagnostics come first,
#'    then the doubts about velocities, and then the other diagnostics.
#' 2. A section for each station or sample, with its components or variables
#'    together: its plot, [breaks()], other changes, excluded spells,
#'    [adjustments()], and the [decisions][revise()] with their notes. A genome
#'    has the segments of [as_seg()] in place of adjustments.
#' 3. The call, the version of FASeg that wrote the report, and all the
#'    decisions in a form that [faseg()] can apply again.
#'
#' An estimate is rounded to the second digit of its standard error. The data
#' themselves are not in the report, so archive them or the fit beside it.
#'
#' In an interactive session, a report that takes more than a second or two
#' shows a progress bar. The file appears only when it is complete, so an error
#' or an interrupt leaves an earlier report as it was.
#'
#' @param fit The result of [faseg()] or [revise()]. From [faseg_each()], choose
#'   one network, as in `fit$fits[[1]]`.
#' @param file The path of the file to write, such as `"report.html"`. Its
#'   folder must exist.
#' @param overwrite Whether to replace a file that exists.
#' @return `file`, invisibly.
#' @seealso [faseg_review()] to make the decisions, and [write_gnss()] and
#'   [write_climate()] for files that other programs read.
#' @examples
#' dam <- data.frame(time = 1899, note = "Work began on the Aswan dam")
#' fit <- revise(faseg(Nile), add = dam)
#' if (capabilities("png")) {
#'   file <- faseg_report(fit, tempfile(fileext = ".html"))
#'   if (interactive()) browseURL(file) else unlink(file)
#' }
#' @export
faseg_report <- function(fit, file, overwrite = FALSE) {
  if (missing(fit)) {
    stop_faseg("`fit` is missing. Give the result of `faseg()`.")
  }
  fit <- check_single_fit(
    fit, " Choose one, as in `faseg_report(fit$fits[[1]], file)`."
  )
  if (missing(file)) {
    stop_faseg("`file` is missing. Give a path, such as \"report.html\".")
  }
  file <- check_new_file(file, overwrite)
  advance <- function(fraction) NULL
  if (faseg_control()$progress) {
    bar <- progress_bar(label = "Writing")
    on.exit(bar$clear())
    advance <- bar$update
  }
  # The tables warn of doubts that the report lists itself.
  lines <- suppressMessages(
    suppressWarnings(report_page(fit, advance), "faseg_warning"),
    "faseg_message"
  )
  # Another program may have made the file while the plots were drawn.
  write_file(lines, check_new_file(file, overwrite), "file")
  invisible(file)
}

# The lines of the page. `advance(fraction)` is told the share of the stations
# that are done.
report_page <- function(fit, advance) {
  advance(0)
  stations <- report_stations(fit)
  rates <- if (has_station_velocities(fit)) velocities(fit)
  doubts <- ranked_doubts(fit, stations, rates)
  decisions <- traced_decisions(fit)
  network <- network_section(fit, stations, rates, doubts)
  advance(0)
  parts <- station_parts(fit, stations, doubts, decisions)
  sections <- lapply(seq_along(parts), function(k) {
    section <- station_section(parts[[k]], k)
    advance(k / length(parts))
    section
  })
  html_page(paste("FASeg report:", describe_extent(fit$data)), c(
    html_element("h1", "FASeg report"),
    html_element("p", paste0(
      describe_extent(fit$data), ". A break is a lasting step in the level of ",
      "a series. A number after \u00b1 is one standard error."
    )),
    report_index(parts), network, unlist(sections),
    repeat_section(fit, decisions)
  ))
}

# Links to the parts of the page, and to each station with its number of breaks.
report_index <- function(parts) {
  headings <- c(
    network = "The network", doubts = "Doubts", again = "How to repeat the fit"
  )
  entries <- vapply(seq_along(parts), function(k) {
    part <- parts[[k]]
    paste0(
      "<li>", html_link(part$name, station_anchor(k)), ": ",
      count_of(nrow(part$breaks), "break"),
      if (any(part$doubts$rank == 1L)) {
        paste0(", ", html_element("span", "serious doubt", "serious"))
      },
      "</li>"
    )
  }, "")
  links <- paste(html_link(headings, names(headings)), collapse = " \u00b7 ")
  c(
    "<nav id=\"index\">", paste0("<p>", links, "</p>"),
    "<ul class=\"index\">", entries, "</ul>", "</nav>"
  )
}

# The id of the k-th station's section. It is made from the number, so that no
# name from the data reaches an address.
station_anchor <- function(k) {
  sprintf("station-%d", k)
}

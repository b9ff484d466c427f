# faseg_control(): the settings of the computation, such as threads and
# tolerance.

#' Threads, progress and limits of a fit
#'
#' @param threads The number of threads. Results do not depend on it. Set
#'   `options(FASeg.threads = )` to change the default, for [F_FASeg()] too.
#' @param progress Whether a fit that lasts more than a second or two shows a
#'   progress bar with the time left.
#' @param tolerance The convergence tolerance. The default method stops when a
#'   sweep over the series changes next to none of their breaks, or moves the
#'   objective by less than this per observation.
#' @param max_iterations The most iterations, or sweeps, that a fit may take.
#'   `NULL` leaves the limit to the method.
#' @param max_segments The most segments in any one series. `NULL` leaves the
#'   limit to the method.
#' @return A list of class `"faseg_control"`, for the `control` argument of
#'   [faseg()].
#' @examples
#' faseg_control(threads = 1, max_segments = 10)
#' @export
faseg_control <- function(threads = getOption("FASeg.threads", 2L),
                          progress = interactive(),
                          tolerance = 1e-6,
                          max_iterations = NULL,
                          max_segments = NULL) {
  check_limit <- function(x, arg) if (!is.null(x)) check_count(x, arg, min = 1L)
  control <- list(
    threads = check_count(threads, "threads", min = 1L, max = 1024L),
    progress = check_flag(progress, "progress"),
    tolerance = check_number(tolerance, "tolerance", min = 0, strict = TRUE),
    max_iterations = check_limit(max_iterations, "max_iterations"),
    max_segments = check_limit(max_segments, "max_segments")
  )
  class(control) <- "faseg_control"
  control
}

check_control <- function(control) {
  if (!inherits(control, "faseg_control")) {
    stop_argument("control", "the result of `faseg_control()`", control)
  }
  control
}

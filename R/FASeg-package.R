# The package's help page and its imports.

#' @section Where to start:
#' [faseg()] finds the breaks and [breaks()] lists them. [F_FASeg()] runs
#' scripts written for FASeg 0.1.9.
#'
#' @section Options:
#' `FASeg.threads` is the number of threads that a fit uses, 2 by default.
#'
#' @useDynLib FASeg, .registration = TRUE
#' @keywords internal
"_PACKAGE"

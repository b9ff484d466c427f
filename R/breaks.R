#' The breaks of a fit
#'
#' @param fit The result of [faseg()], or for `breaks()` of [faseg_each()].
#' @param ... Not used.
#' @return A data frame with a row per break, by series and then by time:
#'   * `series`: the series' name.
#'   * `index`: the last observation at the old level, as a row among the data's
#'     distinct times in order. This is the paper's \eqn{t_k}.
#'   * `before`: the time of that observation.
#'   * `time`: the time of the first observation at the new level.
#'   * `shift` and `se`: the new level less the old, and its standard error.
#'     That allows for the doubt in the date, for faint steps near it, and for
#'     the other series' levels. Under `method = "em"` it is given the dates.
#'   * `lower` and `upper`: a 95% interval for `time`. They are `NA` under
#'     `method = "em"`.
#'   * `known`: whether the break matches an event in `known`.
#'   * `probability`: that a real step lies between `lower` and `upper`, given
#'     the model. It allows for the rival readings of the series, and for the
#'     step being other series'. It is `NA` under `method = "em"`, and in fits
#'     saved before it existed.
#'   * `factor`, on the ratio scale: the new level over the old. `shift` and
#'     `se` are then those of its natural logarithm.
#'   * `chrom`, in a genome: the chromosome. Its ends are no breaks.
#'
#'   Times have the class of the data's. With no break the table has no rows.
#' @seealso [corrected()] to remove the shifts, and [faseg_fit] for the
#'   segments, trends, other changes, outliers and events.
#' @examples
#' breaks(faseg(Nile))
#' @export
breaks <- function(fit, ...) {
  UseMethod("breaks")
}

#' @rdname breaks
#' @export
breaks.faseg <- function(fit, ...) {
  check_fit(fit)$breaks
}

#' @rdname breaks
#' @export
breaks.faseg_each <- function(fit, ...) {
  fit$breaks
}

#' @export
breaks.default <- function(fit, ...) {
  check_fit(fit)
}

# logLik(), nobs() and update() for a fit.

#' The likelihood of a fit
#'
#' The likelihood is that of the residuals under the fitted noise, and on the
#' ratio scale that of the logarithms. It is not the criterion of the default
#' method, which compares models by their marginal likelihood.
#'
#' @param object The result of [faseg()].
#' @param ... Not used.
#' @return `logLik()` returns the Gaussian log-likelihood, with the number of
#'   parameters as its `df`. `nobs()` counts the values that it covers: all but
#'   the gaps, the listed outliers, the series that were set aside, and zeros on
#'   the ratio scale. Compare fits with [AIC()] or [BIC()] only when that count
#'   and the scale are the same. Neither charges enough for a break's date to
#'   choose the number of breaks.
#' @examples
#' fit <- faseg(Nile)
#' logLik(fit)
#' nobs(fit)
#' @export
logLik.faseg <- function(object, ...) {
  structure(
    object$loglik,
    df = object$df, nobs = nobs(object), class = "logLik"
  )
}

#' @rdname logLik.faseg
#' @importFrom stats nobs
#' @export
nobs.faseg <- function(object, ...) {
  object <- without_spells(check_fit(object, "object"))
  aside <- object$set_aside$series
  observed <- !is.na(on_scale(object$data, object$model$ratio)$values)
  sum(observed[, !series_names(object) %in% aside]) -
    sum(!object$outliers$series %in% aside)
}

#' Refit with other arguments
#'
#' Calls [faseg()] again on the data and the arguments stored in the fit, so it
#' works on a fit read from a file too. The fit's [decisions][revise()] apply
#' again. Threads and progress take their current defaults unless `control` is
#' given.
#'
#' @param object The result of [faseg()].
#' @param ... Named arguments of [faseg()] to change, `x` included. `NULL`
#'   restores an argument's default.
#' @param evaluate `FALSE` returns the new call instead of the fit.
#' @return A new fit.
#' @examples
#' fit <- faseg(Nile)
#' update(fit, segments = 3)
#' @export
update.faseg <- function(object, ..., evaluate = TRUE) {
  object <- check_fit(object, "object")
  written <- as.list(match.call(expand.dots = FALSE)$...)
  changed <- names(written)
  if (sum(unique(changed) %in% names(formals(faseg))) < length(written)) {
    stop_faseg(
      "Each change must name a different argument of `faseg()`, as in ",
      "`update(fit, penalty = 2)`. The arguments are ",
      quote_labels(names(formals(faseg)), most = Inf), "."
    )
  }
  call <- as.call(change_arguments(as.list(object$call), written))
  if (!check_flag(evaluate, "evaluate")) {
    return(call)
  }
  arguments <- object$settings
  arguments$control <- do.call(faseg_control, arguments$control)
  arguments$decisions <- object$decisions
  if (!"x" %in% changed) {
    arguments$x <- restore_shape(object$data, object$data$values)
  }
  fit <- call_faseg(change_arguments(arguments, list(...)))
  fit$call <- plain_call(call)
  fit
}

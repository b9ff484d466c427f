# The methods for the result of faseg_each(), which apply those of a single fit
# to each network.

#' Results of many networks
#'
#' Each method applies that of a single fit to every network of [faseg_each()].
#'
#' @param x,object,fit The result of [faseg_each()].
#' @param networks The names or the positions of the networks to draw. By
#'   default, all that were fitted.
#' @param main A title for every plot, in place of its network's name.
#' @param ask Whether to wait for the user before each new page.
#' @param ... Passed on to [plot.faseg()], [tidy()][faseg_tidiers],
#'   [fitted.faseg()], [residuals.faseg()] or [corrected()].
#' @return
#' * `plot()` draws a page per network, and returns `x` invisibly.
#' * `tidy()`: the networks' coefficients in one table, with the `network`
#'   first.
#' * `coef()`: the same as one vector, whose names begin with the network's.
#' * `fitted()`, `residuals()` and `corrected()`: the values in the shape, the
#'   class and the row order of the data, with `NA` and a warning where a
#'   network failed. For a list of networks that is a list, with `NULL` where
#'   one failed. With `fill = TRUE`, the attribute `filled` marks the estimated
#'   values, on each element of such a list.
#' @examples
#' set.seed(1)
#' y <- faseg_simulate(n_series = 6, mean_breaks = 1)$data
#' regions <- faseg_each(y, by = rep(c("north", "south"), each = 3))
#' tidy(regions)
#' head(corrected(regions))
#' plot(regions, networks = "south")
#' @name faseg_each_methods
NULL

#' @rdname faseg_each_methods
#' @export
plot.faseg_each <- function(x, ..., networks = NULL, main = NULL,
                            ask = grDevices::dev.interactive(orNone = TRUE)) {
  fits <- chosen_fits(x, networks)
  if (check_flag(ask, "ask") && length(fits) > 1L) {
    old <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(old))
  }
  for (k in seq_along(fits)) {
    plot(fits[[k]], ..., main = if (is.null(main)) names(fits)[k] else main)
  }
  invisible(x)
}

chosen_fits <- function(result, networks) {
  fits <- successful_fits(result, "x")
  if (is.null(networks)) {
    return(fits)
  }
  labels <- names(result$fits)
  if (is.numeric(networks) && all(networks %in% seq_along(labels))) {
    networks <- labels[networks]
  }
  if (!is.character(networks) || !all(networks %in% names(fits))) {
    stop_argument("networks", paste(
      "the names or positions of networks that were fitted, which are",
      quote_labels(names(fits))
    ), networks)
  }
  fits[networks]
}

#' @rdname faseg_each_methods
#' @method tidy faseg_each
#' @export
tidy.faseg_each <- function(x, ...) {
  stack_networks(lapply(successful_fits(x, "x"), tidy, ...))
}

#' @rdname faseg_each_methods
#' @export
fitted.faseg_each <- function(object, ...) {
  rejoin(object, lapply(successful_fits(object, "object"), stats::fitted, ...))
}

#' @rdname faseg_each_methods
#' @export
residuals.faseg_each <- function(object, ...) {
  fits <- successful_fits(object, "object")
  rejoin(object, lapply(fits, stats::residuals, ...))
}

#' @rdname faseg_each_methods
#' @export
coef.faseg_each <- function(object, ...) {
  unlist(lapply(successful_fits(object, "object"), stats::coef, ...))
}

#' @rdname faseg_each_methods
#' @export
corrected.faseg_each <- function(fit, ...) { # nolint: object_name_linter.
  rejoin(fit, lapply(successful_fits(fit, "fit"), corrected, ...))
}

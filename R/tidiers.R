# tidy(), augment() and glance(): a fit as the tables of the broom package.

#' A fit as data frames
#'
#' Methods for the generics that broom uses. They work without broom.
#'
#' @param x The result of [faseg()].
#' @param conf.int,conf.level Whether to add confidence intervals, and their
#'   level.
#' @param data The data that were fitted, perhaps with further columns, in the
#'   same row order.
#' @param ... Not used.
#' @return
#' * `tidy()`: a row per [coefficient][coef.faseg()], with `series`, `term`,
#'   `time` (of a shift), `period` (of a seasonal term), `estimate` and
#'   `std.error` (of a shift or a trend), and on request `conf.low` and
#'   `conf.high`.
#' * `augment()`: a row per series and time, gaps included, with `series`,
#'   `time`, `value`, `.segment` (its number in the series), `.fitted`,
#'   `.resid`, `.common` (the factors' part of the residual), `.corrected` and
#'   `.outlier`. With `data`, the rows and columns of `data` take the place of
#'   the first three. If a row holds several values it is repeated for each,
#'   which `.series`, `.time` and `.value` tell apart.
#' * `glance()`: one row, with `method`, `n_series`, `n_times`, `n_breaks`,
#'   `n_outliers`, `K`, `Q`, `variance`, `noise`, `trend`, `season`, `logLik`,
#'   `df`, `AIC`, `BIC`, `nobs`, `converged` and `iterations`.
#' @examples
#' fit <- faseg(Nile)
#' tidy(fit, conf.int = TRUE)
#' head(augment(fit))
#' glance(fit)
#' @name faseg_tidiers
NULL

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics augment
#' @export
generics::augment

#' @importFrom generics glance
#' @export
generics::glance

# nolint start: object_name_linter. The argument names are broom's.
#' @rdname faseg_tidiers
#' @method tidy faseg
#' @export
tidy.faseg <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  # nolint end
  table <- coefficient_table(check_fit(x, "x"))
  if (check_flag(conf.int, "conf.int")) {
    check_number(conf.level, "conf.level", min = 0, max = 1, strict = TRUE)
    reach <- stats::qnorm((1 + conf.level) / 2) * table$std.error
    table[c("conf.low", "conf.high")] <-
      list(table$estimate - reach, table$estimate + reach)
  }
  table
}

#' @rdname faseg_tidiers
#' @method augment faseg
#' @export
augment.faseg <- function(x, data = NULL, ...) {
  x <- check_fit(x, "x")
  check_no_dots(...)
  table <- observation_table(x)
  if (is.null(data)) table else beside_data(table, x$data, data)
}

# A row for each series at each time, with its value and the fit's results
# there.
observation_table <- function(x) {
  values <- x$data$values
  fitted <- fitted_values(x)
  outlier <- array(FALSE, dim(values))
  outlier[outlier_cells(x)] <- TRUE
  segment <- lapply(rows_by_series(x, x$segments), function(own) {
    findInterval(seq_len(nrow(values)), x$segments$begin[own[-1L]]) + 1L
  })
  list2DF(list(
    series = rep(colnames(values), each = nrow(values)),
    time = x$data$time[c(row(values))], value = c(values),
    .segment = unlist(segment, use.names = FALSE), .fitted = c(fitted),
    .resid = c(values - fitted),
    .common = c(common_part(x, seq_len(ncol(values)))),
    .corrected = c(corrected_values(x)), .outlier = c(outlier)
  ))
}

# Puts the rows of an observation_table() beside those of the fitted data.
beside_data <- function(table, network, data) {
  numbered <- network$values
  numbered[] <- as.double(seq_along(numbered))
  cells <- value_columns(network, restore_shape(network, numbered))
  if (!is.data.frame(data) && !is.numeric(data)) {
    stop_argument("data", "the table or the series that were fitted", data)
  }
  if (!is.data.frame(data)) {
    labels <- if (is.matrix(data)) colnames(data) else "value"
    data <- matrix(as.double(data), NROW(data), dimnames = list(NULL, labels))
  }
  data <- as.data.frame(data)
  check_fitted_rows(data, cells, table$value, !is.null(network[["genome"]]))
  added <- table[unlist(cells, use.names = FALSE), ]
  keys <- match(c("series", "time", "value"), names(added))
  names(added)[keys] <- paste0(".", names(added)[keys])
  if (length(cells) == 1L) {
    added <- added[-keys]
  } else {
    data <- data[rep(seq_len(nrow(data)), length(cells)), , drop = FALSE]
    rownames(data) <- NULL
  }
  data[names(added)] <- added
  data
}

# The columns of values, in something that restore_shape() returned.
value_columns <- function(network, shaped) {
  if (!is.data.frame(shaped)) {
    labels <- colnames(shaped)
    shaped <- asplit(matrix(as.double(shaped), NROW(shaped)), 2L)
    names(shaped) <- labels
  }
  columns <- network$shape[["value"]]
  as.list(shaped)[if (is.null(columns)) TRUE else columns]
}

check_fitted_rows <- function(data, cells, values, is_genome) {
  if (nrow(data) != length(cells[[1L]])) {
    stop_faseg(
      "`data` has ", count_of(nrow(data), "row"), ", but ", length(cells[[1L]]),
      " were fitted. Give the data as they were passed to faseg()."
    )
  }
  for (label in intersect(names(cells), names(Filter(is.numeric, data)))) {
    fitted <- values[cells[[label]]]
    # A genome's bins without reads were given another value.
    is_reset <- is_genome & fitted == deleted_level &
      data[[label]] < no_reads_below
    row <- which(data[[label]] != fitted & !is_reset)[1L]
    if (!is.na(row)) {
      stop_faseg(
        "Row ", row, " of `data` is not what was fitted, in column ",
        quote_labels(label), ". Give the data in the order that faseg() had."
      )
    }
  }
}

#' @rdname faseg_tidiers
#' @method glance faseg
#' @export
glance.faseg <- function(x, ...) {
  likelihood <- stats::logLik(check_fit(x, "x"))
  data.frame(
    method = x$method, n_series = ncol(x$data$values),
    n_times = nrow(x$data$values), n_breaks = nrow(x$breaks),
    n_outliers = nrow(x$outliers), K = x$K, Q = x$Q,
    variance = x$model$variance, noise = x$model$noise, trend = x$model$trend,
    season = length(x$model$season) > 0L, logLik = x$loglik, df = x$df,
    AIC = stats::AIC(likelihood), BIC = stats::BIC(likelihood),
    nobs = attr(likelihood, "nobs"), converged = x$converged,
    iterations = x$iterations
  )
}

# simulate() for a fit: new data with the fitted mean and the fitted noise.

#' Draw new data from a fit
#'
#' Adds Gaussian noise to the fitted values. Each series gets its own fitted
#' noise in time (`object$noise`), and every part of that noise has the
#' correlation of `Sigma` between series. The gaps stay where they are, a copy
#' stays a copy, and no outliers or spells are drawn. Noise that wanders is kept
#' on the scale of the residuals. On the ratio scale the noise multiplies, and
#' zeros stay zero.
#'
#' @param object The result of [faseg()].
#' @param nsim The number of data sets.
#' @param seed `NULL`, or a seed for [set.seed()]. With a seed, the session's
#'   random stream is left as it was.
#' @param ... Not used.
#' @return A list of `nsim` data sets, each in the shape of the original, with
#'   the attribute `seed` that [simulate()] describes.
#' @seealso [faseg_simulate()] to draw from a design instead.
#' @examples
#' fit <- faseg(Nile)
#' # How often is the break found again?
#' draws <- simulate(fit, nsim = 20, seed = 1)
#' table(sapply(draws, function(draw) nrow(breaks(faseg(draw)))))
#' @importFrom stats simulate
#' @export
simulate.faseg <- function(object, nsim = 1, seed = NULL, ...) {
  object <- check_fit(object, "object")
  check_no_dots(...)
  nsim <- check_count(nsim, "nsim", min = 1L)
  if (is.null(globalenv()$.Random.seed)) {
    stats::runif(1L)
  }
  state <- globalenv()$.Random.seed
  origin <- state
  if (!is.null(seed)) {
    check_count(seed, "seed", min = -.Machine$integer.max)
    on.exit(list2env(list(.Random.seed = state), globalenv()))
    set.seed(seed)
    origin <- structure(seed, kind = as.list(RNGkind()))
  }
  mean <- mean_values(object)
  mean[is.na(object$data$values)] <- NA
  mean[object$data$values %in% 0 & object$model$ratio[col(mean)]] <- -Inf
  residuals <- scaled_values(object, TRUE) - mean
  residuals[outlier_cells(object)] <- NA
  room <- apply(residuals, 2L, stats::var, na.rm = TRUE)
  draws <- lapply(seq_len(nsim), function(i) {
    values <- from_scale(object, mean + draw_fitted_noise(object, room))
    restore_shape(object$data, values)
  })
  structure(draws, names = paste0("sim_", seq_len(nsim)), seed = origin)
}

# One draw of the fitted noise, with a column per series. It is drawn on the
# whole time grid, so that its correlation in time carries across gaps. `room`
# is the variance of each series' residuals.
draw_fitted_noise <- function(fit, room) {
  position <- fit$data$position
  steps <- max(position)
  noise <- fit$noise
  filters <- list(
    white = identity,
    autoregressive = function(x) autoregressive_filter(x, noise$persistence),
    flicker = flicker_filter,
    random_walk = function(x) integrated_noise(x, 1L, room / noise$random_walk),
    smooth = function(x) integrated_noise(x, 2L, room / noise$smooth)
  )
  total <- matrix(0, steps, nrow(noise))
  for (part in names(filters)) {
    if (any(noise[[part]] > 0, na.rm = TRUE)) {
      total <- total + filters[[part]](draw_correlated(fit, steps)) *
        rep(sqrt(noise[[part]]), each = steps)
    }
  }
  with_copied_noise(fit, total[position, , drop = FALSE])
}

# Each column of `x`, summed `order` times: 1 gives a random walk, and 2 its
# integral. Such noise is fitted from one step to the next, and may stray far
# further than the data do. If its variance would exceed ten times `room`, the
# sums are damped just enough for it to be `room`.
integrated_noise <- function(x, order, room) {
  steps <- nrow(x)
  free <- c(steps / 6, steps^3 / 12)[[order]]
  for (m in seq_len(ncol(x))) {
    is_held <- isTRUE(free > 10 * room[[m]])
    pull <- if (is_held) (2 * order * room[[m]])^(-1 / (2 * order - 1)) else 0
    for (pass in seq_len(order)) {
      x[, m] <- stats::filter(x[, m], exp(-pull), method = "recursive")
    }
  }
  x
}

# White noise of unit variance, with the correlations of Sigma between series.
draw_correlated <- function(fit, steps) {
  gaussian <- function(count) matrix(stats::rnorm(steps * count), steps, count)
  specific <- fit$noise$specific
  spread <- series_spread(fit)
  draws <- tcrossprod(gaussian(fit$Q), fit$B / spread) +
    gaussian(length(specific)) * rep(sqrt(specific) / spread, each = steps)
  replace(draws, is.na(draws), 0)
}

# Turns each column of white noise `x` into an AR(1) with its `persistence`. The
# result is stationary from the first step, and has the variance of `x`.
autoregressive_filter <- function(x, persistence) {
  for (m in which(persistence != 0)) {
    x[-1L, m] <- x[-1L, m] * sqrt(1 - persistence[m]^2)
    x[, m] <- stats::filter(x[, m], persistence[m], method = "recursive")
  }
  x
}

# `noise`, with each copy's column set to its original's, in the copy's unit.
with_copied_noise <- function(fit, noise) {
  values <- without_spells(fit)$data$values
  copies <- fit$set_aside[fit$set_aside$reason == "copy", ]
  copy <- match(copies$series, colnames(values))
  original <- match(copies$original, colnames(values))
  for (k in seq_along(copy)) {
    pair <- stats::na.omit(values[, c(original[k], copy[k])])
    slope <- stats::cov(pair)[2L] / stats::var(pair[, 1L])
    noise[, copy[k]] <- slope * noise[, original[k]]
  }
  noise
}

# The random parts of faseg_simulate(): the levels, the trend, the season and
# the noise.

spatial_covariance <- function(places, design) {
  distance <- unname(as.matrix(stats::dist(places)))
  design$sigma^2 * (
    (1 - design$alpha) * design$rho^distance + design$alpha * diag(nrow(places))
  )
}

# One component's series for all the stations, multiplied by `scale`. `ends`
# has, for each station, the rows after which it breaks.
draw_component <- function(scale, ends, covariance, design) {
  levels <- lapply(lengths(ends), draw_levels, design$shifts)
  steps <- mapply(function(level, end) {
    rep(level, diff(c(0L, end, design$n)))
  }, levels, ends)
  noise <- draw_noise(covariance, design)
  years <- (seq_len(design$n) - 1) / 365.25
  trend <- design$trend * stats::rnorm(length(ends))
  cycle <- function(per_year) {
    phases <- stats::runif(length(ends))
    sinpi(2 * outer(per_year * years, phases, `+`)) / per_year
  }
  mean <- steps + outer(years, trend) + design$season * (cycle(1) + cycle(2))
  list(
    values = scale * (mean + noise),
    mean = scale * mean,
    shifts = lapply(levels, function(level) scale * diff(level)),
    trend = scale * trend
  )
}

# The levels of a series with so many `breaks`. Without `shifts`, every other
# level is 0 and the rest are -2, -1, 1 or 2. Otherwise each shift is one of
# `shifts`, with a random sign.
draw_levels <- function(breaks, shifts) {
  if (is.null(shifts)) {
    away <- seq_len(breaks + 1L) %% 2L == 0L
    return(away * sample(c(-2, -1, 1, 2), breaks + 1L, replace = TRUE))
  }
  cumsum(c(0, sample(c(-shifts, shifts), breaks, replace = TRUE)))
}

draw_noise <- function(covariance, design) {
  # The symmetric root exists for a singular covariance too, and doesn't depend
  # on the signs that LAPACK gives the eigenvectors.
  spectrum <- eigen(covariance, symmetric = TRUE)
  root <- spectrum$vectors %*%
    (sqrt(pmax(spectrum$values, 0)) * t(spectrum$vectors))
  gaussian <- function() {
    matrix(stats::rnorm(as.double(design$n) * nrow(root)), design$n) %*% root
  }
  noise <- gaussian() * error_scales(design$n, design$errors, design$df)
  if (design$flicker > 0) {
    noise <- noise + design$flicker * flicker_filter(gaussian())
  }
  noise
}

# A multiplier for each of `n` rows of Gaussian noise. Student and Wishart
# errors are both Gaussian vectors times a random scale whose square has mean 1.
# For the Wishart, S = A A' / df and the error is A u / sqrt(df) with u standard
# normal: given u, that has covariance Sigma |u|^2 / df.
error_scales <- function(n, errors, df) {
  switch(errors,
    gaussian = 1,
    student = sqrt((df - 2) / stats::rchisq(n, df)),
    wishart = sqrt(stats::rchisq(n, df) / df)
  )
}

# Applies (1 - B)^(-1/2), with B the backshift operator, to each column. That
# turns white noise into flicker noise, whose spectrum is 1/f.
flicker_filter <- function(white) {
  n <- nrow(white)
  lags <- seq_len(n - 1L)
  weights <- cumprod(c(1, (lags - 0.5) / lags))
  padding <- stats::nextn(2L * n) - n
  product <- stats::mvfft(rbind(white, matrix(0, padding, ncol(white)))) *
    stats::fft(c(weights, numeric(padding)))
  filtered <- stats::mvfft(product, inverse = TRUE)
  Re(filtered[seq_len(n), , drop = FALSE]) / (n + padding)
}

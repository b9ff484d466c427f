# Series of unit variance with a strong common part.
shared_noise <- function(n, count) {
  noise <- matrix(rnorm(n * count, sd = 0.5), n) + rnorm(n, sd = sqrt(0.75))
  `colnames<-`(noise, paste0("s", seq_len(count)))
}

# Shifts `series` by `size` after row `index`.
with_shift <- function(y, series, index, size) {
  y[-seq_len(index), series] <- y[-seq_len(index), series] + size
  y
}

small_network <- function() {
  withr::local_seed(1)
  with_shift(with_shift(shared_noise(120, 5), 2, 40, 5), 4, 90, -5)
}

# s1 rises by 3 from row 201, and s3 falls by 2 from row 301.
two_break_table <- function() {
  withr::local_seed(1)
  y <- with_shift(with_shift(shared_noise(400, 5), 1, 200, 3), 3, 300, -2)
  data.frame(time = as.Date("2015-01-01") + 0:399, y)
}

networks <- function() {
  y <- small_network()
  list(a = y[, 1:3], b = y[, 3:5], c = y[, c(2, 4)])
}

daily_network <- function(seed, n = 1500, n_series = 6, mean_breaks = 0, ...) {
  withr::local_seed(seed)
  faseg_simulate(
    n = n, n_series = n_series, sigma = 1, mean_breaks = mean_breaks,
    shifts = c(6, 8), start = "2010-01-01", trend = 5, season = 2,
    flicker = 0.7, ...
  )
}

as_long <- function(y) {
  data.frame(series = c(col(y)), position = c(row(y)), signal = c(y))
}

found <- function(fit) {
  paste(breaks(fit)$series, breaks(fit)$index)
}

# The Gaussian log-likelihood of each row's observed residuals.
plain_loglik <- function(residuals, covariance) {
  sum(apply(residuals, 1L, function(row) {
    seen <- !is.na(row)
    own <- covariance[seen, seen, drop = FALSE]
    -0.5 * (log(det(2 * pi * own)) + sum(row[seen] * solve(own, row[seen])))
  }))
}

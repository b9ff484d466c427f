quiet_fit <- function(...) {
  suppressMessages(faseg(...))
}

on_days <- function(y, by = 1) {
  data.frame(time = as.Date("2015-01-01") + by * (seq_len(NROW(y)) - 1), y)
}

on_months <- function(y) {
  ts(y, start = 1960, frequency = 12)
}

# Stations under one weather, which is far stronger than their own noise.
weather <- function(n = 480, count = 8) {
  y <- matrix(rnorm(n * count, sd = 0.3), n) + rnorm(n, sd = 2) +
    8 * cospi(seq_len(n) / 6)
  `colnames<-`(y, paste0("s", seq_len(count)))
}

# Amounts with dry spells. The first station's gauge doubles after the middle.
rain <- function(n = 600, count = 6) {
  y <- exp(matrix(rnorm(n * count, sd = 0.3), n) + rnorm(n) + 2)
  y[runif(n) < 0.2, ] <- 0
  y[-seq_len(n / 2), 1] <- 2 * y[-seq_len(n / 2), 1]
  `colnames<-`(y, paste0("s", seq_len(count)))
}

# One station that moves 10 mm a year, and east by `motion` too.
station_table <- function(motion, noise = 1) {
  n <- length(motion)
  values <- noise * matrix(rnorm(3 * n), n) + 10 * seq_len(n) / 365.25
  values[, 1] <- values[, 1] + motion
  data.frame(
    time = as.Date("2015-01-01") + seq_len(n) - 1, station = "SITE",
    component = rep(c("east", "north", "up"), each = n), value = c(values)
  )
}

earthquake <- function(n = 2000, day = 900, time_constant = 30) {
  since <- seq_len(n) - day
  40 * (since >= 0) + 15 * log1p(pmax(since, 0) / time_constant)
}

# Sample a gains all of chromosome 2, and b loses the end of chromosome 3.
three_chromosomes <- function() {
  data.frame(
    chrom = rep(c("1", "2", "3"), each = 100), pos = 1000 * 1:100,
    a = rnorm(300, sd = 0.1) + rep(c(0, 1, 0), each = 100),
    b = rnorm(300, sd = 0.1) - (1:300 > 260), c = rnorm(300, sd = 0.1)
  )
}

relative_fit <- function(y, ...) {
  quiet_fit(on_months(y), common = "signal", ...)
}

# Daily temperatures at stations under one weather, which lasts some days.
daily_weather <- function(years = 10, count = 6) {
  n <- 365 * years
  lasting <- function(sd) c(stats::filter(rnorm(n, sd = sd), 0.6, "recursive"))
  y <- replicate(count, lasting(0.5)) + lasting(2.5) + 12 -
    8 * cospi(2 * seq_len(n) / 365.25)
  `colnames<-`(round(y, 1), paste0("s", seq_len(count)))
}

# Rain on about half of the days, much of it light.
daily_rain <- function(years = 12, count = 6) {
  n <- 365 * years
  wetness <- matrix(rnorm(n * count, sd = 0.25), n) + rnorm(n)
  `colnames<-`(round(4 * pmax(wetness, 0)^2, 1), paste0("s", seq_len(count)))
}

daily_fit <- function(y, ...) {
  quiet_fit(on_days(y), common = "signal", ...)
}

corrected_matrix <- function(fit, ...) {
  as.matrix(corrected(fit, ...)[-1])
}

# A long table of the matrices in `...`, which are named by their variables.
station_days <- function(...) {
  tables <- Map(function(y, variable) {
    data.frame(
      time = on_days(y)$time, station = rep(colnames(y), each = nrow(y)),
      variable = variable, value = c(y)
    )
  }, list(...), ...names())
  do.call(rbind, unname(tables))
}

parts_of <- function(fit, kind) {
  fit$changes[fit$changes$kind == kind, ]
}

root_mean_square <- function(x) {
  sqrt(mean(x^2, na.rm = TRUE))
}

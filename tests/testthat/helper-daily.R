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

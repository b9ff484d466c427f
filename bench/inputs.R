# The benchmarks' data. Plain R, as the original package is timed on it too.

# The paper's design: stations in the plane, correlated by distance.
correlated_noise <- function(n, count) {
  distance <- as.matrix(stats::dist(matrix(stats::rnorm(2 * count), count)))
  covariance <- 0.8 * 0.8^distance + 0.2 * diag(count)
  root <- chol(covariance)
  function() matrix(stats::rnorm(n * count), n) %*% root
}

steps <- function(n, breaks, sizes = c(-2, -1, 1, 2)) {
  ends <- sort(sample.int(n - 1L, breaks))
  away <- seq_len(breaks + 1L) %% 2L == 0L
  rep(away * sample(sizes, breaks + 1L, TRUE), diff(c(0L, ends, n)))
}

long_table <- function(n, count, breaks, sigma = 0.5) {
  values <- sigma * correlated_noise(n, count)() +
    replicate(count, steps(n, breaks))
  data.frame(
    series = c(col(values)), position = c(row(values)), signal = c(values)
  )
}

one_series <- function(shape, n = 1e6) {
  switch(shape,
    steps = steps(n, 100L) + stats::rnorm(n),
    flat = stats::rnorm(n),
    ramp = 100 * seq_len(n) / n + stats::rnorm(n),
    line = seq_len(n) / n,
    constant = rep(1, n)
  )
}

flicker <- function(white) {
  n <- length(white)
  spectrum <- function(x) stats::fft(c(x, numeric(stats::nextn(2L * n) - n)))
  weights <- cumprod(c(1, 1 - 0.5 / seq_len(n - 1L)))
  wander <- stats::fft(spectrum(white) * spectrum(weights), TRUE)
  Re(wander[seq_len(n)]) / length(wander)
}

# Daily positions: white and flicker noise, both correlated by distance, with a
# velocity, an annual cycle and a break every seven years or so.
daily_network <- function(count, n, gaps = 0) {
  draw <- correlated_noise(n, count)
  values <- draw()
  coloured <- draw()
  years <- seq_len(n) / 365.25
  for (m in seq_len(count)) {
    values[, m] <- values[, m] + 0.7 * flicker(coloured[, m]) +
      steps(n, stats::rpois(1L, n / 2500), c(-6, -4, 4, 6)) +
      stats::rnorm(1L, 0, 5) * years + sinpi(2 * (years + stats::runif(1L)))
    values[sample.int(n, gaps * n), m] <- NA
  }
  data.frame(time = as.Date("1800-01-01") + seq_len(n), values)
}

# Stations in the unit square, whose shared noise is `factors` fields that fade
# with distance. Returns a function that draws `n` rows of it.
regional_noise <- function(n, count, factors) {
  place <- function(points) {
    complex(real = stats::runif(points), imaginary = stats::runif(points))
  }
  loadings <- exp(-(Mod(outer(place(factors), place(count), `-`)) / 0.4)^2)
  function(own) {
    matrix(stats::rnorm(n * factors), n) %*% loadings +
      stats::rnorm(n * count, sd = own)
  }
}

# Each series is in service for a random part of the time, of `span` on average,
# with three outages and a few lone gaps. `width` neighbours share their gaps.
with_real_gaps <- function(values, span, width = 1L) {
  n <- nrow(values)
  for (m in seq(1L, ncol(values), width)) {
    length <- round(n * min(1, span * stats::runif(1L, 0.5, 1.5)))
    service <- sample.int(n - length + 1L, 1L) - 1L + seq_len(length)
    outages <- outer(seq_len(n %/% 100L), sample(service, 3L), `+`)
    seen <- setdiff(service, c(outages, sample(service, length %/% 50L)))
    values[-seen, m + seq_len(width) - 1L] <- NA
  }
  values
}

# A long GNSS table with ten factors, flicker, staggered spans, gaps and a break
# every three years or so.
station_network <- function(stations, n) {
  count <- 3L * stations
  draw <- regional_noise(n, count, 10L)
  values <- draw(1)
  coloured <- draw(1)
  years <- seq_len(n) / 365.25
  for (station in seq_len(stations)) {
    offsets <- steps(n, stats::rpois(1L, n / 1000), c(-8, -5, 5, 8))
    for (m in 3L * station - 2:0) {
      values[, m] <- values[, m] + 0.7 * flicker(coloured[, m]) +
        stats::rnorm(1L) * offsets + stats::rnorm(1L, 0, 5) * years +
        sinpi(2 * (years + stats::runif(1L)))
    }
  }
  values <- with_real_gaps(values, span = 0.7, width = 3L)
  cells <- which(!is.na(values))
  series <- (cells - 1L) %/% n
  data.frame(
    time = as.Date("2000-01-01") + (cells - 1L) %% n,
    station = sprintf("S%04d", seq_len(stations))[series %/% 3L + 1L],
    component = c("east", "north", "up")[series %% 3L + 1L],
    value = values[cells]
  )
}

short_series <- function(count, n = 50L) {
  regional_noise(n, count, 2L)(0.5) + replicate(count, steps(n, 1L, c(-3, 3)))
}

# Monthly temperatures with 60% gaps, and a break every twenty years or so.
climate_network <- function(count, years) {
  n <- 12L * years
  values <- regional_noise(n, count, 20L)(0.5) + stats::rnorm(n, sd = 2) +
    10 * cospi(seq_len(n) / 6) +
    replicate(count, steps(n, stats::rpois(1L, years / 20)) / 2)
  stats::ts(with_real_gaps(values, span = 0.44), start = 1895, frequency = 12)
}

# Daily climate data, in which a third of the stations have a break. Their
# earlier values are 1.2 times as large, as under another screen or gauge, and
# an earlier gauge misses drizzle.
climate_days <- function(count, years, variable) {
  n <- round(365.25 * years)
  lasting <- function(x) stats::filter(x, 0.6, "recursive")
  weather <- regional_noise(n, count, 3L)(0.3) + stats::rnorm(n)
  values <- matrix(lasting(weather), n)
  values <- if (variable == "rain") {
    3 * pmax(values, 0)^2
  } else {
    2.5 * values + 12 - 8 * cospi(2 * seq_len(n) / 365.25)
  }
  for (m in seq(1L, count, by = 3L)) {
    early <- seq_len(n * stats::runif(1L, 0.25, 0.75))
    values[early, m] <- 1.2 * values[early, m]
    if (variable == "rain") values[early, m][values[early, m] < 1] <- 0
  }
  values[sample(length(values), length(values) / 20)] <- NA
  data.frame(time = as.Date("2001-01-01") + seq_len(n), round(values, 1L))
}

# The arguments of faseg() for series that its model does not suit.
unsuited_inputs <- function(n = 20000L) {
  days <- function(count) as.Date("1970-01-01") + seq_len(count)
  daily <- function(y) list(data.frame(time = days(n), y = y + stats::rnorm(n)))
  station <- function(draw) {
    list(data.frame(
      time = days(7300L), station = "A",
      component = rep(c("east", "north", "up"), each = 7300L),
      value = c(replicate(3L, draw(7300L) + stats::rnorm(7300L)))
    ))
  }
  switching <- function(n) 8 * cumsum(stats::runif(n) < 0.05) %% 2L
  spikes <- function(n) {
    heights <- 40 * stats::rexp(n) * (stats::runif(n) < 0.01)
    c(stats::filter(heights, 0.97, "recursive"))
  }
  jumps <- function(n) cumsum(stats::rcauchy(n))
  monthly <- stats::ts(replicate(8L, jumps(1200L)), 1900, frequency = 12)
  list(
    `A break every 40 days` = daily(5 * steps(n, n %/% 40L)),
    `Two states, daily` = daily(switching(n)),
    `Two states, GNSS` = station(switching),
    `Spikes that fade, GNSS` = station(spikes),
    `A walk of wild steps, GNSS` = station(jumps),
    `Such walks, as monthly stations` = list(monthly, common = "signal"),
    `A walk, as white noise` = list(cumsum(stats::rnorm(1e5)), noise = "white"),
    `1,000 breaks, in 3 segments` = list(
      5 * steps(n, 1000L) + stats::rnorm(n),
      segments = 3L
    )
  )
}

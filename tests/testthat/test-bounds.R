test_that("a variable's name gives its bounds, and corrections keep to them", {
  set.seed(1)
  y <- pmin(round(85 + 2 * (daily_weather(8, 5) - 12)), 100)
  y[1:1500, 1] <- y[1:1500, 1] - 6
  y[10, 1] <- 100
  y[11, 1] <- 102
  x <- station_days(humidity = y)
  fit <- quiet_fit(x, common = "signal")
  expect_equal(unique(fit$bounds$upper), 100)
  fixed <- corrected(fit)$value
  expect_equal(fixed[10:11], c(100, 102))
  expect_lte(max(fixed[-11]), 100)
  expect_gt(mean(fixed[1:1400] - x$value[1:1400]), 4)

  free <- quiet_fit(x, common = "signal", bounds = c(-Inf, Inf))
  expect_gt(corrected(free)$value[[10]], 102)
  y[11, 1] <- 100
  wide <- daily_fit(y, bounds = c(0, 100))
  expect_lte(max(corrected_matrix(wide)), 100)
  expect_equal(update(wide, penalty = 2)$bounds, wide$bounds)
})

test_that("a correction that nears a bound keeps the order of the values", {
  values <- seq(0, 100, by = 0.25)
  for (move in c(-30, -2, 0, 5)) {
    moved <- values + move * share_of_move(move, pmin(values, 100 - values))
    expect_equal(range(moved), c(0, 100))
    expect_true(all(diff(moved) > 0))
  }
})

test_that("variables are read from a column, headers or an archive's codes", {
  y <- matrix(1:40 / 50, 20, dimnames = list(NULL, c("a", "b")))
  bounds <- function(x, given = NULL, ...) {
    table <- bounds_table(suppressMessages(as_network(x, ...)), given)
    paste(table$lower, table$upper)
  }
  x <- station_days(RH = y, wind_speed = y, temp = y)
  expect_equal(bounds(x), rep(c("0 1", "-Inf Inf", "0 Inf"), 2))
  given <- list(temp = c(0, 5), b.temp = c(0, 9))
  expect_equal(bounds(x, given)[c(2, 5)], c("0 5", "0 9"))
  expect_equal(bounds(station_days(humidity = y - 0.6)), rep("-Inf Inf", 2))

  coded <- station_days(HU = 100 * y, TX = y)
  expect_equal(unique(bounds(coded)), "-Inf Inf")
  names(coded)[[3]] <- "element"
  expect_equal(bounds(coded), rep(c("0 100", "-Inf Inf"), 2))
  headed <- cbind(station_days(any = y)[1:2], sunshine = c(y), tmax = c(y))
  expect_equal(bounds(headed, value = names(headed)[3:4]), rep(
    c("0 Inf", "-Inf Inf"), 2
  ))
})

test_that("bad bounds are refused by name", {
  refused <- function(bounds, message) {
    expect_error(faseg(Nile, bounds = bounds), message, class = "faseg_error")
  }
  for (bad in list(0, c(1, 0), c(0, NA), "positive", list(c(0, 1)))) {
    refused(bad, "`bounds` must be")
  }
  refused(list(rain = c(0, Inf)), "names \"rain\"")
  refused(c(0, 1000), "holds 1120 at time 1871")
})

test_that("a station's variables share their dates, and stay in order", {
  set.seed(2)
  middle <- daily_weather(8, 5)
  half <- round(exp(rnorm(2920) + matrix(rnorm(14600, sd = 0.1), 2920)), 1)
  tmin <- middle - half
  tmax <- middle + half + 0.1
  tmax[1:1500, 1] <- tmax[1:1500, 1] + 1.5 * half[1:1500, 1]^0.5
  tmin[1:1500, 1] <- tmin[1:1500, 1] - 0.3
  # The climate may change one variable alone.
  tmax[2000:2920, ] <- tmax[2000:2920, ] + 2
  tmin[sample(14600, 500)] <- NA
  x <- station_days(tmin = tmin, tmax = tmax)
  fit <- quiet_fit(x, common = "signal")
  expect_equal(breaks(fit)$series, c("s1.tmax", "s1.tmin"))
  expect_lt(diff(breaks(fit)$index), 3)
  expect_equal(breaks(fit)$shift[[2]], 0.3, tolerance = 0.4)
  for (fill in list(FALSE, "gaps")) {
    fixed <- matrix(corrected(fit, fill = fill)$value, ncol = 2)
    expect_true(all(fixed[, 1] <= fixed[, 2], na.rm = isFALSE(fill)))
  }
  apart <- quiet_fit(x, common = "signal", share = "none")
  expect_true(all(is.na(apart$model$share)))
})

test_that("monthly stations with two variables share their dates too", {
  set.seed(3)
  y <- list(tmin = weather(), tmax = weather() + 30)
  y$tmin[1:200, 1] <- y$tmin[1:200, 1] + 1
  y$tmax[1:200, 1] <- y$tmax[1:200, 1] - 0.2
  x <- do.call(station_days, y)
  x$time <- seq(as.Date("1961-01-01"), by = "month", length.out = 480)
  found <- breaks(quiet_fit(x, common = "signal"))
  expect_equal(found$index, c(200, 200), tolerance = 0.01)
  expect_equal(found$shift, c(0.2, -1), tolerance = 0.15)
})

test_that("logical values are a series where nothing else is", {
  wet <- sin(1:20) > 0
  expect_identical(c(as_network(wet)$values), as.double(wet))
  x <- data.frame(date = days_from(20L), wet)
  expect_series(as_network(x), "wet")
  expect_message(expect_series(as_network(cbind(x, y = sin(1:20))), "y"), "wet")
})

test_that("durations and units come back from corrected()", {
  withr::local_seed(1)
  y <- rnorm(60L) + 6 * (1:60 > 30)
  classed <- list(as.difftime(y, units = "mins"))
  if (requireNamespace("units", quietly = TRUE)) {
    classed <- c(classed, list(units::set_units(y, "mm")))
  }
  for (wait in classed) {
    x <- data.frame(site = rep(1:2, each = 30L), date = days_from(60L), wait)
    fit <- faseg(x[-1L])
    expect_identical(breaks(fit)$index, 30L)
    expect_identical(attributes(corrected(fit)$wait), attributes(wait))
    expect_identical(attributes(corrected(faseg(wait))), attributes(wait))
    expect_type(attr(corrected(fit, fill = TRUE), "filled")$wait, "logical")
    expect_working_methods(fit)
    parts <- suppressMessages(corrected(faseg_each(x, by = "site")))
    expect_identical(attributes(parts$wait), attributes(wait))
  }
})

test_that("64-bit integers are read as numbers", {
  skip_if_not_installed("bit64")
  x <- data.frame(time = 1:9, y = c(3, 1, 4, 1, 5, 9, 2, 6, 5) * 1e12)
  expect_same_network(transform(x, y = bit64::as.integer64(y)), x)
})

test_that("a climate model's calendars are read", {
  model <- function(days, cal) {
    structure(86400 * days, cal = cal, class = "PCICt")
  }
  network <- as_network(sin(1:720), time = model(0:719, "360"))
  expect_identical(network$axis$steps_per_year, 360)
  expect_identical(network$time[[361L]], 1971)
  network <- as_network(sin(1:3), time = model(2 * 365 + 58:60, "noleap"))
  expect_identical(format(network$time, "%m-%d"), c("02-28", "03-01", "03-02"))

  x <- cbind(expand.grid(day = 1:30, month = 1:12, year = 1981), y = sin(1:360))
  expect_message(network <- as_network(x), "360-day")
  expect_grid(network, "daily", 1:360)
  expect_identical(network$axis$steps_per_year, 360)
})

test_that("a tsibble keeps its index", {
  skip_if_not_installed("tsibble")
  # It is not among the suggested packages, as Debian lacks it.
  tsibble <- asNamespace("tsibble")
  periods <- list(
    monthly = tsibble$yearmonth("2000 Jan"),
    weekly = tsibble$yearweek("2000 W01")
  )
  for (kind in names(periods)) {
    x <- tsibble$tsibble(
      when = periods[[kind]] + 0:29, y = sin(1:30), index = "when"
    )
    expect_grid(as_network(x), kind, 1:30)
    expect_round_trip(x)
  }
})

hours <- as.POSIXct("2021-12-30", tz = "UTC") + 3600 * c(0:40, 45:99)

test_that("each code gives the grid of its times, and places an event", {
  digits <- function(layout) as.double(format(hours, layout))
  codes <- list(
    yyyymmddhh = digits("%Y%m%d%H"), yyyymmddhhmm = digits("%Y%m%d%H%M"),
    yyyymmddhhmmss = digits("%Y%m%d%H%M%S"), seconds = as.double(hours),
    milliseconds = 1e3 * as.double(hours), nanoseconds = 1e9 * as.double(hours)
  )
  for (name in names(codes)) {
    network <- suppressMessages(timed_network(codes[[name]]))
    expect_identical(network$time_coding, name)
    expect_identical(network$time, codes[[name]])
    expect_equal(network[c("position", "axis")], timed_network(hours)[3:4])
    event <- as_axis_time(network, hours[[60L]], "known")
    expect_identical(event, codes[[name]][[60L]])
  }
  expect_message(timed_network(codes$seconds), "seconds since 1970, from 2021")
  days <- as.double(format(days_from(400L), "%Y%j"))
  expect_message(expect_grid(timed_network(days), "daily", 1:400), "yyyyddd")
})

test_that("a day's code takes an hour beside it, up to 24", {
  x <- data.frame(date = 20211231, HH = 1:24, y = sin(1:24))
  expect_identical(range(as_network(x)$time), hours[[25L]] + 3600 * c(1, 24))
})

test_that("a year and a part of it are dated by the part's first day", {
  dates <- function(...) {
    x <- data.frame(year = 2001, ...)
    format(as_network(cbind(x, y = sin(seq_len(nrow(x)))))$time, "%m-%d")
  }
  expect_identical(dates(dekad = c(1, 5, 36)), c("01-01", "02-11", "12-21"))
  expect_identical(dates(month = 2, dekad = 1:3), c("02-01", "02-11", "02-21"))
  expect_identical(dates(pentad = c(2, 73)), c("01-06", "12-27"))
  expect_identical(dates(week = c(1, 2, 53)), c("01-01", "01-08", "12-31"))
  expect_refusal(dates(dekad = c(1, 37)), "Row 2.*dekad 37 of 2001")
})

test_that("a large grid that is nearly empty gets longer steps", {
  time <- hours[[1L]] + 60 * c(outer(1:10, 1e4 * 0:19, `+`))
  values <- matrix(sin(1:12000), 200L)
  expect_identical(max(as_network(values[, 1:9], time)$position), 190010L)
  expect_message(network <- as_network(values, time), "count as one")
  expect_lt(max(network$position), 2e4)
  expect_false(is.unsorted(network$position, strictly = TRUE))
  years <- max(network$position) / network$axis$steps_per_year
  expect_near(years, 190010 / 525960, 0.001)
  expect_refusal(faseg(Nile, season = 3:300), "`season` has 298 periods")
})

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

test_that("dekads and pentads of seven digits are dates", {
  withr::local_seed(1)
  for (size in c(10, 5)) {
    parts <- expand.grid(part = 1:(30 / size), month = 1:12, year = 1981:1984)
    code <- with(parts, 1000 * year + 10 * month + part)
    dates <- with(parts, as.Date(ISOdate(year, month, size * (part - 1) + 1)))
    x <- data.frame(ID = code, A = rnorm(length(code)))
    network <- suppressMessages(as_network(x))
    expect_identical(network$time, code)
    expect_identical(network$position, as_network(x$A, dates)$position)
    coding <- time_codes()[[network$time_coding]]
    expect_identical(coding$days(code), as.double(dates))
    expect_identical(coding$code(as.double(dates)), code)
  }
})

test_that("an hour may have a fraction", {
  x <- data.frame(Year = 1998, DoY = 2, Hour = 1:47 / 2, flux = sin(1:47))
  expected <- as.POSIXct("1998-01-02", tz = "UTC") + 1800 * 1:47
  expect_equal(as_network(x)$time, expected)
})

test_that("the remedy for a day-first time keeps its clock", {
  x <- data.frame(time = paste0("13/01/2016 ", 10:20, ":30:00"), y = sin(1:11))
  expect_refusal(as_network(x), "as.POSIXct.*%d/%m/%Y %H:%M:%S")
})

test_that("calendar arithmetic agrees with R's", {
  withr::local_seed(1)
  days <- c(-2:1, 11015:11017, -25509:-25507, sample(-150000:150000, 5000L))
  truth <- as.POSIXlt(.Date(days))
  date <- civil_dates(days)
  expect_equal(
    date,
    list(year = truth$year + 1900, month = truth$mon + 1, day = truth$mday)
  )
  expect_equal(do.call(civil_days, date), days)
  expect_identical(civil_days(1900, c(2, 13, 1), c(29, 1, 0)), rep(NA_real_, 3))
})

test_that("ISO text becomes Date or POSIXct", {
  expect_identical(
    parse_times(c("2020-03-04", " 2020/3/5", "2020-04", ""), "x"),
    as.Date(c("2020-03-04", "2020-03-05", "2020-04-01", NA))
  )
  noon <- c(
    "2020-03-04T12:00:00Z", "2020-03-04 12:00", "2020-03-04T13:30:00+01:30",
    "2020-03-04 07:00:00.0-0500"
  )
  expect_equal(parse_times(noon, "x"), rep(ISOdate(2020, 3, 4, tz = "UTC"), 4))
  expect_refusal(timed_network(c("2021-02-28", "2021-02-29")), "2.*calendar")
  expect_refusal(timed_network(c("2021-02-28", "Total")), "Row 2.*Total")
  expect_refusal(timed_network(c("4 Mar 2020", "5 Mar 2020"), "x"), "as.Date")
  expect_refusal(timed_network(c(1, Inf)), "Row 2.*finite")
})

test_that("daily and weekly times keep their holes", {
  kept <- c(1:40, 43:60, 100:400)
  dates <- days_from(400L)[kept]
  expect_grid(timed_network(dates), "daily", kept)
  expect_identical(timed_network(factor(dates))$time, dates)
  expect_grid(timed_network(as.integer(format(dates, "%Y%m%d"))), "daily", kept)
  expect_grid(timed_network(57000.5 + kept, "MJD"), "daily", kept)
  weeks <- dates[1L] + 7 * kept
  expect_grid(timed_network(weeks), "weekly", kept)
  expect_grid(timed_network(weeks + (kept %% 9 == 0)), "weekly", kept)
  expect_equal(
    timed_network(dates[1L] + 30 * 1:20)$axis$steps_per_year, 365.25 / 30
  )
})

test_that("months are recognised on any day and in any spelling", {
  kept <- c(1:20, 25:60)
  first <- seq(as.Date("1901-01-01"), by = "month", length.out = 60L)[kept]
  spellings <- list(
    first, first + 14, first - 1, first + kept %% 28, format(first, "%Y-%m"),
    as.integer(format(first, "%Y%m")), round(1901 + (kept - 0.5) / 12, 2L),
    as.POSIXct(format(first), tz = "Australia/Sydney"),
    structure(1901 + (kept - 1) / 12, class = "yearmon")
  )
  for (time in spellings) {
    network <- as_network(sin(kept), time = time)
    expect_grid(network, "monthly", kept)
    expect_identical(network$axis$steps_per_unit, 12)
  }
  expect_grid(timed_network(1900L + kept, "Year"), "yearly", kept)
  expect_grid(timed_network(ISOdate(1900L + kept, 7, 1)), "yearly", kept)
})

test_that("rounded decimal years give days, under either convention", {
  kept <- c(1:500, 520:900, 1000:1500)
  dates <- days_from(1500L)[kept]
  year <- as.integer(format(dates, "%Y"))
  calendar <- year + (as.POSIXlt(dates)$yday + 0.5) / (365 + (year == 2016))
  julian <- 2000 + (as.double(dates) - 10957) / 365.25
  for (digits in 3:4) {
    expect_grid(timed_network(round(calendar, digits)), "daily", kept)
    expect_grid(timed_network(round(julian, digits)), "daily", kept)
  }
})

test_that("daylight saving and jitter don't disturb a daily grid", {
  withr::local_seed(1)
  kept <- c(1:100, 110:365)
  midnight <- as.POSIXct(format(days_from(365L)[kept]), tz = "Europe/Paris")
  expect_grid(timed_network(midnight), "daily", kept)
  jittered <- midnight + stats::runif(length(kept), -7200, 7200)
  network <- timed_network(jittered)
  expect_grid(network, "daily", kept)
  expect_identical(network$time, jittered)
  hourly <- timed_network(midnight[1L] + 3600 * kept + kept %% 3)
  expect_grid(hourly, "subdaily", kept)
  expect_equal(hourly$axis$steps_per_year, 365.25 * 24, tolerance = 1e-4)
})

test_that("other numbers lie on their common step, or in rank order", {
  withr::local_seed(1)
  kept <- c(1:20, 31:50)
  network <- timed_network(0.1 * kept)
  expect_grid(network, "index", kept)
  expect_equal(network$axis$steps_per_unit, 10)
  probes <- timed_network(sort(sample(2e8, 500L)), "position")
  expect_grid(probes, "index", 1:500)
  expect_identical(probes$axis$unit, "step")
})

test_that("times with no common step keep their distances", {
  withr::local_seed(1)
  seconds <- cumsum(stats::rexp(200L, 0.01)) + 2e4 * (1:200 > 100)
  network <- timed_network(.POSIXct(seconds, "UTC"))
  expect_gt(cor(network$position, seconds), 0.9999)
  expect_true(all(diff(network$position) > 0))
})

test_that("a mistyped year is refused, with its row and the limit", {
  dates <- format(days_from(400L))
  for (year in c("2105", "0215", "215", "20015")) {
    typed <- replace(dates, 57L, sub("2015", year, dates[57L]))
    expect_refusal(timed_network(typed), "row 57 .*limit.* 30 years")
  }
  expect_refusal(
    timed_network(replace(days_from(400L), 9L, as.Date("2105-01-09"))), "row 9 "
  )
  expect_warning(
    timed_network(replace(dates, 9L, "2025-01-09")), "row 9 .*mistyped"
  )
  expect_refusal(timed_network(c(1:99, 1e12)), "limit of 200,000.*row 100 ")
})

test_that("campaigns and long outages pass", {
  campaigns <- as.Date("1991-06-01") + rep(c(0, 800, 4000, 11000), 3L) +
    rep(0:2, each = 4L)
  expect_silent(network <- timed_network(campaigns))
  expect_identical(max(network$position), 11003L)
  outage <- c(days_from(900L, "1900-01-01"), days_from(900L, "1960-01-01"))
  expect_silent(timed_network(outage))
})

test_that("event times land on the network's axis", {
  row_of <- function(network, time) {
    sum(as.double(network$time) < as_axis_time(network, time, "known")) + 1L
  }
  dates <- days_from(90L)
  axes <- list(
    time = dates, time = as.POSIXct(paste(dates), tz = "Asia/Tokyo"),
    mjd = 57023 + 0:89, time = as.integer(format(dates, "%Y%m%d")),
    time = round(2015 + 0:89 / 365, 4L)
  )
  for (k in seq_along(axes)) {
    network <- timed_network(axes[[k]], names(axes)[k])
    expect_identical(row_of(network, "2015-02-10"), 41L)
    expect_identical(row_of(network, dates[41L]), 41L)
    expect_identical(row_of(network, axes[[k]][41L]), 41L)
  }
  belts <- as_network(Seatbelts)
  expect_identical(row_of(belts, "1983-02"), 170L)
  expect_identical(row_of(belts, 1983 + 1 / 12), 170L)
  expect_refusal(row_of(as_network(1:9), "2015-02-10"), "no calendar")
  expect_refusal(row_of(timed_network(dates), 41), "plain numbers")
  expect_refusal(row_of(belts, NA_real_), "Row 1 of `known`")
})

test_that("irregular decimal years are a calendar under any name", {
  withr::local_seed(1)
  years <- sort(stats::runif(300L, 2005, 2017))
  for (name in c("time", "year", "t", "when")) {
    network <- suppressMessages(timed_network(years, name))
    expect_identical(network$axis$steps_per_year, 365.25)
    expect_lt(max(abs(network$position - 1 - 365.25 * (years - years[1L]))), 4)
  }
  expect_identical(as_network(sin(1:300), years)$axis, network$axis)
  expect_identical(timed_network(1800 + 1:300 / 2)$axis$kind, "index")
})

test_that("`time` is checked like a column", {
  y <- sin(1:70)
  expect_refusal(as_network(y, replace(1951:2020, 62L, 20120L)), "20120.*62")
  expect_refusal(as_network(y, replace(1951:2020, 5L, 195L)), "195 .*row 5 ")
  expect_warning(as_network(y, replace(1:70, 62L, 620L)), "620.*mistyped")
  expect_refusal(as_network(y, replace(1:70, 62L, 61L)), "61 is repeated")
  expect_refusal(as_network(y, format(days_from(60L))), "each of the 70 rows")
  expect_silent(as_network(y, c(1701:1735, 2101:2135)))
  expect_equal(as_network(y, as.character(1951:2020))$time, 1951:2020)
})

test_that("a spreadsheet's dates are pointed out", {
  expect_message(timed_network(43831 + 0:29), "1899-12-30")
  expect_silent(timed_network(30000 * 1:30))
})

start <- as.POSIXct("2021-01-01", tz = "UTC")

# Logger k writes sin(k * step number), `offsets[k]` seconds after each step.
logger_table <- function(offsets, step = 600, count = 60L) {
  logger <- rep(seq_along(offsets), each = count)
  data.frame(
    series = LETTERS[logger],
    time = start + step * seq_len(count) + offsets[logger],
    value = sin(logger * seq_len(count))
  )
}

expect_merged <- function(x, loggers, step = 600, count = 60L) {
  testthat::expect_message(network <- as_network(x), "put on one grid")
  testthat::expect_identical(
    unname(network$values), sin(outer(seq_len(count), seq_len(loggers)))
  )
  testthat::expect_identical(network$position, seq_len(count))
  testthat::expect_equal(
    network$axis$steps_per_year, 365.25 * 86400 / step,
    tolerance = 1e-3
  )
}

test_that("loggers on their own clocks share a grid", {
  withr::local_seed(1)
  for (offsets in list(c(0, 7), c(0.012, 0.431, -0.2), c(0, 131, 290, 340))) {
    x <- logger_table(offsets)
    expect_merged(x[sample(nrow(x)), ], length(offsets))
    expect_round_trip(x)
  }
  x$time <- x$time + stats::runif(nrow(x), -3, 3)
  expect_merged(x, 4L)
  expect_merged(logger_table(c(0, 5), step = 86400), 2L, step = 86400)
  x <- stats::setNames(logger_table(c(0, 7)), c("room", "time", "temp"))
  expect_merged(x, 2L)
})

test_that("seconds count as a clock, and drifting clocks are not merged", {
  x <- transform(logger_table(c(0, 7)), time = as.double(time - start, "secs"))
  expect_message(network <- as_network(x), "put on one grid")
  expect_identical(unname(network$values), sin(outer(1:60, 1:2)))
  x <- logger_table(c(0, 7), count = 300L)
  x$time[301:600] <- x$time[301:600] + 5 * 1:300
  network <- suppressWarnings(suppressMessages(as_network(x)))
  expect_identical(network$time, sort(unique(x$time)))
})

test_that("a logger's gaps move nothing", {
  x <- logger_table(c(0, 2), step = 10)[-c(5:9, 30L, 90L), ]
  network <- suppressMessages(as_network(x))
  expect_grid(network, "subdaily", (1:60)[-30L])
  expect_identical(which(is.na(network$values)), 5:9)
  expect_identical(network$time[4:5], start + c(40, 52))
})

test_that("a merge of loggers' tables is put on one grid, and comes back", {
  x <- logger_table(c(0, 7))
  wide <- merge(x[1:60, -1L], x[61:120, -1L], by = "time", all = TRUE)
  expect_merged(wide, 2L)
  expect_round_trip(wide)
  expect_round_trip(as.matrix(wide[-1L]), time = wide$time)
})

test_that("loggers at different rates keep their own times", {
  minutes <- c(4 * 1:50, 5 * 1:40)
  x <- data.frame(
    series = rep(c("a", "b"), c(50L, 40L)), time = start + 60 * minutes,
    value = sin(minutes)
  )
  network <- expect_silent(as_network(x))
  expect_grid(network, "subdaily", sort(unique(minutes)) - 3)
})

test_that("sparse values on a regular grid are left there", {
  y <- matrix(NA_real_, 240L, 2L)
  y[cbind(c(12L * 1:20, 12L * 1:20 - 1L), rep(1:2, each = 20L))] <- sin(1:40)
  monthly <- expect_silent(as_network(ts(y, frequency = 12)))
  expect_grid(monthly, "monthly", 1:240)
  hourly <- expect_silent(as_network(y, start + 3600 * 1:240))
  expect_grid(hourly, "subdaily", 1:240)
})

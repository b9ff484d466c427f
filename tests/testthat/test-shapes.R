on_axis <- function(y) {
  data.frame(time = as.Date("2010-01-01") + seq_along(y), y)
}

test_that("a cycle that nobody declared is listed, and hides no step", {
  withr::local_seed(11)
  for (period in c(9, 23.4)) {
    fit <- faseg(3 * sinpi(2 * 1:700 / period) + rnorm(700) + 3 * (1:700 > 420))
    expect_near(breaks(fit)$index, 420, 4)
    strongest <- fit$season[which.max(fit$season$amplitude), ]
    expect_near(strongest$period, period, 0.05)
    expect_near(strongest$amplitude, 3, 0.3)
    expect_near(sd(residuals(fit)), 1, 0.1)
  }
})

test_that("short noise with a step has no cycle", {
  withr::local_seed(12)
  cycles <- replicate(60, nrow(faseg(rnorm(120) + 3 * (1:120 > 40))$season))
  expect_lte(sum(cycles > 0L), 1L)
})

test_that("a week of shifts with corners is a cycle, and not breaks", {
  withr::local_seed(13)
  time <- as.POSIXct("2022-03-07", tz = "UTC") + 3600 * 0:1343
  clock <- as.POSIXlt(time)
  y <- 20 * (clock$wday %in% 1:6 & clock$hour %in% 6:21) + rnorm(1344)
  fit <- faseg(data.frame(time, y = y - 5 * (1:1344 > 500)))
  expect_near(breaks(fit)$index, 500, 2)
  expect_near(breaks(fit)$shift, -5, 0.3)
})

test_that("even steps are no sawtooth, and a V of months is no season", {
  withr::local_seed(14)
  stairs <- faseg(rep(1:14, each = 20) + rnorm(280, sd = 0.15))
  expect_identical(breaks(stairs)$index, 20L * 1:13)
  bent <- faseg(on_axis(abs(1:260 - 130) / 8 + rnorm(260)))
  expect_identical(nrow(bent$season), 0L)
  expect_identical(bent$changes$kind, "slope")
})

test_that("swings that grow with the level are fitted as ratios", {
  withr::local_seed(15)
  y <- exp(0.015 * 1:200 + 0.2 * sinpi(1:200 / 6) + rnorm(200, sd = 0.03))
  expect_message(fit <- faseg(ts(y, frequency = 12)), "swing more")
  expect_identical(fit$model$scale, "ratio")
  expect_no_breaks(fit)
  expect_identical(faseg(10 + 1:200 + rnorm(200))$model$scale, "additive")
  expect_silent(line <- faseg(1:3000 / 3000))
  expect_identical(line$model$scale, "additive")
})

test_that("rain is corrected by a factor, and a temperature by a sum", {
  withr::local_seed(16)
  is_late <- 1:3000 > 1500
  rain <- rbinom(3000, 1, 0.5) * rgamma(3000, 0.8, 0.2) * (1 + is_late)
  x <- cbind(rain, tmax = rnorm(3000, 5, 3) + 2 * is_late)
  expect_message(fit <- faseg(x), "\"rain\" are non-negative")
  expect_identical(fit$model$ratio, c(rain = TRUE, tmax = FALSE))
  expect_near(breaks(fit)$shift, c(log(2), 2), 0.3)
  expect_identical(is.na(breaks(fit)$factor), c(FALSE, TRUE))
  even <- corrected(fit)
  expect_identical(even[, "rain"] == 0, rain == 0)
  expect_near(even[1:50, "tmax"] - x[1:50, "tmax"], rep(2, 50), 0.3)
  expect_near(mean(even[!is_late, 1L]) / mean(even[is_late, 1L]), 1, 0.2)
  revised <- revise(fit, drop = breaks(fit)[2L, ])
  expect_equal(corrected(revised)[, "tmax"], x[, "tmax"])
})

test_that("two modes are named, and leave no break sure", {
  withr::local_seed(17)
  y <- 15 * rbinom(400, 1, 0.35) + rnorm(400) + 40 * (1:400 > 250)
  expect_warning(fit <- faseg(y), "two modes", class = "faseg_warning")
  expect_near(breaks(fit)$index, 250, 2)
  expect_lt(breaks(fit)$probability, 0.9)
})

test_that("a running total is named", {
  withr::local_seed(18)
  expect_message(faseg(cumsum(rpois(300, 15))), "running total")
})

test_that("a trend holds across a gap in uneven times", {
  withr::local_seed(19)
  time <- cumsum(runif(300, 0.1, 2)) + 250 * (1:300 > 120)
  fit <- faseg(data.frame(time, y = 0.05 * time + rnorm(300, sd = 0.4)))
  expect_no_breaks(fit)
  expect_near(fit$trend$trend, 0.05, 0.001)
})

test_that("two bins of a deep loss are a segment", {
  withr::local_seed(20)
  log2 <- rnorm(700, sd = 0.2) - 5 * (1:700 %in% 401:402)
  fit <- faseg(data.frame(chrom = 1, position = 1e4 * 1:700, log2))
  expect_identical(as_seg(fit)$num.mark, c(400L, 2L, 298L))
})

test_that("B-allele frequencies are folded about a half", {
  withr::local_seed(21)
  apart <- sample(c(-0.2, 0.2), 500, TRUE) * (1:500 > 350)
  x <- data.frame(chrom = 1, position = 1e4 * 1:500)
  x$BAF <- 0.5 + apart + rnorm(500, sd = 0.03)
  expect_message(fit <- faseg(x), "folded")
  expect_identical(breaks(fit)$index, 350L)
})

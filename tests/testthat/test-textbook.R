test_that("a jump across a gap, on a line and a small season, is one break", {
  withr::local_seed(1)
  time <- as.Date("2016-02-03") + c(12 * 0:59, 828 + 6 * 0:119)
  years <- as.numeric(time - time[1]) / 365.25
  signal <- -12 * years + 3 * sinpi(2 * years) - 28 * (1:180 > 60)
  is_right <- replicate(20, {
    fit <- quiet_fit(data.frame(time, mm = signal + rnorm(180, sd = 3)))
    identical(breaks(fit)$index, 60L)
  })
  expect_gte(sum(is_right), 18L)
})

test_that("a weak line beside a step is not cut into stairs", {
  withr::local_seed(2)
  counts <- replicate(20, {
    y <- rnorm(400) + 3 * 1:400 / 400 - 3 * (1:400 > 250)
    nrow(breaks(quiet_fit(on_days(y, by = 7))))
  })
  expect_gte(sum(counts == 1L), 18L)
  expect_lt(max(counts), 3L)
})

test_that("a step that a line explains nearly as well is not sure", {
  # The same noise, made orthogonal to both, lies on a mixture of the two.
  withr::local_seed(3)
  step <- 1:200 > 100
  line <- 1:200 / 200
  noise <- residuals(lm(rnorm(200) ~ step + line))
  chance <- function(share, ...) {
    y <- noise + (1 - share) * step + share * 1.5 * line
    max(0, breaks(quiet_fit(y, noise = "white", ...))$probability)
  }
  expect_gt(chance(0), 0.9)
  expect_gt(chance(0.6, trend = FALSE), 0.9)
  expect_lt(chance(0.6), 0.85)
})

test_that("monthly series with plainly different slopes are no stations", {
  withr::local_seed(4)
  y <- weather(240, 6)
  expect_identical(quiet_fit(on_months(y))$model$field, "climate")
  slopes <- c(-2, -1.2, -0.5, 0.4, 1, 1.8)
  fit <- quiet_fit(on_months(y + outer(1:240 / 12, slopes)))
  expect_identical(fit$model$field, "general")
  expect_no_breaks(fit)
  expect_near(fit$trend$trend, slopes, 0.1)
})

test_that("counts that are nearly all zero break only where their rate does", {
  withr::local_seed(5)
  fit_counts <- function(chance) {
    y <- rbinom(520, 1, chance) * sample(12, 520, TRUE)
    suppressWarnings(quiet_fit(on_days(y, by = 7)))
  }
  for (draw in 1:5) expect_no_breaks(fit_counts(0.06))
  changed <- fit_counts(ifelse(1:520 > 420, 0.8, 0.04))
  expect_near(breaks(changed)$index, 420, 10)
})

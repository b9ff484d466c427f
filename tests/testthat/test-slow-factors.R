test_that("a shared random walk hides no step and makes none", {
  withr::local_seed(1)
  right <- replicate(10, {
    y <- shared_noise(400, 6) + cumsum(rnorm(400, sd = 0.5)) %o% runif(6, 1, 2)
    listed <- breaks(quiet_fit(with_shift(y, 3, 250, 2)))
    identical(listed$series, "s3") && abs(listed$index - 250) <= 2
  })
  expect_gte(sum(right), 8L)
})

test_that("a series that wanders makes no break in the others", {
  withr::local_seed(1)
  alarms <- replicate(10, {
    y <- shared_noise(240, 6)
    y[, 1] <- y[, 1] + cumsum(rnorm(240, sd = 0.3))
    any(breaks(quiet_fit(y))$series != "s1")
  })
  expect_lte(sum(alarms), 1L)
})

test_that("a step between two stations is firmly neither's", {
  withr::local_seed(1)
  y <- ts(with_shift(shared_noise(240, 2), 1, 120, 2), 1980, frequency = 12)
  listed <- breaks(quiet_fit(y, common = "signal"))
  expect_gt(nrow(listed), 0L)
  expect_lt(max(listed$probability), 0.8)
})

test_that("a penalty just below one changes nothing", {
  withr::local_seed(1)
  y <- with_shift(shared_noise(150, 5), 1:2, 70, 0.5)
  expect_identical(found(quiet_fit(y, penalty = 0.999)), found(quiet_fit(y)))
})

test_that("corrected() removes the part of an offset that its day shows", {
  withr::local_seed(1)
  table <- data.frame(
    station = "a", component = "east", time = as.Date("2020-01-01") + 0:399,
    value = rnorm(400) + c(numeric(200), 70, rep(200, 199))
  )
  expect_lt(max(abs(diff(corrected(quiet_fit(table))$value))), 6)
})

test_that("one AR(1) series among white ones gets its own noise", {
  withr::local_seed(1)
  y <- cbind(arima.sim(list(ar = 0.8), 1000), matrix(rnorm(9000), 1000))
  fit <- faseg(unname(unclass(y)[, ]))
  expect_no_breaks(fit)
  expect_near(fit$noise$persistence[1], 0.8, 0.1)
  expect_true(all(fit$noise$white[-1] > 0.7))
})

test_that("a slow shared wave is a factor, and hides no break", {
  withr::local_seed(2)
  y <- matrix(rnorm(5000), 500, dimnames = list(NULL, paste0("s", 1:10))) +
    3 * sinpi(1:500 / 90)
  fit <- faseg(y)
  expect_no_breaks(fit)
  expect_identical(fit$Q, 1L)
  expect_one_break(faseg(with_shift(y, 1, 250, 3)), "s1", 250)
})

test_that("a wandering series is no staircase", {
  fit <- quiet_fit(BJsales)
  expect_lte(nrow(breaks(fit)), 1L)
  expect_identical(fit$model$noise, "correlated")
})

test_that("a noisy spell makes neither breaks nor outliers", {
  withr::local_seed(3)
  fit <- faseg(rnorm(500) * rep(c(1, 5), c(400, 100)))
  expect_no_breaks(fit)
  expect_lte(nrow(fit$outliers), 2L)
})

test_that("a bend is listed with its size, unless `changes` forbids it", {
  withr::local_seed(4)
  y <- rnorm(500) + pmax(1:500 - 250, 0) / 25
  fit <- faseg(y)
  expect_no_breaks(fit)
  expect_identical(fit$changes$kind, "slope")
  expect_near(fit$changes$time, 251, 20)
  expect_near(fit$changes$size, 0.04, 0.006)
  expect_output(print(fit), "Other changes.*1 bend")
  expect_identical(nrow(quiet_fit(y, changes = FALSE)$changes), 0L)
})

test_that("smooth growth has no breaks", {
  withr::local_seed(5)
  expect_no_breaks(quiet_fit(exp(1:500 / 250) + rnorm(500, sd = 0.001)))
})

test_that("a faint step is the same by index and by dates", {
  withr::local_seed(6)
  y <- rnorm(730) + 0.8 * (1:730 > 365)
  by_index <- faseg(y)
  expect_one_break(by_index, "V1", 365, within = 20)
  expect_one_break(faseg(on_days(y)), "y", breaks(by_index)$index)
})

test_that("weekly values on daily rows are fitted as weekly values", {
  withr::local_seed(7)
  y <- with_shift(shared_noise(1400, 3), 2, 700, 3)
  y[seq_len(1400) %% 7 != 0, ] <- NA
  expect_one_break(quiet_fit(on_days(y)), "s2", 700, within = 7)
})

test_that("daily and weekly cycles are found, and named", {
  withr::local_seed(8)
  y <- with_shift(shared_noise(960, 3), 2, 500, 2) + 5 * sinpi(1:960 / 12)
  hours <- as.POSIXct("2020-01-01", tz = "UTC") + 3600 * 1:960
  fit <- faseg(data.frame(time = hours, y))
  expect_one_break(fit, "s2", 500)
  expect_true(24 %in% fit$model$season)
  expect_output(print(fit), "daily cycle")
  weekly <- faseg(on_days(rnorm(140) + 5 * (1:140 %% 7 < 2)))
  expect_no_breaks(weekly)
  expect_output(print(weekly), "weekly cycle")
})

test_that("a clear break is more probable than a faint one", {
  withr::local_seed(9)
  noise <- rnorm(200)
  probability <- function(size) {
    y <- noise + size * (1:200 > 100)
    breaks(faseg(y, segments = 2, noise = "white", trend = FALSE))$probability
  }
  expect_gt(probability(4), 0.9)
  expect_lte(probability(4), 1)
  expect_lt(probability(0), 0.5)
  expect_gte(probability(0), 0)
  expect_output(print(faseg(Nile)), "probability")
  expect_true(all(is.na(breaks(faseg(Y, method = "em"))$probability)))
})

test_that("rain is fitted by ratios, and a dry day stays dry", {
  withr::local_seed(1)
  y <- rain()
  expect_message(fit <- faseg(y, common = "signal"), "fitted as ratios")
  expect_one_break(fit, "s1", 300, within = 8)
  expect_near(breaks(fit)$factor, 2, 0.25)
  expect_equal(breaks(fit)$factor, exp(breaks(fit)$shift))
  expect_identical(corrected(fit) == 0, y == 0)
  expect_equal(corrected(fit)[1:280, 1], y[1:280, 1] * breaks(fit)$factor)
  expect_near(median(fitted(fit)[, 2]), exp(2), 2)
  expect_identical(nobs(fit), sum(y > 0))
  expect_output(print(fit), "scale = \"ratio\".*factor +lower")
  additive <- suppressWarnings(quiet_fit(y, scale = "additive"))
  expect_identical(additive$model$scale, "additive")
})

test_that("one extreme amount is neither a break nor an outlier", {
  withr::local_seed(2)
  y <- rain()
  y[which(y[, 3] > 0)[100], 3] <- 5000
  fit <- faseg(y, scale = "ratio")
  expect_identical(breaks(fit)$series, "s1")
  expect_identical(nrow(fit$outliers), 0L)
})

test_that("a gap is filled with an amount, or with zero on a dry day", {
  withr::local_seed(3)
  y <- rain()
  gaps <- replace(y, cbind(1:60, 2), NA)
  result <- corrected(faseg(gaps, scale = "ratio"), fill = TRUE)[1:60, 2]
  wet <- y[1:60, 2] > 0
  expect_identical(result > 0, wet)
  expect_lt(sd(log(result / y[1:60, 2])[wet]), 0.5)
})

test_that("counts and rounded values make no breaks or outliers", {
  withr::local_seed(4)
  for (y in list(rpois(500, 0.5), rpois(500, 3), round(rnorm(500, sd = 0.6)))) {
    fit <- suppressWarnings(faseg(y))
    expect_identical(fit$model$scale, "additive")
    expect_no_breaks(fit)
    expect_lte(nrow(fit$outliers), 2L)
  }
  expect_one_break(faseg(rpois(400, rep(c(2, 7), each = 200))), "V1", 200)
})

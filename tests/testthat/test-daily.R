early <- 1:1800

test_that("a shift that depends on the value is listed and removed", {
  set.seed(1)
  clean <- y <- daily_weather()
  y[early, 1] <- 1.2 * y[early, 1] - 1.5
  fit <- daily_fit(y)
  expect_equal(breaks(fit)$series, "s1")
  expect_lt(abs(breaks(fit)$index - 1800), 30)
  stretch <- parts_of(fit, "value")
  expect_equal(stretch$time, breaks(fit)$time)
  expect_lt(abs(stretch$size + log(1.2)), 3 * stretch$se)
  expect_lt(stretch$se, 0.02)
  expect_output(print(fit), "1 value-dependent shift")

  fixed <- corrected_matrix(fit)
  expect_lt(root_mean_square(fixed - clean), 0.15 * root_mean_square(y - clean))
  expect_identical(fixed[, -1], y[, -1])
  expect_identical(fixed[1900:3650, 1], y[1900:3650, 1])
  expect_gt(cor(fixed[1:1700, 1], y[1:1700, 1], method = "spearman"), 0.9995)

  first <- corrected_matrix(fit, "first")[, 1]
  expect_equal(first[1:1700], y[1:1700, 1])
  expect_lt(root_mean_square(first - (1.2 * clean[, 1] - 1.5)), 0.2)
  expect_equal(nrow(parts_of(daily_fit(y, changes = "season"), "value")), 0)
})

test_that("a constant shift stays constant, and a bare stretch is found", {
  set.seed(2)
  y <- daily_weather()
  y[early, 1] <- y[early, 1] + 1
  normal <- 12 - 8 * cospi(2 * (1:2500) / 365.25)
  y[1:2500, 2] <- normal + 0.8 * (y[1:2500, 2] - normal)
  fit <- daily_fit(y)
  expect_equal(breaks(fit)$series, c("s1", "s2"))
  expect_equal(breaks(fit)$shift, c(-1, 0), tolerance = 0.15)
  expect_equal(parts_of(fit, "value")$series, "s2")
})

test_that("a change of unit is one break, and no staircase", {
  set.seed(3)
  clean <- y <- daily_weather()
  y[early, 1] <- 1.8 * y[early, 1] + 32
  fit <- daily_fit(y)
  expect_equal(breaks(fit)$index, 1800)
  expect_lt(root_mean_square(corrected_matrix(fit)[, 1] - clean[, 1]), 0.3)
})

test_that("daily stations keep a drift as a drift, and a step as a step", {
  set.seed(4)
  clean <- y <- daily_weather(12)
  y[, 1] <- y[, 1] + 2 * (seq_len(nrow(y)) / nrow(y) - 1)
  y[early, 2] <- y[early, 2] + 0.5
  fit <- daily_fit(y)
  expect_equal(parts_of(fit, "drift")$series, "s1")
  expect_equal(breaks(fit)$series, "s2")
  expect_lt(root_mean_square(corrected_matrix(fit) - clean), 0.07)
})

test_that("a step between two daily stations is shared out", {
  set.seed(5)
  y <- daily_weather(count = 2)
  y[early, 1] <- y[early, 1] + 2
  found <- breaks(daily_fit(y))
  expect_equal(found$shift, c(-1, 1), tolerance = 0.3)
  expect_true(all(found$probability < 0.8))
})

test_that("how much it rains and how often are corrected apart", {
  set.seed(6)
  clean <- y <- daily_rain()
  y[early, 1] <- 1.4 * y[early, 1]
  y[1:2500, 2] <- y[1:2500, 2] * (y[1:2500, 2] >= 1)
  fit <- daily_fit(y)
  expect_equal(breaks(fit)$series, c("s1", "s2"))
  expect_equal(breaks(fit)$factor[[1]], 1 / 1.4, tolerance = 0.06)
  expect_identical(breaks(fit)$factor[[2]], 1)
  lost <- mean(clean[1:2500, 2] > 0) - mean(y[1:2500, 2] > 0)
  expect_equal(parts_of(fit, "occurrence")$series, "s2")
  expect_lt(abs(parts_of(fit, "occurrence")$size - lost), 0.03)
  expect_output(print(fit), "1 shift in wet days")

  fixed <- corrected_matrix(fit)
  expect_identical(fixed[, 1] > 0, y[, 1] > 0)
  is_wet <- y[, 2] > 0
  expect_identical(fixed[is_wet, 2], y[is_wet, 2])
  restored <- fixed[, 2] != y[, 2]
  expect_lte(max(fixed[restored, 2]), 1)
  expect_gt(mean(clean[restored, 2] > 0), 0.6)
  expect_equal(colSums(fixed), colSums(clean), tolerance = 0.02)

  # Against the first gauge, the later drizzle is too much.
  first <- corrected_matrix(fit, "first")[2600:4380, 2]
  expect_lt(abs(mean(first > 0) - mean(y[1:2500, 2] > 0)), 0.04)
  expect_gt(min(first[first > 0]), 0.6)
})

test_that("lost drizzle is no change of amounts without `common` either", {
  set.seed(7)
  clean <- y <- daily_rain()
  y[early, 2] <- y[early, 2] * (y[early, 2] >= 1)
  fit <- quiet_fit(on_days(y))
  expect_equal(parts_of(fit, "occurrence")$series, "s2")
  expect_equal(sum(corrected(fit)$s2), sum(clean[, 2]), tolerance = 0.03)
})

test_that("an analyst's decisions reach the parts of a break", {
  set.seed(8)
  clean <- y <- daily_weather()
  y[early, 1] <- 1.2 * y[early, 1] - 1.5
  y[1:900, 2] <- y[1:900, 2] + 1
  fit <- daily_fit(y)
  gone <- revise(fit, drop = breaks(fit)[1, ])
  expect_equal(nrow(parts_of(gone, "value")), 0)
  expect_identical(corrected_matrix(gone)[, 1], y[, 1])
  expect_identical(corrected(gone)$s2, corrected(fit)$s2)

  constant <- revise(fit, drop = parts_of(fit, "value"))
  expect_equal(nrow(parts_of(constant, "value")), 0)
  expect_equal(breaks(constant)$shift, breaks(fit)$shift, tolerance = 0.05)

  date <- data.frame(series = "s1", time = on_days(y)$time[[1801]])
  blind <- daily_fit(y, penalty = Inf)
  added <- revise(blind, add = date)
  expect_equal(parts_of(added, "value")$size, -log(1.2), tolerance = 0.15)
  expect_error(
    revise(blind, add = cbind(date, kind = "value")), "not added",
    class = "faseg_error"
  )

  forced <- daily_fit(y, known = cbind(date, forced = TRUE))
  expect_equal(parts_of(forced, "value")$time, date$time)
  expect_equal(forced$events$shift, breaks(forced)$shift[[1]])
})

test_that("a copy has its original's stretch, and threads change nothing", {
  set.seed(9)
  y <- daily_weather(6, 4)
  y[1:1000, 1] <- 1.3 * y[1:1000, 1]
  y <- cbind(y, copy = 1.8 * y[, 1] + 32)
  fits <- lapply(1:2, function(threads) {
    daily_fit(y, control = faseg_control(threads = threads))
  })
  expect_identical(fits[[1]]$changes, fits[[2]]$changes)
  fixed <- corrected(fits[[1]])
  expect_equal(fixed$copy, 1.8 * fixed$s1 + 32)
})

test_that("the relative picture shows a shift by quantile", {
  set.seed(10)
  y <- daily_weather()
  y[early, 1] <- 1.2 * y[early, 1] - 1.5
  panels <- fit_picture(daily_fit(y), "relative", 1:2)$panels
  layers <- panels[[1]]$layers
  first_years <- function(layer) mean(layer$data$y[1:4])
  # The outer quarters of a normal law lie 1.27 standard deviations out.
  apart <- first_years(layers$high.yearly) - first_years(layers$low.yearly)
  expect_equal(apart, 2 * 0.2 * 1.27 * 2.5 / 0.8, tolerance = 0.2)
  expect_equal(
    first_years(layers$high.fitted), first_years(layers$high.yearly),
    tolerance = 0.15
  )
  expect_match(layers$labels$data$label, "spread x0.8")
  expect_null(panels[[2]]$layers$high.yearly)
})

test_that("the shifts of a few scattered values do not run away", {
  y <- matrix(NA, 25, 3)
  y[c(7, 23), 1] <- c(3.3, 0)
  y[c(5, 9, 13, 20), 2] <- c(0.4, 0, 0.1, 0)
  y[c(5, 7, 8, 11, 14, 16), 3] <- c(0.8, 2.3, 0, 0, 6.8, 1.1)
  fit <- daily_fit(y, factors = 0)
  expect_lt(max(abs(corrected_matrix(fit)), na.rm = TRUE), 15)
})

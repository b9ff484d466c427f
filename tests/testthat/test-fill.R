spells <- function(y) {
  hidden <- array(FALSE, dim(y))
  starts <- sample(length(y) - 20, length(y) / 150)
  hidden[sequence(rep(20, length(starts)), starts)] <- TRUE
  hidden
}

test_that("`fill = \"gaps\"` leaves the outliers, and TRUE replaces them", {
  set.seed(1)
  y <- weather()
  y[100, 1] <- 60
  y[200:205, 2] <- NA
  fit <- relative_fit(y)
  gaps <- corrected(fit, fill = "gaps")
  expect_equal(which(attr(gaps, "filled")), which(is.na(y)))
  expect_identical(gaps[!is.na(y)], corrected(fit)[!is.na(y)])
  all <- corrected(fit, fill = TRUE)
  expect_equal(all[200:205, 2], gaps[200:205, 2])
  expect_lt(all[100, 1], 20)
  expect_error(corrected(fit, fill = "all"), "\"gaps\"", class = "faseg_error")
})

test_that("filled days keep the variance and the share of wet days", {
  set.seed(2)
  y <- daily_rain()
  hidden <- spells(y)
  fit <- daily_fit(replace(y, hidden, NA))
  filled <- corrected_matrix(fit, fill = "gaps")
  expect_identical(filled[!hidden], corrected_matrix(fit)[!hidden])
  expect_equal(mean(filled[hidden] > 0), mean(y[hidden] > 0), tolerance = 0.05)
  expect_equal(sd(filled[hidden]), sd(y[hidden]), tolerance = 0.08)
  expect_gt(cor(filled[hidden], y[hidden]), 0.9)
  expect_gte(min(filled), 0)
})

test_that("days that no station has seen still get the usual variance", {
  set.seed(3)
  y <- daily_weather()
  normal <- 12 - 8 * cospi(2 * seq_len(nrow(y)) / 365.25)
  seen <- replace(y, spells(y), NA)
  seen[1001:1600, ] <- NA
  filled <- corrected_matrix(daily_fit(cbind(seen, none = NA)), fill = "gaps")
  expect_true(all(is.na(filled[, 7])))
  spread <- function(values) sd(values[1001:1600, 1] - normal[1001:1600])
  expect_equal(spread(filled), spread(y), tolerance = 0.2)
  some <- is.na(seen) & !row(y) %in% 1001:1600
  expect_lt(root_mean_square((filled[, -7] - y)[some]), 0.8)
})

test_that("a shared step and a shared warming are kept", {
  withr::local_seed(1)
  y <- with_shift(weather(), 1:8, 200, 5) + 1:480 / 100
  y[300, ] <- y[300, ] + 25
  fit <- relative_fit(y)
  expect_no_breaks(fit)
  expect_false(300 %in% fit$outliers$row)
  expect_equal(corrected(fit), on_months(y))
  expect_output(print(fit), "relative to the other series")
})

test_that("one station's step stays one, and the fit stays near the data", {
  withr::local_seed(2)
  for (count in c(5, 8)) {
    fit <- relative_fit(with_shift(weather(480, count), 1, 234, 1))
    expect_one_break(fit, "s1", 234)
    expect_near(breaks(fit)$shift, 1, 0.15)
    expect_lt(max(abs(colMeans(residuals(fit)))), 0.5)
    expect_lt(sd(residuals(fit)), 2.5)
  }
})

test_that("shifts are those of one linear model of the whole network", {
  withr::local_seed(3)
  ends <- c(60, 110, 125, 180)
  y <- weather(240, 6)
  for (m in 1:4) y <- with_shift(y, m, ends[m], c(2, -2, 3, 2)[m])
  fit <- relative_fit(
    y,
    trend = FALSE, season = FALSE, changes = FALSE, noise = "white",
    variance = "common", robust = FALSE
  )
  expect_identical(found(fit), paste0("s", 1:4, " ", ends))
  steps <- sapply(1:4, function(m) c(col(y) == m & row(y) > ends[m]) + 0)
  model <- lm(c(y) ~ steps + factor(row(y)) + factor(col(y)))
  expect_near(breaks(fit)$shift, coef(model)[2:5], 0.02)
})

test_that("a shift that varies with the season is listed and removed", {
  withr::local_seed(4)
  clean <- weather()
  y <- clean
  y[241:480, 1] <- y[241:480, 1] + 2 + cospi((241:480 - 3) / 6)
  fit <- relative_fit(y)
  expect_one_break(fit, "s1", 240)
  expect_identical(fit$changes$kind, "season")
  expect_near(fit$changes$size, 1, 0.2)
  expect_near(c(corrected(fit, "first")), c(clean), 0.3)
  expect_near(corrected(fit)[241:480, 1], y[241:480, 1], 1e-9)
})

test_that("a station's own drift is listed and removed", {
  withr::local_seed(5)
  clean <- weather(720)
  y <- clean
  y[, 1] <- y[, 1] + 3 * pmin(pmax(1:720 - 200, 0) / 300, 1)
  fit <- relative_fit(y)
  expect_no_breaks(fit)
  expect_identical(unique(fit$changes$series), "s1")
  expect_true(all(fit$changes$kind %in% c("drift", "slope")))
  expect_near(c(corrected(fit, "first")), c(clean), 0.4)
})

test_that("gaps and outliers are filled from the other stations, and marked", {
  withr::local_seed(6)
  clean <- weather()
  y <- with_shift(clean, 1, 240, 2)
  y[c(20:40, 400:410), 1] <- NA
  y[100, 2] <- y[100, 2] + 15
  result <- corrected(relative_fit(y), "first", fill = TRUE)
  filled <- which(attr(result, "filled"))
  expect_true(all(c(20:40, 400:410, 580) %in% filled))
  expect_lt(length(filled), 40)
  expect_near(c(result)[filled], clean[filled], 1.3)
  expect_refusal(corrected(faseg(Nile), fill = "yes"), "`fill`")
})

test_that("a filled gap follows the station's own nearby values", {
  withr::local_seed(7)
  clean <- weather(720)
  clean[, 1] <- clean[, 1] + arima.sim(list(ar = 0.5), 720)
  gaps <- seq(10, 710, 7)
  fit <- relative_fit(replace(clean, gaps, NA))
  error <- corrected(fit, fill = TRUE)[gaps, 1] - clean[gaps, 1]
  from_others <- rowMeans(clean[gaps, -1]) - clean[gaps, 1]
  expect_lt(sd(error), 0.92 * sd(from_others))
})

test_that("many small seasonal shifts are removed better than by levels", {
  withr::local_seed(8)
  clean <- weather(960)
  faults <- sapply(1:8, function(m) {
    period <- findInterval(1:960, sort(sample(60:900, 4))) + 1
    level <- cumsum(c(0, sample(c(-1, 1), 4, TRUE)))
    level[period] + rnorm(5, sd = 0.2)[period] * cospi(1:960 / 6)
  })
  error <- function(...) {
    left <- corrected(relative_fit(clean + faults, ...), "first") - clean
    sd(apply(left, 2L, function(x) x - ave(x, 1:960 %% 12)))
  }
  expect_warning(by_levels <- error(changes = FALSE), "a cycle of about 1[12]")
  expect_lt(error(), 0.7 * by_levels)
})

test_that("a stuck thermometer spoils no fitted value outside its spell", {
  for (seed in 1:4) {
    withr::local_seed(seed)
    y <- weather(360, 4) + 15
    y[206:214, 4] <- 11
    y[215:252, 4] <- NA
    fit <- suppressWarnings(relative_fit(y))
    expect_lt(max(abs(residuals(fit)[-(200:260), ])), 10)
    expect_lt(max(breaks(fit)$se, 0), 50)
  }
})

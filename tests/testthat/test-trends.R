test_that("a trend is that of least squares on the corrected series", {
  set.seed(1)
  y <- weather() + 0.002 * 1:480
  y[1:200, 1] <- y[1:200, 1] + 1
  y[sample(length(y), 300)] <- NA
  fit <- relative_fit(y)
  found <- trends(fit)
  expect_named(found, c("series", "trend", "se", "weather_se", "correction_se"))
  year <- 1:480 / 12
  waves <- cbind(cospi(2 * outer(year, 1:3)), sinpi(2 * outer(year, 1:3)))
  lines <- apply(corrected(fit), 2, function(values) {
    coef(summary(lm(values ~ year + waves)))["year", 1:2]
  })
  expect_equal(found$trend, unname(lines[1, ]), tolerance = 1e-2)
  expect_equal(found$weather_se, unname(lines[2, ]), tolerance = 0.35)
  expect_equal(found$se^2, found$weather_se^2 + found$correction_se^2)
  # A step of 1 in 40 years is a slope of 0.036, and is known to about 3%.
  expect_equal(found$correction_se[[1]], 0.0013, tolerance = 0.4)
  expect_equal(which.max(found$correction_se), 1)
})

test_that("the corrections' error covers what they get wrong", {
  set.seed(2)
  ratios <- replicate(4, {
    clean <- y <- weather()
    for (station in rep(1:8, 3)) {
      rows <- seq_len(sample(24:456, 1))
      y[rows, station] <- y[rows, station] + rnorm(1, sd = 0.5)
    }
    found <- trends(relative_fit(y))
    true <- trends(relative_fit(clean, penalty = Inf, trend = FALSE))$trend
    (found$trend - true) / found$correction_se
  })
  expect_gt(root_mean_square(ratios), 0.5)
  expect_lt(root_mean_square(ratios), 1.6)
})

test_that("persistent weather widens the error", {
  set.seed(3)
  y <- replicate(100, stats::arima.sim(list(ar = 0.6), 150))
  found <- trends(quiet_fit(y, time = 1:150, factors = 0, penalty = Inf))
  expect_equal(mean(found$se), sd(found$trend), tolerance = 0.2)
  expect_equal(unique(found$correction_se), 0)
})

test_that("outside climate networks, a break's own error is the doubt", {
  fit <- faseg(Nile)
  step <- coef(lm(I(time(Nile) > 1898) ~ time(Nile)))[[2]]
  error <- with(breaks(fit), sqrt(se^2 + (1 - probability) * shift^2))
  expect_equal(trends(fit)$correction_se, step * error)

  old <- readRDS(test_path("fixtures", "fits-format-3.rds"))
  expect_true(all(trends(old[[2]]$fit)$se > 0))
  expect_error(trends(old[[4]]$fit), "genome", class = "faseg_error")
  expect_error(trends(Nile), "`fit`", class = "faseg_error")
})

test_that("series without a trend to tell, and several networks", {
  set.seed(4)
  found <- trends(quiet_fit(cbind(a = rnorm(50), flat = 3, empty = NA)))
  expect_equal(found$trend[2:3], c(0, NA))
  x <- data.frame(site = rep(c("a", "b"), each = 50), time = 1:50)
  x$value <- rnorm(100) + x$time
  each <- trends(suppressMessages(faseg_each(x, by = "site")))
  expect_equal(each$network, c("a", "b"))
  expect_equal(each$trend, c(1, 1), tolerance = 0.05)
})

test_that("a network's trend is that of its mean, whoever comes or goes", {
  set.seed(5)
  y <- weather() + 0.004 * 1:480 + rep(5 * 1:8, each = 480)
  whole <- relative_fit(y)
  found <- trends(whole, by = "network")
  expect_identical(found$series, "network")
  expect_equal(found$trend, mean(trends(whole)$trend), tolerance = 1e-3)
  y[1:200, 1:3] <- y[300:480, 7:8] <- NA
  expect_near(trends(relative_fit(y), "network")$trend, found$trend, 0.002)
  expect_refusal(trends(whole, by = "station"), "`by`")
  expect_refusal(trends(quiet_fit(station_table(1:60)), "network"), "GNSS")
})

test_that("a network's error allows for corrections that are wrong together", {
  set.seed(7)
  errors <- replicate(12, {
    clean <- y <- weather(360, 5)
    for (station in rep(1:5, 4)) {
      rows <- seq_len(sample(24:336, 1))
      y[rows, station] <- y[rows, station] + rnorm(1, sd = 0.6)
    }
    # With so many breaks the chains may disagree, and warn.
    fit <- suppressWarnings(relative_fit(y))
    found <- trends(fit, by = "network")
    true <- trends(relative_fit(clean, penalty = Inf, trend = FALSE), "network")
    apart <- sqrt(sum(trends(fit)$correction_se^2)) / 5
    c(found$trend - true$trend, found$correction_se, apart)
  })
  sizes <- apply(errors, 1, root_mean_square)
  expect_gt(sizes[[1]] / sizes[[2]], 0.5)
  expect_lt(sizes[[1]] / sizes[[2]], 1.6)
  expect_gt(sizes[[2]], 1.3 * sizes[[3]])
})

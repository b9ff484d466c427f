test_that("each kind of fault is listed, and does just what a gap does", {
  withr::local_seed(1)
  y <- with_shift(daily_weather(4, 4), 1, 1100, 1.5)
  rows <- 500:560
  blank <- daily_fit(replace(y, rows, NA))
  for (reason in names(faults)) {
    x <- on_days(with_fault(y, 1, rows, faults[[reason]]))
    fit <- dirty_fit(x, common = "signal")
    expect_identical(fit$excluded, list2DF(list(
      series = "s1", time = x$time[500], end = x$time[560], reason = reason,
      n = 61L
    )))
    expect_identical(estimates(fit), estimates(blank))
    expect_identical(nobs(fit), nobs(blank))
    expect_equal(trends(fit), trends(blank))
    expect_equal(corrected(fit, fill = TRUE), corrected(blank, fill = TRUE))
    expect_near(corrected(fit)$s1[rows], x$s1[rows] + 1.5, 0.5)
    flags <- fit$outliers[fit$outliers$reason == reason, ]
    expect_identical(flags$value, x$s1[rows])
    expect_lt(root_mean_square(flags$expected - y[rows, 1]), 1.2)
  }
})

test_that("a station that has stopped following its neighbours is detached", {
  withr::local_seed(2)
  y <- daily_weather(4, 5)
  y[400:459, 2] <- seq(y[400, 2], y[459, 2], length.out = 60)
  spell <- daily_fit(y)$excluded
  expect_identical(c(spell$series, spell$reason), c("s2", "detached"))
  expect_near(spell$n, 60, 6)
})

test_that("a week that is most of a metre off leaves the velocity", {
  withr::local_seed(3)
  x <- station_table(870 * (1:2000 %in% 900:907))
  x <- x[!x$time %in% (x$time[908] + 0:42), ]
  back <- data.frame(time = x$time[1] + 950, forced = TRUE)
  for (fit in list(quiet_fit(x), quiet_fit(x, known = back, penalty = Inf))) {
    expect_identical(fit$excluded$reason, "offset")
    expect_near(velocities(fit)$east, 10, 0.3)
  }
})

test_that("a break that is forced at its start keeps a pulse", {
  withr::local_seed(3)
  x <- station_table(870 * (1:2000 %in% 900:930))
  known <- data.frame(time = x$time[c(900, 931)], forced = TRUE)
  fit <- quiet_fit(x, known = known)
  expect_identical(nrow(fit$excluded), 0L)
  expect_near(of_series(breaks(fit), "SITE.east")$shift, c(870, -870), 3)
})

test_that("what only looks like a fault is none", {
  withr::local_seed(4)
  season <- cospi(2 * 1:3650 / 365.25)
  wetness <- rnorm(3650) + matrix(rnorm(4 * 3650, sd = 0.6), 3650)
  depth <- 5 * c(stats::filter(rnorm(3650), 0.97, "recursive")) + 50 * season
  snow <- outer(depth, c(-30, -10, 10, 30), `+`) + rnorm(4 * 3650)
  since <- pmax(1:2000 - 1990, 0)
  sound <- list(
    drought = daily_fit(round(8 * pmax(wetness - 1.5 + 1.6 * season, 0)^2, 1)),
    snow = dirty_fit(on_days(round(pmax(snow, 0))), common = "signal"),
    rate = dirty_fit(rep(c(2, 2.25, 2.5, 1.75), c(60, 35, 80, 50))),
    counts = dirty_fit(rpois(600, rep(c(30, 0), c(400, 200)))),
    gene = quiet_fit(
      rnorm(600, sd = 0.15) + (1:600 %in% 451:462) * rnorm(600, 4, 0.5)
    ),
    earthquake = quiet_fit(station_table(50 * earthquake(time_constant = 2))),
    last_week = quiet_fit(station_table(
      (since > 0) * (2000 + 300 * log1p(since / 2)) + 200 * (since > 5)
    )),
    slip = quiet_fit(station_table(150 * pnorm(1:2000, 900, 4)))
  )
  for (name in names(sound)) {
    expect_identical(nrow(sound[[name]]$excluded), 0L, info = name)
  }
})

test_that("a gauge that stays dry for half a year beside wet ones is stuck", {
  withr::local_seed(5)
  y <- daily_rain(6, 5)
  y[1001:1180, 3] <- 0
  fit <- daily_fit(y)
  expect_identical(fit$excluded$series, "s3")
  expect_true(all(1001:1180 %in% fit$outliers$row))
  filled <- corrected(fit, fill = TRUE)$s3[1001:1180]
  expect_near(mean(filled > 0), mean(y[1001:1180, 1] > 0), 0.1)
})

test_that("a copy has its original's spell, and `robust = FALSE` finds none", {
  withr::local_seed(6)
  y <- with_fault(shared_noise(300, 3), 1, 101:140, faults$stuck)
  y <- cbind(y, copy = 2 * y[, 1])
  expect_identical(quiet_fit(y)$excluded$series, c("s1", "copy"))
  expect_identical(nrow(dirty_fit(y, robust = FALSE)$excluded), 0L)
})

test_that("a spell in another unit does not put a network on the ratio scale", {
  withr::local_seed(7)
  y <- with_fault(shared_noise(600, 4) + 20, 1, 201:240, faults$offset)
  y[201:240, 1] <- 10 * (y[201:240, 1] - 273.15)
  expect_identical(dirty_fit(y)$model$scale, "additive")
})

test_that("spells are announced, printed, drawn, and left out of files", {
  withr::local_seed(8)
  y <- with_fault(weather(240, 4), 2, 101:112, faults$stuck)
  expect_message(
    fit <- faseg(on_months(y), common = "signal"), "1 faulty spell in \"s2\""
  )
  expect_output(print(fit), "12 values in 1 spell.*Excluded spells")
  expect_output(print(summary(fit)), "Excluded spells")
  view <- time_view(fit)
  for (picture in list(
    series_picture(fit, 2L, view, TRUE), relative_picture(fit, 2L, view),
    overview_picture(fit, 1:4, view$time)
  )) {
    band <- drawn(picture, "excluded")
    expect_equal(c(band$x, band$xend), time(on_months(y))[c(101, 112)])
  }
  expect_working_methods(fit)
  expect_draws(fit, "overview")
  paths <- suppressWarnings(suppressMessages(
    write_climate(fit, withr::local_tempdir(), variable = "T")
  ))
  expect_identical(which(is.na(scan(paths[[1]], quiet = TRUE))), 341:352)
})

test_that("an outlier has its expected value, and is not stretched", {
  withr::local_seed(9)
  y <- daily_weather(8, 5)
  y[1:1400, 1] <- 1.3 * y[1:1400, 1]
  fit <- dirty_fit(on_days(replace(y, 700, 90)), common = "signal")
  expect_identical(parts_of(fit, "value")$series, "s1")
  flag <- fit$outliers[fit$outliers$value == 90, ]
  expect_identical(flag$reason, "outlier")
  expect_near(flag$expected, y[[700, 1]], 2.5)
  expect_near(corrected(fit)$s1[[700]] - 90, y[[700, 1]] * (1 / 1.3 - 1), 1)
})

# Gives the stations of `y` many small steps, and noise with heavy tails.
roughened <- function(y) {
  y <- y + 0.3 * rt(length(y), 3)
  for (station in rep(seq_len(ncol(y)), 2)) {
    rows <- seq_len(sample(200:(nrow(y) - 200), 1))
    y[rows, station] <- y[rows, station] + rnorm(1, sd = 0.5)
  }
  y
}

test_that("faint noise barely moves the corrections, and months agree", {
  set.seed(1)
  y <- roughened(daily_weather())
  fit <- daily_fit(y)
  shaken <- daily_fit(y + rnorm(length(y), sd = 0.02))
  moved <- corrected_matrix(shaken) - corrected_matrix(fit)
  expect_lt(root_mean_square(moved), 0.07)

  month <- as.Date(format(on_days(y)$time, "%Y-%m-01"))
  means <- data.frame(time = unique(month), apply(y, 2, tapply, month, mean))
  monthly <- trends(quiet_fit(means, common = "signal"))
  apart <- (trends(fit)$trend - monthly$trend) / monthly$correction_se
  expect_lt(root_mean_square(apart), 0.6)
})

test_that("the likelihood is that of the breaks that are listed", {
  set.seed(2)
  y <- weather(240, 4)
  y[1:100, 1] <- y[1:100, 1] + 1.5
  fit <- relative_fit(y, noise = "white", robust = FALSE)
  r <- residuals(fit)
  squares <- sum(r %*% solve(fit$Sigma) * r)
  direct <- -0.5 * (240 * log(det(2 * pi * fit$Sigma)) + squares)
  expect_equal(c(logLik(fit)), direct, tolerance = 1e-4)
  without <- quiet_fit(
    corrected(fit),
    common = "signal", noise = "white", robust = FALSE
  )
  expect_no_breaks(without)
  seasonal <- 2 * nrow(parts_of(fit, "season"))
  expect_equal(fit$df - without$df, 2 * nrow(breaks(fit)) + seasonal)
})

test_that("`penalty`, `sigma` and `factors` reach the chains", {
  set.seed(3)
  y <- weather(360, 6)
  y[1:180, 1] <- y[1:180, 1] + 0.35
  expect_identical(breaks(relative_fit(y))$series, "s1")
  expect_no_breaks(relative_fit(y, penalty = 8))

  y <- weather(360, 6)
  y[101:130, 2] <- y[101:130, 2] + 1
  sigma <- replace(0 * y + 1, cbind(101:130, 2), 30)
  expect_identical(breaks(relative_fit(y))$series, c("s2", "s2"))
  expect_no_breaks(relative_fit(y, sigma = sigma))

  # A second weather sets three stations apart, and hides a step in one.
  y <- weather(360, 6)
  y[, 1:3] <- y[, 1:3] + rnorm(360, sd = 2)
  y[1:180, 1] <- y[1:180, 1] + 1
  error <- function(factors) {
    subset(breaks(relative_fit(y, factors = factors)), series == "s1")$se
  }
  expect_lt(error(2), 0.1)
  expect_gt(min(error(0), Inf), 1.5 * error(2))
})

test_that("a record too short for months gets constant shifts, and says so", {
  set.seed(4)
  y <- daily_weather(2, 4)[1:500, ]
  y[1:250, 1] <- 1.2 * y[1:250, 1] + 3
  expect_message(
    fit <- suppressWarnings(faseg(on_days(y), common = "signal")),
    "its shifts are constant"
  )
  expect_true("s1" %in% subset(fit$diagnostics, check == "short")$series)
  expect_false(any(fit$changes$kind %in% c("value", "season")))
})

test_that("a short last segment is named, and stretches nothing", {
  set.seed(5)
  y <- daily_weather(6, 5)
  late <- 2100:2190
  y[late, 1] <- 1.7 * y[late, 1] + 3
  expect_message(fit <- faseg(on_days(y), common = "signal"), "last level")
  expect_equal(nrow(parts_of(fit, "value")), 0)
})

test_that("a brief large fault gets no season that cancels it", {
  set.seed(6)
  y <- weather(360, 6)
  y[200:204, 1] <- y[200:204, 1] + 4
  fit <- relative_fit(y)
  expect_near(breaks(fit)$shift, c(4, -4), 0.5)
  expect_lt(max(parts_of(fit, "season")$size, 0), 0.3)
})

test_that("a station's variables are flagged, drawn and written as its own", {
  set.seed(7)
  tmax <- daily_weather(4, 4)
  tmin <- tmax - 20 + daily_weather(4, 4) / 4
  tmax[c(100, 900), 2] <- tmax[c(100, 900), 2] + 12
  tmin[1:700, 1] <- tmin[1:700, 1] - 2
  x <- station_days(tmax = tmax, tmin = tmin)
  fit <- quiet_fit(x[x$time < "2018-01-01", ], common = "signal")
  flagged <- subset(fit$outliers, series == "s2.tmax")
  expect_true(all(c(100, 900) %in% flagged$row))
  expect_identical(trends(fit, by = "network")$series, c("tmax", "tmin"))
  expect_identical(
    series_names(fit)[chosen_series(fit, "s1")], c("s1.tmax", "s1.tmin")
  )

  places <- data.frame(station = colnames(tmax), longitude = 1, latitude = 1:4)
  folder <- withr::local_tempdir()
  written <- function(...) {
    write_climate(fit, folder, ..., coordinates = places, overwrite = TRUE)
  }
  files <- written()
  expect_identical(
    basename(files[c(1, 4)]), paste0(c("tmax", "tmin"), "_2015-2017.dat")
  )
  back <- read_climate(files[[4]])
  expect_identical(unique(back$station), places$station)
  expect_equal(back$value, c(tmin[1:1096, ]))
  expect_identical(unique(utils::read.csv(files[[6]])$Code), "s1")
  expect_length(written(variable = "tmin"), 3)
  expect_refusal(written(variable = "Temp"), "`variable`")
})

test_that("temperatures are never advised a ratio scale", {
  set.seed(8)
  y <- weather(480, 5) + 25
  y[, 1] <- y[, 1] + rnorm(480) * (y[, 1] > 28)
  expect_warning(fit <- relative_fit(y), "at high levels")
  expect_no_match(fit$diagnostics$remedy, "ratio")
})

test_that("steps that may pass for slow noise are named, with `field`", {
  set.seed(9)
  said <- replicate(20, {
    steps <- outer(sample(20:580, 8), 1:600, "<") * sample(c(-2, 2), 8, TRUE)
    x <- on_months(colSums(steps) + arima.sim(list(ar = 0.35), 600, sd = 1.4))
    fit <- quiet_fit(x)
    doubt <- subset(fit$diagnostics, check == "steps")
    named <- any(grepl("`field", doubt$remedy))
    c(missed = nrow(breaks(fit)) == 0, named = named)
  })
  expect_gt(sum(said["missed", ]), 2)
  expect_gt(mean(said["named", said["missed", ]]), 0.7)
  expect_false("steps" %in% faseg(Nile)$diagnostics$check)
})

test_that("stations that cover different years get levels that agree", {
  set.seed(10)
  y <- weather(1200, 8) + 1:1200 / 200
  for (station in 1:8) y[-(120 * (station - 1) + 1:360), station] <- NA
  fit <- relative_fit(y)
  first <- fit$segments$level[!duplicated(fit$segments$series)]
  expect_no_breaks(fit)
  expect_lt(diff(range(first)), 0.2)
})

test_that("a few odd days at the start of a short record are no segment", {
  set.seed(11)
  y <- daily_weather(2, 5)[1:600, ]
  y[1:8, 1] <- y[1:8, 1] + 6
  fit <- suppressWarnings(daily_fit(y))
  expect_gte(min(fit$segments$end - fit$segments$begin), 30)
})

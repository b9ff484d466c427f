test_that("an event has its break's shift, and matches only a near one", {
  withr::local_seed(1)
  y <- with_shift(with_shift(weather(), 1, 200, 1.5), 2, 300, 0.25)
  months <- time(on_months(y))
  known <- data.frame(series = c("s1", "s2"), time = months[c(200, 287)])
  fit <- relative_fit(y, known = known)
  own <- of_series(breaks(fit), "s1")
  expect_identical(fit$events[1, c("shift", "se")], own[c("shift", "se")])

  events <- list(event = 1:2, series = c(1, 1), row = c(98, 86))
  events$observed <- events$row
  vague <- list(series = 1, row = 100, index = 99, lower = 80, upper = 120)
  expect_identical(match_events(events, vague, fit$data), c(1L, NA))
})

test_that("a break that is moved by three days is still its event's", {
  fit <- quiet_fit(two_break_table(), known = on_day("s1", 201))
  moved <- revise(fit, drop = on_day("s1", 201), add = on_day("s1", 204))
  expect_output(print(moved), "1 with a break, 0 that moved nothing")
  expect_identical(moved$events$shift, of_series(breaks(moved), "s1")$shift)
})

test_that("an added break is as sure, and as well dated, as the data make it", {
  fit <- quiet_fit(two_break_table())
  moved <- revise(fit, drop = on_day("s1", 201), add = on_day("s1", 176))
  own <- of_series(breaks(moved), "s1")
  expect_identical(c(own$lower, own$upper), on_day("s1", c(176, 201))$time)
  idle <- of_series(breaks(revise(fit, add = on_day("s2", 150))), "s2")
  expect_lt(idle$probability, 0.3)
  expect_gt(idle$upper - idle$lower, 30)
})

test_that("an outlier on a chromosome's first probe makes no break", {
  for (seed in 1:5) {
    withr::local_seed(seed)
    x <- within(three_chromosomes(), a[101] <- -3)
    fit <- quiet_fit(x)
    expect_identical(breaks(fit)$series, "b")
    expect_identical(of_series(fit$segments, "a")$begin, c(1L, 101L, 201L))
  }
})

test_that("a step between two stations is each one's with a fair chance", {
  for (seed in 1:5) {
    withr::local_seed(seed)
    chances <- breaks(relative_fit(with_shift(weather(240, 2), 1, 120, 1)))
    expect_near(sum(chances$probability), 0.85, 0.45)
  }
})

test_that("the weather of a station with no neighbour is no outlier or break", {
  for (seed in 1:4) {
    withr::local_seed(seed)
    y <- weather(480, 2)
    y[runif(960) < 0.4] <- NA
    wild <- which(is.na(y[, 2]) & !is.na(y[, 1]))[[50]]
    fit <- suppressWarnings(relative_fit(replace(y, wild, 200)))
    expect_true(wild %in% fit$outliers$row)
    expect_lte(nrow(fit$outliers), 3)
    expect_lt(max(abs(breaks(fit)$shift), 0), 1)
  }
})

test_that("a lone station keeps its sudden winter weather, and loses a code", {
  withr::local_seed(1)
  y <- daily_weather(12, 2)
  y <- y + rnorm(nrow(y)) * 2 * exp(cospi(2 * seq_len(nrow(y)) / 365.25))
  y[1:3000, 2] <- NA
  # Frequent small faults beside the neighbour make outliers look likely.
  y[sample(3001:4380, 100), 2] <- y[3001:3100, 1]
  y[500, 1] <- 77
  fit <- suppressWarnings(daily_fit(y))
  expect_identical(fit$outliers$row[fit$outliers$row <= 3000], 500L)
})

test_that("series with under two neighbours are said to be in doubt", {
  withr::local_seed(1)
  y <- weather(240, 3)
  flagged <- function(y, ...) {
    found <- relative_fit(y, ...)$diagnostics
    found$series[found$check == "neighbours"]
  }
  expect_identical(flagged(y), character())
  expect_identical(flagged(y[, 1:2]), c("s1", "s2"))
  expect_identical(flagged(y[, 1:2], trusted = "s1"), character())
  y[1:120, 2] <- NA
  y[1:60, 3] <- NA
  expect_identical(flagged(y), c("s1", "s3"))
  expect_message(
    faseg(on_months(y), common = "signal"),
    "\"s1\": 25% of its values have no other series .* 25% have only one"
  )
})

test_that("simulate() stays on the scale of the data", {
  withr::local_seed(1)
  y <- daily_rain(4, 2)
  y[200:500, 2] <- NA
  amounts <- simulate(daily_fit(y), seed = 1)[[1]][-1]
  expect_lt(max(amounts, na.rm = TRUE), 100 * max(y[, 1]))
  wave <- 3 * sinpi(1:600 / 12) + rnorm(600, sd = 0.2)
  fit <- dirty_fit(wave, season = FALSE)
  spreads <- vapply(simulate(fit, 20, seed = 1), sd, 0)
  expect_near(median(spreads) / sd(wave), 1, 0.5)
})

test_that("filled days are possible, and no copies of an outlier", {
  for (seed in 1:3) {
    withr::local_seed(seed)
    y <- daily_weather(4, 4)
    short <- y
    short[1:1011, 1] <- short[1211:1460, 2:4] <- NA
    filled <- suppressWarnings(corrected(daily_fit(short), fill = TRUE))
    expect_lt(root_mean_square(filled$s1[1:1011] - y[1:1011, 1]), 3)
    y[c(580, 101:300), 1] <- c(60, rep(NA, 200))
    filled <- corrected(daily_fit(y[1:730, ]), fill = "gaps")
    expect_lt(max(filled$s1[101:300]), 40)
  }
})

test_that("a name that only begins like a variable is none", {
  places <- c("Sundsvall", "Rainham", "Snowdon", "Cloudcroft", "Preciados")
  expect_identical(quantity_of(places), rep(NA_character_, 5))
  expect_identical(
    quantity_of(c("sunshine_hours", "Rain (mm)", "snow depth", "prcp_24h")),
    rep("amount", 4)
  )
})

test_that("decisions are read as a spreadsheet saves them, or refused", {
  x <- two_break_table()
  decided <- function(...) {
    fit <- quiet_fit(x, decisions = utils::read.csv(text = c(...)))
    subset(breaks(fit), decided)$series
  }
  header <- "series,time,action"
  expect_identical(decided(header, "s2,2015-04-01,add", ",,"), "s2")
  expect_identical(
    decided("Series, Time, Action, End", "s2, 2015-04-01, Add, NA"), "s2"
  )
  expect_refusal(decided(header, ",,", "s2,,add"), "Row 2")
  names(x)[2:4] <- c("1.1", "1.10", "100000")
  expect_identical(decided(header, "1e5,2015-04-01,add"), "100000")
  expect_refusal(decided(header, "1.10,2015-04-01,add"), "colClasses")
})

test_that("a call that could only mislead is refused, or answered", {
  expect_refusal(breaks(faseg(Nile), "station"), "by = ")
  expect_refusal(
    faseg(matrix(rnorm(1e5 + 10), 10), time = 1:10, method = "em"), "10,000"
  )
  each <- faseg_each(networks())
  expect_identical(residuals(each)$b, residuals(each$fits$b))
  expect_identical(unname(coef(each)), tidy(each)$estimate)
})

test_that("corrected() divides rain by the factor that is listed", {
  set.seed(11)
  y <- daily_rain(6, 4)
  y[1:1000, 1] <- 10 * y[1:1000, 1]
  fit <- daily_fit(y, bounds = c(0, Inf), changes = FALSE)
  found <- subset(breaks(fit), series == "s1")
  wet <- which(y[1:900, 1] > 0)
  applied <- corrected(fit)$s1[wet] / y[wet, 1]
  expect_equal(applied, rep(prod(found$factor), length(wet)))
  expect_equal(prod(found$factor), 0.1, tolerance = 0.1)
})

test_that("a negative code in rain is a spell, and no warning of R's own", {
  set.seed(12)
  y <- daily_rain(4, 4)
  y[500:530, 2] <- -99.9
  expect_warning(fit <- daily_fit(y), "missing-value code")
  expect_identical(fit$excluded$series, "s2")
  expect_no_warning(filled <- corrected(fit, fill = TRUE))
  expect_gte(min(filled$s2), 0)
})

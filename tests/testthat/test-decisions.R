test_that("decisions from a CSV file repeat the revised fit", {
  withr::local_seed(1)
  y <- with_shift(shared_noise(200, 4), 1, 100, 4)
  colnames(y) <- c("007", "010", "11", "12")
  hours <- as.POSIXct("2021-03-25", tz = "Europe/Paris") + 3600 * 0:199
  inputs <- list(
    y, on_months(y), data.frame(time = hours, y, check.names = FALSE)
  )
  if (requireNamespace("zoo", quietly = TRUE)) {
    inputs <- c(inputs, list(zoo::as.zoo(on_months(y))))
  }
  for (x in inputs) {
    fit <- faseg(x)
    added <- data.frame(series = "010", time = fit$data$time[60L])
    added$note <- "said \"no\", twice\n=1+1"
    revised <- revise(fit, drop = breaks(fit), add = added)
    again <- faseg(x, decisions = through_csv(revised$decisions))
    expect_identical(found(again), "010 59")
    expect_equal(again[names(again) != "call"], revised[names(again) != "call"])
    expect_equal(breaks(update(revised)), breaks(revised))
    expect_equal(breaks(update(revised, decisions = NULL)), breaks(fit))
    none <- faseg(x, decisions = through_csv(fit$decisions))
    expect_identical(breaks(none), breaks(fit))
  }
})

test_that("on other data, a decision finds the break that has shifted", {
  x <- two_break_table()
  asked <- on_day(c("s1", "s3"), c(207, 303), action = c("drop", "add"))
  expect_identical(found(faseg(x, decisions = asked)), "s3 302")
})

test_that("a dropped break does not come back as a transient's edge", {
  withr::local_seed(2)
  x <- station_table(15 * (1:900 %in% 300:340))
  expect_identical(unique(faseg(x)$changes$kind), "transient")
  revised <- faseg(x, decisions = on_day("SITE", 300, action = "drop"))
  expect_identical(nrow(revised$changes), 0L)
  expect_no_breaks(revised)
})

test_that("nor as the opposite step in the other station", {
  withr::local_seed(3)
  x <- on_days(with_shift(shared_noise(400, 2), 2, 200, -3))
  expect_identical(found(faseg(x)), "s2 200")
  dropping <- function(size) on_day("s1", 201, action = "drop", size = size)
  expect_no_breaks(faseg(x, decisions = dropping(2.5)))
  expect_identical(found(faseg(x, decisions = dropping(0.2))), "s2 200")
})

test_that("decisions that the data have no place for are kept, and named", {
  asked <- on_day(c("gone", "s2"), c(10, 900), action = "add")
  expect_message(
    fit <- faseg(two_break_table(), decisions = asked),
    "2 rows.*\"gone 2015-01-10\", \"s2 2017-06-18\""
  )
  expect_identical(found(fit), c("s1 200", "s3 300"))
  further <- revise(fit, drop = breaks(fit))
  expect_identical(further$decisions$series, c(asked$series, "s1", "s3"))
})

test_that("a bad table of decisions is refused before the fit", {
  x <- two_break_table()
  expect_refusal(faseg(x, decisions = "list.csv"), "must be a data frame")
  expect_refusal(faseg(x, decisions = on_day("s1", 9)), "called `action`")
  asked <- on_day("s1", 9:10, action = c("add", "remove"))
  expect_refusal(faseg(x, decisions = asked), "Row 2.*\"remove\" in `action`")
  expect_refusal(
    faseg(x, method = "em", decisions = asked[1L, ]), "cannot take decisions"
  )
})

test_that("each of several networks takes its own decisions", {
  asked <- data.frame(series = "s2", time = 41, action = "drop")
  each <- suppressMessages(faseg_each(networks(), decisions = asked))
  expect_identical(breaks(each)$series, c("s4", "s4"))
})

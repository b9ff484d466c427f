test_that("a trusted reference stays, and the candidate gets the step", {
  set.seed(1)
  y <- weather(480, 2)
  y[251:480, 1] <- y[251:480, 1] + 1.5
  fit <- relative_fit(y, trusted = "s2")
  expect_one_break(fit, "s1", 250)
  expect_gt(breaks(fit)$probability, 0.95)
  expect_near(breaks(fit)$shift, 1.5, 0.15)
  expect_identical(corrected(fit)[, 2], on_months(y)[, 2])
  expect_output(print(fit), "Trusted to have no break: \"s2\"")
  expect_one_break(suppressMessages(update(fit, trusted = "s1")), "s2", 250)
  expect_no_breaks(revise(fit, drop = breaks(fit)))
})

test_that("a station's name stands for its variables, in each network", {
  set.seed(2)
  tmax <- daily_weather(4, 2)
  tmax[1:700, 1] <- tmax[1:700, 1] + 2
  x <- station_days(tmax = tmax, tmin = daily_weather(4, 2) - 30)
  fit <- quiet_fit(x, common = "signal", trusted = "s1")
  expect_setequal(breaks(fit)$series, c("s2.tmax", "s2.tmin"))
  expect_refusal(update(fit, trusted = "s1.tmax"), "\"s1.tmin\"")

  y <- `colnames<-`(cbind(Nile, rev(Nile)), c("a", "b"))
  each <- suppressMessages(faseg_each(y, by = c("x", "y"), trusted = "a"))
  expect_identical(breaks(each)$series, "b")
})

test_that("`trusted` must name series, and needs the default method", {
  y <- weather(60, 3)
  expect_refusal(relative_fit(y, trusted = "s9"), "\"s9\", which `x` lacks")
  expect_refusal(relative_fit(y, trusted = 1), "`trusted`")
  expect_refusal(faseg(y, method = "em", trusted = "s1"), "`trusted`")
})

# What the help page says that a row of `changes` adds, on a complete grid.
plain_curve <- function(change, steps, per_year) {
  since <- steps - change$first_step
  span <- change$last_step - change$first_step
  rise <- function(length) pmin(1, pmax(0, since + 1) / (length + 1))
  angle <- 2 * pi * (steps - 1) / per_year
  change$size * switch(change$form,
    bend = pmax(0, since + 1) / per_year,
    logarithmic = log(1 + pmax(0, since) / change$time_constant),
    exponential = 1 - exp(-pmax(0, since) / change$time_constant),
    ramp = rise(span),
    excursion = rise(change$rise_steps) * (since < span),
    harmonic = (since >= 0) * cos(angle - change$phase),
    line = 0
  )
}

# The first series has a change of `form`, and its fitted values are the sum of
# what the fit lists. They must also follow the `truth` that was drawn.
expect_form <- function(fit, form, truth, per_year, within) {
  first <- function(table) table[table$series == fit$noise$series[1], ]
  steps <- seq_along(truth)
  changes <- first(fit$changes)
  season <- first(fit$season)
  segments <- first(fit$segments)
  turns <- 2 * pi * outer(steps - 1, 1 / season$period)
  want <- segments$level[findInterval(steps, segments$begin)] +
    sum(first(fit$trend)$linear) * (steps - mean(steps)) / per_year +
    c(cos(turns) %*% season$cosine + sin(turns) %*% season$sine)
  for (i in seq_len(nrow(changes))) {
    want <- want + plain_curve(changes[i, ], steps, per_year)
  }
  testthat::expect_true(form %in% changes$form)
  testthat::expect_equal(augment(fit)$.fitted[steps], want)
  testthat::expect_lt(sqrt(mean((want - truth)^2)), within)
}

test_that("fitted values follow the formula of each form of motion", {
  withr::local_seed(1)
  since <- pmax(1:1500 - 700, 0)
  motions <- list(
    bend = since / 10,
    logarithmic = earthquake(1500, 700, 15),
    exponential = (since > 0) * (100 - 60 * exp(-since / 70)),
    ramp = 30 * pmin(since / 40, 1),
    excursion = 20 * (since %in% 1:50)
  )
  for (form in names(motions)) {
    fit <- quiet_fit(station_table(motions[[form]]))
    expect_form(fit, form, motions[[form]] + 10 * 1:1500 / 365.25, 365.25, 0.5)
  }
})

test_that("fitted values follow the formula of each change in a climate", {
  withr::local_seed(2)
  months <- 1:480
  faults <- list(
    harmonic = (months > 240) * (3 + 2 * sinpi(months / 6)),
    line = months / 100
  )
  for (form in names(faults)) {
    y <- weather()
    y[, 1] <- y[, 1] + faults[[form]]
    fit <- quiet_fit(on_months(y), common = "signal")
    expect_form(fit, form, faults[[form]] + 8 * cospi(months / 6), 12, 0.6)
  }
})

test_that("a copy has its original's changes in its own unit", {
  withr::local_seed(3)
  y <- rnorm(400) + pmax(1:400 - 200, 0) / 10
  fit <- faseg(cbind(y = y, copy = 5 - 2 * y))
  expect_equal(fit$changes$size[2], -2 * fit$changes$size[1])
  expect_equal(fitted(fit)[, 2], 5 - 2 * fitted(fit)[, 1])
})

stations <- function(component) {
  withr::local_seed(1)
  table <- expand.grid(
    time = as.Date("2020-01-01") + 0:399, component = component,
    station = c("a", "b", "c"), stringsAsFactors = FALSE
  )
  table$value <- rnorm(400) + rnorm(nrow(table))
  table
}

monthly <- function(own) {
  ts(3 * rnorm(360) + replicate(4, own()), start = 1980, frequency = 12)
}

test_that("a table is GNSS only if its components are directions", {
  for (component in list(c("E", "N"), "up", "dX (mm)")) {
    expect_identical(quiet_fit(stations(component))$model$field, "gnss")
  }
  for (component in list("NO2", c("NH3", "PM10"))) {
    expect_identical(quiet_fit(stations(component))$model$field, "general")
  }
})

test_that("`field` sets the priors, and print() names them", {
  fit <- quiet_fit(stations("east"))
  expect_output(print(fit), "Priors: GNSS")
  expect_true(all(fit$noise$flicker > 0))
  general <- update(fit, field = "general")
  expect_output(print(general), "field = \"general\"")
  expect_identical(general$model$noise, "white")
  expect_identical(faseg(Nile, field = "genome")$model$field, "genome")
  expect_refusal(faseg(Nile, field = "ocean"), "`field`")
  expect_refusal(faseg(Nile, method = "em", field = "gnss"), "`field`")
})

test_that("monthly series with slow noise of their own are no stations", {
  withr::local_seed(1)
  expect_identical(faseg(monthly(\() rnorm(360)))$model$field, "climate")
  slow <- faseg(monthly(\() c(arima.sim(list(ar = 0.8), 360, sd = 0.6))))
  expect_identical(slow$model$field, "general")
  expect_identical(found(slow), character())
})

test_that("climate stations with hardly a value are fitted", {
  y <- cbind(
    c(74.8, NA, 10.5, NA, 203.1, 145, NA, NA, 33.5),
    c(NA, NA, NA, NA, 202.8, 143.3, NA, NA, NA),
    c(NA, NA, NA, NA, 202.8, 145.6, NA, NA, 34.8)
  )
  fit <- suppressWarnings(quiet_fit(y, time = 1:9, field = "climate"))
  expect_true(all(is.finite(fitted(fit))))
})

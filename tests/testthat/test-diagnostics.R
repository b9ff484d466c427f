expect_serious <- function(call, check) {
  testthat::expect_warning(
    fit <- suppressMessages(call), "does not suit",
    class = "faseg_warning"
  )
  found <- fit$diagnostics
  testthat::expect_true(any(found$serious & found$check %in% check))
  testthat::expect_output(print(fit), "Diagnostics")
  testthat::expect_output(print(summary(fit)), "Diagnostics")
}

test_that("a fit that suits its data says nothing", {
  expect_silent(fit <- faseg(small_network()))
  expect_named(
    fit$diagnostics, c("series", "check", "reason", "remedy", "serious")
  )
  expect_identical(nrow(fit$diagnostics), 0L)
  expect_false(any(grepl("Diagnostics", capture.output(fit))))
})

test_that("values that are carried forward are a warning", {
  withr::local_seed(1)
  expect_serious(faseg(rep(rnorm(100), each = 4)), "ties")
})

test_that("a search that is cut short is a warning, and keeps clear breaks", {
  withr::local_seed(2)
  switches <- which(runif(20000) < 0.05)
  x <- data.frame(
    time = as.Date("1990-01-01") + 1:20000,
    y = 8 * cumsum(1:20000 %in% switches) %% 2 + rnorm(20000)
  )
  expect_serious(fit <- faseg(x), "search")
  expect_gt(mean((fit$breaks$index + 1L) %in% switches), 0.95)
  expect_gt(nrow(fit$breaks), 0.4 * length(switches))
  withr::local_options(FASeg.threads = 1L)
  expect_identical(suppressWarnings(faseg(x))$breaks, fit$breaks)
})

test_that("too many breaks are a warning", {
  withr::local_seed(2)
  y <- rep(rnorm(60, sd = 20), each = 4) + rnorm(240)
  expect_serious(faseg(y, noise = "white", robust = FALSE), "breaks")
})

test_that("jumps that are read as noise are a warning", {
  withr::local_seed(3)
  y <- rep(cumsum(rnorm(80, sd = 50)), each = 4) + rnorm(320)
  expect_serious(faseg(y), c("jumps", "breaks"))
})

test_that("too many outliers are a warning", {
  withr::local_seed(4)
  y <- rnorm(600)
  y[seq(5, 595, 7) + sample(0:2, 85, TRUE)] <- 20 + 100 * rexp(85)
  expect_serious(faseg(y), "outliers")
})

test_that("a cycle that was left out is named, with its remedy", {
  withr::local_seed(5)
  y <- rnorm(700, sd = 0.5) + c(1, -1, 0, 1, -1, -1, 1)
  expect_serious(fit <- faseg(y, season = FALSE), "cycle")
  found <- fit$diagnostics[fit$diagnostics$check == "cycle", ]
  period <- as.numeric(gsub("[^0-9.]", "", found$reason))
  expect_near(7 / period, round(7 / period), 0.02)
  expect_match(found$remedy, "`season`")
  expect_identical(nrow(faseg(y, season = 7 / 1:3)$diagnostics), 0L)
})

test_that("somewhere between no step and a clear one, a rival is named", {
  withr::local_seed(6)
  noise <- arima.sim(list(ar = 0.6), 100)
  has_rival <- vapply(seq(0, 8, 0.2), function(size) {
    "rival" %in% quiet_fit(noise + size * (1:100 > 50))$diagnostics$check
  }, NA)
  expect_true(any(has_rival))
  expect_lt(mean(has_rival), 0.5)
})

test_that("a station whose rate changes has no single velocity", {
  withr::local_seed(7)
  fit <- quiet_fit(station_table(pmax(1:2000 - 1000, 0) / 10))
  found <- fit$diagnostics
  expect_identical(found$series[found$check == "rate"], "SITE.east")
})

test_that("outliers at the very end are named in a message", {
  withr::local_seed(8)
  y <- replace(rnorm(400), c(seq(30, 370, 34), 400), c(12, -12, 15, 20))
  expect_message(fit <- faseg(y), "from 400 on")
  expect_identical(fit$diagnostics$check, "late")
})

test_that("a break in the whole network points to `common`", {
  withr::local_seed(9)
  y <- with_shift(shared_noise(200, 6), 1:6, 100, 6)
  expect_message(fit <- faseg(y), "break at 101.*common = \"signal\"")
  expect_identical(fit$diagnostics$series, NA_character_)
})

test_that("a diagnostic names its series when others are set aside", {
  withr::local_seed(10)
  y <- cbind(flat = 1, fine = rnorm(400), held = rep(rnorm(100), each = 4))
  found <- suppressWarnings(quiet_fit(y))$diagnostics
  expect_identical(found$series[found$check == "ties"], "held")
})

test_that("two breaks just after the start are not most of the network", {
  withr::local_seed(11)
  y <- with_shift(shared_noise(100, 8), 1:2, 1, 20)
  fit <- faseg(y, robust = FALSE)
  expect_identical(found(fit), c("s1 1", "s2 1"))
  expect_identical(nrow(summary(fit)$common), 0L)
})

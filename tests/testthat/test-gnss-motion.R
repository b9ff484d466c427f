break_days <- function(fit) {
  unique(breaks(fit)$index) + 1L
}

test_that("an earthquake is one step and a decay, and spares the velocity", {
  withr::local_seed(1)
  data <- station_table(earthquake())
  fit <- quiet_fit(data)
  expect_identical(break_days(fit), 900L)
  expect_identical(unique(fit$changes$kind), "decay")
  expect_true(all(fit$changes$time == data$time[900]))
  expect_near(fit$trend$trend, rep(10, 3), 1.5)
  expect_lt(sd(residuals(fit)$value), 1.2)
  expect_false("decay" %in% quiet_fit(data, changes = "slope")$changes$kind)
})

test_that("recurring slow slip is no break, and is part of the rate", {
  withr::local_seed(2)
  ramp <- function(start) pmin(pmax(1:3000 - start, 0) / 25, 1)
  motion <- -20 * rowSums(sapply(seq(200, 2900, 430), ramp))
  fit <- quiet_fit(station_table(motion))
  expect_no_breaks(fit)
  east <- fit$changes[fit$changes$series == "SITE.east", ]
  expect_gte(sum(east$kind == "transient"), 6L)
  expect_near(median(east$size), -20, 3)
  expect_near(fit$trend$trend[1], 10 - 20 * 365.25 / 430, 2)
})

test_that("a spell of snow is a transient", {
  withr::local_seed(3)
  fit <- quiet_fit(station_table(15 * (1:1500 %in% 700:759)))
  expect_no_breaks(fit)
  east <- fit$changes[fit$changes$series == "SITE.east", ]
  expect_identical(east$kind, "transient")
  expect_near(c(east$first_step, east$last_step), c(700, 760), 3)
  expect_near(east$size, 15, 2)
})

test_that("stated errors weight the values, and a wild one does no harm", {
  withr::local_seed(4)
  sigma <- sample(c(1, 8), 1500, TRUE)
  data <- station_table(10 * (1:1500 >= 800), sigma)
  data$sigma <- sigma / 3
  fit <- quiet_fit(data)
  expect_near(break_days(fit), 800, 3)
  unweighted <- suppressWarnings(quiet_fit(data, sigma = FALSE))
  expect_lt(fit$breaks$se[1], unweighted$breaks$se[1])
  data$sigma[c(100, 1200)] <- c(0, 1e9)
  wild <- quiet_fit(data)
  expect_identical(found(wild), found(fit))
  expect_near(wild$trend$trend, fit$trend$trend, 0.1)
})

test_that("a step in the last days is a break, or is named", {
  withr::local_seed(5)
  for (days in c(1, 3, 8)) {
    fit <- quiet_fit(station_table(50 * (1:800 > 800 - days)))
    is_break <- (800 - days) %in% breaks(fit)$index
    expect_true(is_break || "late" %in% fit$diagnostics$check)
  }
})

test_that("an infinite penalty fits the forced offsets and no others", {
  withr::local_seed(6)
  data <- station_table(20 * (1:1200 >= 400) + 20 * (1:1200 >= 800))
  log <- data.frame(time = data$time[c(400, 800)], forced = c(TRUE, FALSE))
  expect_identical(break_days(quiet_fit(data, known = log)), c(400L, 800L))
  expect_identical(
    break_days(quiet_fit(data, known = log, penalty = Inf)), 400L
  )
  expect_no_breaks(quiet_fit(data, penalty = Inf))
})

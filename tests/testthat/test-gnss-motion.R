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
  slips <- sapply(seq(200, 2900, 430), ramp)
  motion <- -8 * rowSums(slips)
  data <- station_table(motion)
  fit <- quiet_fit(data)
  expect_no_breaks(fit)
  east <- fit$changes[fit$changes$series == "SITE.east", ]
  expect_identical(east$kind, rep("transient", ncol(slips)))

  # The bounds are 99% intervals of least squares with the true model, in the
  # true noise, which is white with a variance of 1.
  years <- 1:3000 / 365.25
  waves <- cbind(cospi(outer(years, c(2, 4))), sinpi(outer(years, c(2, 4))))
  bounds <- function(model) {
    qnorm(0.995) * sqrt(diag(summary(model)$cov.unscaled))
  }
  # A slip's standard error is 0.10 there. The package does not reach that, as
  # it must find the dates, and takes GNSS noise to have flicker: over 8 seeds
  # its root mean square error is 0.16, and it states 0.45.
  # So the median slip is held to the bound, and each slip to its own interval.
  known <- lm(data$value[1:3000] ~ slips + years + waves)
  expect_near(median(east$size), -8, bounds(known)[["slips4"]])
  expect_lt(max(abs(east$size + 8) / east$se), qnorm(0.995))
  # The true rate is the slope of the motion without noise, slips included.
  line <- lm(10 * years + motion ~ years + waves)
  rate <- coef(line)[["years"]]
  expect_near(fit$trend$trend[1], rate, bounds(line)[["years"]])
})

test_that("faint slips are found together, and an offset among them too", {
  withr::local_seed(10)
  ramp <- function(start) pmin(pmax(1:3000 - start, 0) / 20, 1)
  slips <- -6 * rowSums(sapply(seq(200, 2900, 430), ramp))
  fit <- quiet_fit(station_table(slips + 7 * (1:3000 >= 1300), noise = 1.3))
  expect_identical(break_days(fit), 1300L)
  expect_identical(sum(fit$changes$series == "SITE.east"), 7L)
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

test_that("a lone step that a few days blur is still a break", {
  withr::local_seed(7)
  fit <- quiet_fit(station_table(6 * pmin(pmax(1:1500 - 700, 0) / 6, 1)))
  expect_length(break_days(fit), 1L)
  expect_near(break_days(fit), 703, 4)
  expect_near(fit$trend$trend, rep(10, 3), 0.7)
})

test_that("a faster rate after an earthquake is no part of the velocity", {
  withr::local_seed(8)
  since <- pmax(1:3000 - 1500, 0)
  motion <- earthquake(3000, 1500, 5) + 12 * since / 365.25
  fit <- quiet_fit(station_table(motion))
  expect_identical(break_days(fit), 1500L)
  expect_near(fit$trend$trend[1], 10, 1)
})

test_that("a great earthquake is found where it moves a region a little", {
  withr::local_seed(9)
  common <- rnorm(3 * 300, sd = 2)
  sizes <- c(900, -400, rep(6, 8))
  stations <- lapply(seq_along(sizes), function(k) {
    table <- station_table(sizes[k] * (1:300 >= 200))
    transform(table, station = paste0("S", k), value = value + common)
  })
  found <- breaks(quiet_fit(do.call(rbind, stations)))
  expect_identical(unique(found$index), 199L)
  expect_near(found$shift[endsWith(found$series, "east")], sizes, 3)
})

test_that("what follows an earthquake is a decay, and no slip", {
  withr::local_seed(11)
  since <- pmax(1:2000 - 900, 0)
  quake <- 60 * (1:2000 >= 900) + 12 * (1 - exp(-since / 14))
  stations <- lapply(1:6, function(k) {
    transform(station_table(quake * (0.2 + k / 8)), station = paste0("S", k))
  })
  fit <- quiet_fit(do.call(rbind, stations))
  expect_identical(unique(fit$changes$kind), "decay")
  expect_near(fit$trend$trend, rep(10, 18), 0.4)
})

test_that("three metres just after a gap are a break, with their decays", {
  withr::local_seed(12)
  since <- pmax(1:2500 - 1200, 0)
  motion <- -2900 * (1:2500 >= 1200) - 60 * log1p(since / 0.7) -
    250 * (1 - exp(-since / 400))
  data <- station_table(motion)
  days <- unique(data$time)
  fit <- quiet_fit(data[!data$time %in% days[1160:1199], ])
  east <- lapply(fit[c("breaks", "changes")], subset, series == "SITE.east")
  expect_identical(east$breaks$time, days[1200])
  expect_near(east$breaks$shift, -2900, 5)
  expect_near(log(sort(east$changes$time_constant)), log(c(0.7, 400)), 0.1)
  expect_false(any(fit$outliers$time %in% days[1200:1205]))
  expect_near(fit$trend$trend, rep(10, 3), 0.3)
})

test_that("a bend long after an earthquake is out of the rate, and in doubt", {
  withr::local_seed(13)
  since <- pmax(1:3000 - 1200, 0)
  motion <- 3000 * (1:3000 >= 1200) + 150 * log1p(since / 8) +
    45 * pmax(since - 420, 0) / 365.25
  v <- velocities(quiet_fit(station_table(motion)))
  expect_near(v$east, 10, 0.5)
  expect_match(v$doubt, "no single rate (east)", fixed = TRUE)
})

test_that("the velocity is the slope that lm() gives beside the offsets", {
  withr::local_seed(14)
  ramp <- function(start) pmin(pmax(1:2000 - start, 0) / 30, 1)
  data <- station_table(-25 * ramp(700) + 25 * (1:2000 >= 1000))
  fit <- quiet_fit(data)
  expect_identical(break_days(fit), 1000L)
  midway <- ((data$value + fitted(fit)$value) / 2)[1:2000]
  years <- 1:2000 / 365.25
  waves <- outer(years, c(2, 4))
  line <- lm(midway ~ years + (1:2000 >= 1000) + cospi(waves) + sinpi(waves))
  expect_near(fit$trend$trend[1], coef(line)[["years"]], 0.02)
})

test_that("two components of one station are no earthquake", {
  withr::local_seed(15)
  common <- rnorm(3 * 300, sd = 2) + 2 * (1:300 >= 200)
  stations <- lapply(1:8, function(k) {
    table <- station_table(numeric(300))
    transform(table, station = paste0("S", k), value = value + common)
  })
  data <- do.call(rbind, stations)
  is_moved <- data$station == "S1" & data$time >= data$time[200]
  data$value <- data$value + 300 * is_moved
  found <- breaks(quiet_fit(data, share = "none"))
  expect_setequal(found$series, paste0("S1.", c("east", "north", "up")))
})

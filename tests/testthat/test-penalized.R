test_that("breaks and factors are found with no tuning", {
  fit <- faseg(small_network())
  expect_identical(found(fit), c("s2 40", "s4 90"))
  expect_identical(fit$Q, 1L)
  expect_equal(breaks(fit)$shift, c(5, -5), tolerance = 0.05)
  expect_identical(breaks(faseg(Nile))$time, 1899)
})

test_that("the sweeps settle, and the likelihood is the plain one", {
  withr::local_seed(1)
  for (gaps in c(0, 0, 150, 150)) {
    y <- faseg_simulate(sigma = 0.7)$data
    y[sample(1000, gaps)] <- NA
    fit <- faseg(y, robust = FALSE, noise = "white")
    expect_true(fit$converged)
    expect_length(fit$objective, fit$iterations)
    expect_equal(fit$loglik, plain_loglik(residuals(fit), fit$Sigma))
  }
})

test_that("baselines, units and the order of the columns change no break", {
  withr::local_seed(2)
  networks <- c(
    replicate(5, faseg_simulate(sigma = 0.8)$data, simplify = FALSE),
    list(as.matrix(daily_network(1, 800, mean_breaks = 1)$data[-1]))
  )
  for (y in networks) {
    want <- found(quiet_fit(y))
    each <- rep(seq_len(ncol(y)), each = nrow(y))
    expect_identical(found(quiet_fit(y + 1e6 * each)), want)
    expect_identical(found(quiet_fit(y * 3e-7)), want)
    expect_setequal(found(quiet_fit(y[, sample(ncol(y))])), want)
    expect_identical(
      found(quiet_fit(y * 7^each, variance = "series")),
      found(quiet_fit(y, variance = "series"))
    )
  }
})

test_that("one series with gaps is segmented as brute force would", {
  withr::local_seed(3)
  for (min_length in rep(1:3, 5)) {
    y <- replace(rnorm(16) + rep(rnorm(4), each = 4), sample(16, 3), NA)
    seen <- y[!is.na(y)]
    cost <- function(ends) {
      sizes <- diff(c(0, ends, 13))
      levels <- ave(seen, rep(1:4, sizes))
      if (min(sizes) < min_length) Inf else sum((seen - levels)^2)
    }
    fit <- faseg(
      y,
      segments = 4, min_length = min_length, noise = "white", trend = FALSE,
      robust = FALSE
    )
    expect_equal(sum(residuals(fit)^2, na.rm = TRUE), min(combn(12, 3, cost)))
  }
})

test_that("shifts, trend, season and their errors are lm()'s in white noise", {
  withr::local_seed(4)
  time <- 1:600
  y <- rnorm(600) + time / 100 + cospi(time / 25) + 4 * (time > 250)
  fit <- faseg(y, trend = TRUE, season = 50, noise = "white", robust = FALSE)
  model <- lm(y ~ I(time > 250) + time + cospi(time / 25) + sinpi(time / 25))
  want <- unname(coef(summary(model)))
  expect_equal(fitted(fit), unname(fitted(model)))
  expect_equal(c(fit$breaks$shift, fit$trend$trend), want[2:3, 1])
  # The doubt in the date and in other steps adds to the error.
  expect_true(fit$breaks$se > want[2, 2] && fit$breaks$se < 1.2 * want[2, 2])
  given <- update(
    fit,
    known = data.frame(time = 251, forced = TRUE), penalty = Inf
  )
  expect_equal(given$breaks$se, want[2, 2])
  expect_equal(fit$trend$se / want[3, 2], 1, tolerance = 0.01)
})

test_that("a fifth of the values may be missing", {
  withr::local_seed(5)
  rates <- replicate(20, {
    network <- faseg_simulate()
    network$data[sample(1000, 200)] <- NA
    # The design can draw so many breaks that the fit warns of them.
    fit <- suppressWarnings(quiet_fit(network$data))
    faseg_score(fit, network, tolerance = 1)$TPR
  })
  expect_gte(mean(rates), 0.9)
})

test_that("series may start and end at different times", {
  y <- small_network()
  y[1:70, 1] <- y[50:120, 3] <- y[38:42, 2] <- NA
  table <- breaks(faseg(y))
  expect_identical(table$index, c(37L, 90L))
  expect_equal(table$time, c(43, 91))
})

test_that("the counts and limits that are given are kept", {
  y <- small_network()
  for (noise in c("white", "correlated")) {
    for (segments in c(5L, 6L, 11L)) {
      fit <- faseg(y, segments = segments, factors = 2, noise = noise)
      expect_identical(c(nrow(fit$segments), fit$Q), c(segments, 2L))
    }
    spaced <- faseg(y, min_length = 45, noise = noise)$segments
    expect_gte(min(spaced$end - spaced$begin + 1), 45)
  }
  expect_identical(faseg(y, segments = 5:9)$K, 7L)
  expect_identical(faseg(y, penalty = 500)$K, 5L)
  expect_identical(faseg(y, control = faseg_control(max_segments = 1))$K, 5L)
  expect_refusal(faseg(y, segments = 4), "at least 5")
  expect_refusal(faseg(y, segments = 30, min_length = 50), "cannot be met")
  expect_refusal(faseg(y, factors = 5), "at most 4")
})

test_that("there may be more series than times", {
  withr::local_seed(6)
  y <- with_shift(shared_noise(40, 100), 7, 20, 5)
  expect_identical(found(faseg(y, time = 1:40)), "s7 20")
})

test_that("constant, empty and copied series spoil nothing", {
  y <- small_network()
  fit <- faseg(cbind(y, flat = 1, none = NA, copy = 2 * y[, 2]))
  expect_identical(found(fit), c("s2 40", "s4 90", "copy 40"))
  expect_identical(fit$set_aside$reason, c("constant", "empty", "copy"))
})

test_that("short and noiseless series get a sensible answer", {
  withr::local_seed(7)
  for (n in 2:6) {
    expect_identical(nrow(breaks(faseg(rnorm(n)))), 0L)
  }
  expect_identical(breaks(faseg(rep(c(0, 1, 3), each = 20)))$index, c(20L, 40L))
  steps <- cbind(a = rep(0:1, c(30, 20)), b = rep(1:0, c(10, 40)))
  expect_identical(found(faseg(steps)), c("a 30", "b 10"))
  expect_identical(nrow(breaks(faseg(1:100))), 0L)
})

test_that("the number of threads changes nothing", {
  network <- daily_network(1, 2100, 24, mean_breaks = 1)
  for (noise in c("auto", "white")) {
    fits <- lapply(1:2, function(threads) {
      quiet_fit(network$data, noise = noise, control = faseg_control(threads))
    })
    expect_identical(fits[[1]], fits[[2]])
  }
})

test_that("short series with many breaks are not fitted away", {
  withr::local_seed(1)
  for (size in list(c(30, 20), c(50, 35), c(50, 100))) {
    network <- faseg_simulate(n = size[[1]], n_series = size[[2]], sigma = 0.2)
    score <- faseg_score(suppressWarnings(quiet_fit(network$data)), network)
    expect_lt(score$FPR, 0.08)
    expect_gt(score$TPR, 0.9)
  }
})

test_that("a group with more series than times breaks only where it should", {
  right <- vapply(1:6, function(seed) {
    withr::local_seed(seed)
    y <- with_shift(shared_noise(40, 120), 1:30, 25, 2)
    fit <- suppressWarnings(quiet_fit(y, share = "all"))
    identical(unique(breaks(fit)$index), 25L)
  }, NA)
  expect_gte(sum(right), 5L)
})

test_that("a fit survives the loss of its last factor", {
  withr::local_seed(1)
  for (i in 1:107) {
    network <- faseg_simulate(
      sigma = sample(c(0.2, 0.2, 1), 1), rho = sample(c(0.2, 0.8), 1)
    )
  }
  fit <- suppressWarnings(faseg(network$data, segments = network$K))
  expect_identical(c(fit$K, fit$Q), c(network$K, 0L))
  expect_true(all(fit$trend$se[fit$trend$trend != 0] > 0))
})

test_that("`segments` far below the data's keeps the largest steps", {
  withr::local_seed(1)
  small <- rep(rep(c(0, 6), 100), each = 15)
  large <- 200 * (1:3000 > 900) - 300 * (1:3000 > 2100)
  x <- replicate(2, small + large + rnorm(3000))
  fit <- suppressWarnings(faseg(x, share = "all", segments = 3, factors = 0))
  expect_identical(breaks(fit)$index, rep(c(900L, 2100L), 2))
})

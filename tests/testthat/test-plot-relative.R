test_that("the others' prediction is the conditional mean under Sigma", {
  y <- small_network()
  y[1:10, 1L] <- NA
  y[5:20, 3L] <- NA
  y[30L, -2L] <- NA
  fit <- faseg(y, factors = 2, robust = FALSE)
  residuals <- residuals(fit)
  conditional <- function(row, m) {
    others <- setdiff(which(!is.na(y[row, ])), m)
    if (length(others) == 0L) {
      return(NA)
    }
    weights <- solve(fit$Sigma[others, others], fit$Sigma[others, m])
    sum(weights * residuals[row, others])
  }
  expect_equal(
    noise_from_others(fit, c(4L, 1L, 2L)),
    outer(1:120, c(4L, 1L, 2L), Vectorize(conditional))
  )
})

test_that("a series does not predict itself, even through a copy", {
  y <- small_network()
  fit <- faseg(cbind(y, copy = 2 * y[, 1L]))
  moved <- fit
  moved$data$values[7L, c(1L, 6L)] <- 100
  both <- c(1L, 6L)
  expect_equal(noise_from_others(moved, both), noise_from_others(fit, both))
})

test_that("a step that the weather hides stands out in the yearly means", {
  withr::local_seed(1)
  y <- matrix(rnorm(480 * 5, sd = 0.2), 480) + rnorm(480, sd = 3)
  y <- ts(with_shift(y, 1L, 234L, 1), start = c(1960, 7), frequency = 12)
  moved <- data.frame(series = "Series 1", time = 1980, forced = TRUE)
  fit <- faseg(y, common = "signal", known = moved, penalty = Inf)
  picture <- fit_picture(fit, eval(formals(plot.faseg)$type))
  expect_identical(picture$type, "relative")
  yearly <- drawn(picture, "yearly")
  expect_equal(floor(yearly$x), 1960:2000)
  expect_lt(max(abs(yearly$y + (yearly$x < 1980))), 0.3)
  found <- breaks(fit)[1L, ]
  expect_identical(
    drawn(picture, "labels")$label,
    sprintf("%+.2g\n%.0f%%", found$shift, 100 * found$probability)
  )
  band <- drawn(picture, "intervals")
  expect_equal(c(band$x, band$xend), as.double(c(found$lower, found$upper)))
})

test_that("daily values are drawn as monthly means", {
  withr::local_seed(1)
  date <- seq(as.Date("2001-01-01"), as.Date("2004-12-31"), by = "day")
  fit <- faseg(data.frame(date, shared_noise(length(date), 3)))
  picture <- fit_picture(fit, "relative")
  expect_identical(nrow(drawn(picture, "data")), 48L)
  expect_identical(nrow(drawn(picture, "yearly")), 4L)
  expect_draws(fit, "relative")
})

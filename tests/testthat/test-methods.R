test_that("fitted values, residuals and corrected data add up", {
  y <- small_network()
  fit <- faseg(y)
  expect_equal(fitted(fit) + residuals(fit), y)
  expect_equal(
    residuals(fit, "specific"), residuals(fit) - tcrossprod(fit$Z, fit$B)
  )
  expect_equal(fit$Sigma, tcrossprod(fit$B) + fit$Psi)
  shift <- breaks(fit)$shift
  first <- with_shift(with_shift(y, 2, 40, -shift[1]), 4, 90, -shift[2])
  expect_equal(corrected(fit, reference = "first"), first)
  expect_equal(corrected(fit)[91:120, ], y[91:120, ])
  expect_identical(nrow(breaks(faseg(corrected(fit)))), 0L)
})

test_that("corrected() keeps the trend, the season and the table's shape", {
  data <- daily_network(1, mean_breaks = 1)$data
  fit <- faseg(data)
  result <- corrected(fit)
  expect_identical(lapply(result, class), lapply(data, class))
  steps <- diff(as.matrix(data[-1] - result[-1]))
  expect_equal(steps[abs(steps) > 1e-9], breaks(fit)$shift)
})

test_that("the model methods agree with each other", {
  fit <- faseg(replace(small_network(), 1:3, NA))
  expect_identical(nobs(fit), 597L)
  expect_equal(AIC(fit), 2 * fit$df - 2 * fit$loglik)
  expect_equal(glance(fit)$BIC, BIC(fit))
  expect_equal(tidy(fit)$estimate, unname(coef(fit)))
  expect_equal(
    confint(fit)["s2:shift:41", ],
    fit$breaks$shift[1] + qnorm(c(0.025, 0.975)) * fit$breaks$se[1],
    ignore_attr = TRUE
  )
  expect_equal(confint(fit, "date")$lower, c(41, 91))
  expect_equal(augment(fit)$.resid, c(residuals(fit)))
  expect_refusal(residuals(fit, kind = "raw"), "`kind`")
  expect_refusal(breaks(lm(dist ~ speed, cars)), "faseg")
})

test_that("update() refits the stored data", {
  fit <- faseg(small_network(), factors = 2)
  expect_identical(update(fit, segments = 6)[c("K", "Q")], list(K = 6L, Q = 2L))
  expect_identical(update(fit, factors = NULL)$Q, 1L)
})

test_that("simulate() draws from the fitted model", {
  fit <- faseg(small_network())
  draws <- simulate(fit, 100, seed = 1)
  expect_identical(draws, simulate(fit, 100, seed = 1))
  noise <- do.call(rbind, lapply(draws, `-`, fitted(fit)))
  expect_equal(crossprod(noise) / nrow(noise), fit$Sigma, tolerance = 0.05)
})

test_that("a fit with no break has a table with no rows", {
  fit <- faseg(small_network()[, c(1, 3, 5)])
  expect_identical(breaks(fit), breaks(faseg(small_network()))[0, ])
  expect_output(print(fit), "No breaks")
  expect_output(print(summary(fit)), "specific breaks: none")
})

test_that("adjustments are what corrected() adds, by period and month", {
  set.seed(1)
  y <- weather(360, 5)
  y[1:150, 1] <- y[1:150, 1] + 2 - cospi(1:150 / 6)
  y[c(7, 200), 1] <- NA
  fit <- relative_fit(y)
  table <- adjustments(fit)
  expect_named(table, c("series", "from", "to", "month", "adjustment"))
  own <- subset(table, series == "s1")
  expect_identical(own$month, rep(1:12, 2))
  expect_equal(unique(own$from), c(1960, 1972.5))
  expect_near(own$adjustment[1:12], -2 + cospi(1:12 / 6), 0.2)
  added <- (corrected(fit) - on_months(y))[, 1]
  period <- findInterval(time(added) + 1e-6, unique(own$from))
  applied <- own$adjustment[12 * (period - 1) + cycle(added)]
  expect_equal(applied[-c(7, 200)], c(added)[-c(7, 200)])
  expect_true(all(subset(table, series != "s1")$adjustment == 0))
  expect_equal(adjustments(fit, "first")$adjustment[1:12], numeric(12))
})

test_that("rain has factors, and years have no month", {
  set.seed(2)
  fit <- relative_fit(rain(), scale = "ratio", changes = FALSE)
  own <- subset(adjustments(fit), series == "s1")
  expect_equal(own$adjustment, rep(c(breaks(fit)$factor, 1), each = 12))

  nile <- faseg(Nile)
  expect_identical(adjustments(nile)$month, c(NA_integer_, NA_integer_))
  expect_equal(adjustments(nile)$adjustment, c(breaks(nile)$shift, 0))
  expect_refusal(adjustments(quiet_fit(three_chromosomes())), "genome")
  expect_refusal(adjustments(nile, "middle"), "`reference`")
  each <- suppressMessages(faseg_each(list(a = Nile, b = Nile)))
  expect_identical(adjustments(each)$network, c("a", "a", "b", "b"))
})

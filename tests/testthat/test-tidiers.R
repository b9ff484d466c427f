test_that("augment() adds its columns to the rows of a long table", {
  withr::local_seed(1)
  long <- as_long(small_network())[sample(600L, 550L), ]
  fit <- faseg(long)
  noted <- cbind(long, note = "seen")
  table <- augment(fit, data = noted)
  expect_identical(table[names(noted)], noted)
  expect_equal(table$.fitted, fitted(fit)$signal)
  expect_equal(table$.resid, long$signal - table$.fitted)
  expect_identical(table$.segment > 1L, with(long, {
    (series == 2 & position > 40) | (series == 4 & position > 90)
  }))
  expect_refusal(augment(fit, data = long[-1L, ]), "549 rows")
  expect_refusal(augment(fit, data = long[550:1, ]), "Row 1 .*order")
  expect_refusal(augment(fit, data = "long"), "`data`")
  expect_refusal(augment(fit, newdata = long), "`newdata`")
})

test_that("augment() repeats a row for each series that it holds", {
  y <- small_network()
  for (data in list(y, data.frame(time = 120:1, y))) {
    table <- augment(faseg(data), data)
    expect_identical(table$.series, colnames(y)[col(y)])
    expect_equal(table$.value, c(y))
    expect_setequal(table$.time, 1:120)
    expect_equal(table$s3, rep(y[, 3L], 5L))
  }
  table <- augment(faseg(Nile), Nile)
  expect_equal(table$value - table$.resid, c(fitted(faseg(Nile))))
})

expect_no_breaks <- function(fit) {
  testthat::expect_identical(breaks(fit)$index, integer())
}

# The fit has one break, in `series`, after a row `within` reach of `index`.
expect_one_break <- function(fit, series, index, within = 3) {
  testthat::expect_identical(breaks(fit)$series, series)
  testthat::expect_lte(max(abs(breaks(fit)$index - index), 0), within)
}

expect_near <- function(object, expected, within) {
  testthat::expect_length(object, length(expected))
  testthat::expect_lt(max(abs(object - expected), 0), within)
}

# Calls every method, and checks what must hold for any fit.
expect_working_methods <- function(fit) {
  withr::local_pdf(NULL)
  cells <- augment(fit)
  seen <- !is.na(cells$.resid)
  testthat::expect_equal(
    (cells$.fitted + cells$.resid)[seen], cells$value[seen]
  )
  testthat::expect_identical(is.na(cells$.corrected), is.na(cells$value))
  shaped <- list(
    residuals(fit), residuals(fit, "specific"), corrected(fit, "first"),
    corrected(fit, fill = TRUE), simulate(fit, seed = 1)[[1]]
  )
  for (one in shaped) testthat::expect_identical(dim(one), dim(fitted(fit)))
  testthat::expect_equal(tidy(fit)$estimate, unname(coef(fit)))
  testthat::expect_identical(nrow(confint(fit, "shift")), nrow(breaks(fit)))
  testthat::expect_identical(glance(fit)$nobs, nobs(fit))
  testthat::expect_output(print(fit), "FASeg fit")
  testthat::expect_output(print(summary(fit)), "Series:")
  if (any(seen)) testthat::expect_identical(plot(fit), fit)
}

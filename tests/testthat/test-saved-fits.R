saved_fits <- function(format) {
  file <- sprintf("fits-format-%d.rds", format)
  readRDS(testthat::test_path("fixtures", file))
}

later_fits <- function() {
  do.call(c, lapply(2:5, saved_fits))
}

test_that("fits saved in format 1 open whole, with the values they store", {
  for (fit in saved_fits(1)) {
    expect_working_methods(fit)
    expect_identical(breaks(fit)[names(fit$breaks)], fit$breaks)
    expect_true(all(is.na(breaks(fit)$probability)))
    expect_identical(summary(fit)$breaks$probability, breaks(fit)$probability)
    terms <- split(tidy(fit), tidy(fit)$term)
    expect_identical(terms$shift$std.error, fit$breaks$se)
    expect_identical(as.double(terms$trend$estimate), fit$trend$trend)
    cells <- augment(fit)
    steps <- diff(matrix(cells$value - cells$.corrected, nrow(fit$Z)))
    expect_equal(steps[which(abs(steps) > 1e-9)], fit$breaks$shift)
  }
})

test_that("a format 1 fit gains every field of a new one, and refits", {
  for (fit in saved_fits(1)) {
    again <- suppressMessages(update(fit))
    opened <- check_fit(fit)
    expect_identical(again$data$values, fit$data$values)
    expect_named(opened, names(again))
    tables <- c("breaks", "trend", "noise", "model", "changes", "outliers")
    for (field in tables) {
      expect_named(opened[[field]], names(again[[field]]))
    }
  }
})

test_that("fits saved in later formats give the results that they gave then", {
  for (saved in later_fits()) {
    expect_working_methods(saved$fit)
    for (method in names(saved$results)) {
      then <- saved$results[[method]]
      now <- match.fun(method)(saved$fit)
      expect_equal(if (is.data.frame(now)) now[names(then)] else now, then)
    }
  }
})

test_that("a saved fit of any format can be revised, and revised back", {
  later <- lapply(later_fits(), `[[`, "fit")
  for (fit in c(saved_fits(1), later)) {
    listed <- breaks(fit)
    if (fit$method == "em" || nrow(listed) == 0L) next
    revised <- revise(fit, drop = listed[1L, ])
    expect_lt(nrow(breaks(revised)), nrow(listed))
    expect_working_methods(revised)
    back <- revise(revised, add = listed[1L, ])
    expect_equal(fitted(back), fitted(fit))
  }
})

test_that("a fit of a later format is refused", {
  fit <- faseg(Nile)
  fit$format_version <- 99L
  expect_refusal(breaks(fit), "later release")
})

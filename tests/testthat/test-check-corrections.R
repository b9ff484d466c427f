# `fit`, with a shift of `size` that the data don't have, over `rows` of s1.
with_false_segment <- function(fit, rows, size) {
  segments <- fit$segments[c(1L, 1L, seq_len(nrow(fit$segments))), ]
  segments$begin[2:3] <- c(rows[[1L]], max(rows) + 1L)
  segments$level[[2L]] <- segments$level[[2L]] + size
  fit$segments <- segments
  with_checked_corrections(fit)
}

test_that("a correction that takes a station from the others is in doubt", {
  withr::local_seed(1)
  fit <- relative_fit(with_shift(weather(), 2, 240, 20))
  expect_silent(corrected(fit))
  cases <- list(list(100:101, 5), list(100:140, 1.5), list(2:240, 1))
  for (case in cases) {
    wrong <- with_false_segment(fit, case[[1]], case[[2]])
    doubt <- wrong$diagnostics[wrong$diagnostics$check == "correction", ]
    expect_identical(doubt$series, "s1")
    expect_true(doubt$serious)
    expect_warning(corrected(wrong), "further from", class = "faseg_warning")
  }
  expect_warning(trends(with_false_segment(fit, 9:20, 400)), "far outside")
})

test_that("steps that cancel a bend are in doubt, and a counter's resets not", {
  withr::local_seed(2)
  counter <- quiet_fit(rep(1:100, 6) + rnorm(600, sd = 0.1), season = FALSE)
  expect_gt(nrow(breaks(counter)), 3L)
  expect_silent(corrected(counter))
  fit <- quiet_fit(rnorm(400) + pmax(1:400 - 200, 0) / 10 + 9 * (1:400 > 100))
  fit$breaks$shift <- 500
  expect_warning(corrected(with_false_segment(fit, 50:60, 500)), "far outside")
})

test_that("the harmed series is named, wherever it is in a large network", {
  withr::local_seed(3)
  y <- matrix(rnorm(400 * 70), 400) + pmax(1:400 - 200, 0) / 5
  y[101:400, ] <- y[101:400, ] + 9
  fit <- quiet_fit(y, factors = 0, noise = "white", changes = "slope")
  checked <- intersect(fit$breaks$series, fit$changes$series)
  expect_gt(length(checked), 64L)
  for (label in checked[c(2L, length(checked))]) {
    wrong <- fit
    wrong$breaks$shift[wrong$breaks$series == label] <- 500
    first <- match(label, wrong$segments$series)
    wrong$segments$level[[first]] <- wrong$segments$level[[first]] + 500
    found <- with_checked_corrections(wrong)$diagnostics
    expect_identical(found$series[found$check == "correction"], label)
  }
})

test_that("one series' path is its column of all, with a day between levels", {
  withr::local_seed(1)
  x <- station_table(200 * (1:600 > 300) + 80 * (1:600 == 300))
  x$component <- rev(x$component)
  fit <- quiet_fit(x)
  moved <- match("SITE.up", series_names(fit))
  path <- inhomogeneities(fit, "last", moved)
  expect_near(path[299:301], c(-200, -120, 0), 4)
  expect_identical(path, inhomogeneities(fit)[, moved, drop = FALSE])
})

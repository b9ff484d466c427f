regions <- c("n", "s", "n", "s", "n")

# What `method` gives when each region's columns are fitted by hand.
by_hand <- function(y, method, ...) {
  for (region in unique(regions)) {
    y[, regions == region] <- method(faseg(y[, regions == region]), ...)
  }
  y
}

test_that("values come back in the shape of a matrix or a wide table", {
  y <- small_network()
  monthly <- ts(y, start = 2000, frequency = 12)
  expect_equal(fitted(faseg_each(monthly, regions)), by_hand(monthly, fitted))
  first <- by_hand(y, corrected, reference = "first")
  expect_gt(max(abs(first - y)), 4)
  expect_equal(corrected(faseg_each(y, regions), reference = "first"), first)
  for (bind in list(data.frame, cbind)) {
    expect_equal(
      corrected(faseg_each(bind(time = 1:120, y), regions), "first"),
      bind(time = 1:120, first)
    )
  }
  halves <- rep(1:2, each = 60L)
  expect_equal(
    fitted(faseg_each(y[, 2L], halves)),
    c(fitted(faseg(y[1:60, 2L])), fitted(faseg(y[61:120, 2L])))
  )
})

test_that("a long table keeps its rows, its columns and its class", {
  withr::local_seed(2)
  y <- small_network()
  rows <- sample(length(y))
  long <- function(y) cbind(region = regions[col(y)], as_long(y))[rows, ]
  want <- long(by_hand(y, corrected))
  expect_equal(corrected(faseg_each(long(y), "region")), want)
  skip_if_not_installed("data.table")
  skip_if_not_installed("tibble")
  for (convert in list(data.table::as.data.table, tibble::as_tibble)) {
    result <- faseg_each(convert(long(y)), "region")
    expect_equal(corrected(result), convert(want))
  }
})

test_that("a failed network's values are missing, not raw", {
  y <- small_network()
  y[3L, 4L] <- Inf
  lost <- function(x, by = NULL) {
    result <- suppressWarnings(faseg_each(x, by))
    expect_warning(values <- corrected(result), "\"s\" failed")
    values
  }
  gaps <- regions[col(y)] == "s"
  expect_identical(c(is.na(lost(y, regions))), gaps)
  expect_identical(c(is.na(lost(as.data.frame(y), regions))), gaps)
  long <- cbind(as_long(y), region = regions[col(y)])
  expect_identical(is.na(lost(long, "region")$signal), gaps)
  expect_equal(
    lost(list(s = y[, 4L], n = y[, 2L])),
    list(s = NULL, n = corrected(faseg(y[, 2L])))
  )
  none <- suppressWarnings(faseg_each(list(s = y[, 4L])))
  expect_refusal(fitted(none), "Every network")
})

test_that("tidy() stacks the networks, whatever their times are", {
  x <- networks()
  table <- tidy(faseg_each(x), conf.int = TRUE)
  expect_equal(
    table[table$network == "b", -1L], tidy(faseg(x$b), conf.int = TRUE),
    ignore_attr = "row.names"
  )
  x$a <- data.frame(date = as.Date("2020-01-01") + 0:119, x$a)
  table <- tidy(faseg_each(x[1:2], trend = FALSE))
  expect_identical(table$time[table$term == "shift"], c("2020-02-10", "91"))
  expect_identical(is.na(table$time), table$term != "shift")
  expect_equal(
    stack_networks(list(a = data.frame(u = 1), b = data.frame(u = 2, v = "z"))),
    data.frame(network = c("a", "b"), u = 1:2, v = c(NA, "z"))
  )
})

test_that("plot() draws a page for each network that is asked for", {
  result <- faseg_each(networks())
  pages <- function(...) {
    folder <- withr::local_tempdir()
    withr::with_pdf(
      file.path(folder, "%d.pdf"), plot(result, ...),
      onefile = FALSE
    )
    length(dir(folder))
  }
  expect_identical(pages(), 3L)
  expect_identical(pages("overview", networks = c("c", "a")), 2L)
  expect_identical(pages(networks = 2, main = "Title"), 1L)
  expect_refusal(plot(result, networks = "z"), "`networks`")
})

test_that("each part keeps its unit, and its own stations' coordinates", {
  x <- structure(
    data.frame(area = 1:2, station = c("A", "B"), time = 1:8, value = 1:8),
    coordinates = data.frame(station = c("A", "B"), latitude = 4:5), unit = "mm"
  )
  part <- split_networks(x, "area", list())[[2L]]$x
  expect_identical(
    attributes(part)[c("coordinates", "unit")],
    list(coordinates = data.frame(station = "B", latitude = 5L), unit = "mm")
  )
})

test_that("a genome is split by sample or by chromosome, and put together", {
  y <- small_network()
  bins <- function(y) {
    start <- rep(1000 * 1:60, 2L)
    data.frame(chrom = rep(1:2, each = 60L), start, end = start + 999, y)
  }
  x <- bins(y)
  want <- x
  for (region in unique(regions)) {
    own <- colnames(y)[regions == region]
    want[own] <- fitted(faseg(bins(y[, own])))[own]
  }
  expect_equal(fitted(faseg_each(x, regions)), want)
  want <- rbind(fitted(faseg(x[1:60, ])), fitted(faseg(x[61:120, ])))
  expect_equal(fitted(faseg_each(x, "chrom")), want)
})

test_that("the marks of filled values come back in the data's shape", {
  y <- small_network()
  y[cbind(c(5L, 70L, 71L), c(1L, 2L, 5L))] <- NA
  filled <- function(x, by) {
    values <- corrected(faseg_each(x, by, robust = FALSE), fill = TRUE)
    expect_false(anyNA(values))
    attr(values, "filled")
  }
  expect_identical(filled(y, regions), is.na(y))
  expect_identical(
    filled(data.frame(time = 1:120, y), regions),
    data.frame(time = 1:120, is.na(y))
  )
  long <- function(y) cbind(region = regions[col(y)], as_long(y))[600:1, ]
  expect_identical(filled(long(y), "region"), long(is.na(y)))
  expect_null(attr(corrected(faseg_each(y, regions)), "filled"))
})

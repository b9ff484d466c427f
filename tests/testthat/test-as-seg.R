# The tumour gains bins 31 to 50 of chromosome 2, and has an outlier and a gap.
gain_table <- function() {
  withr::local_seed(1)
  x <- data.frame(chrom = rep(c("1", "2", "X"), each = 80L), start = 1e5 * 0:79)
  x$end <- x$start + 1e5
  x$tumour <- stats::rnorm(240L, sd = 0.05) + (1:240 %in% 111:130)
  x$normal <- stats::rnorm(240L, sd = 0.05)
  x$tumour[c(20L, 81L)] <- c(9, NA)
  x
}

test_that("as_seg() cuts at chromosomes and averages the data", {
  x <- gain_table()
  fit <- faseg(x[240:1, ])
  rows <- list(1:80, 82:110, 111:130, 131:160, 161:240, 1:80, 81:160, 161:240)
  samples <- rep(c("tumour", "normal"), c(5L, 3L))
  first <- vapply(rows, min, 0L)
  means <- mapply(function(sample, rows) {
    outliers <- fit$outliers$row[fit$outliers$series == sample]
    mean(x[setdiff(rows, outliers), sample])
  }, samples, rows, USE.NAMES = FALSE)
  expect_identical(as_seg(fit)[1:5], data.frame(
    ID = samples, chrom = x$chrom[first],
    loc.start = as.integer(x$start[first]),
    loc.end = as.integer(x$end[vapply(rows, max, 0L)]), num.mark = lengths(rows)
  ))
  expect_equal(as_seg(fit)$seg.mean, means)
  expect_lt(abs(means[1L]), 0.02)
})

test_that("the parts of faseg_each() give the same table", {
  x <- gain_table()
  expect_identical(
    as_seg(faseg_each(x, by = "chrom"))[1:5], as_seg(faseg(x))[1:5]
  )
  long <- data.frame(
    sample = rep(c("a", "b"), each = 240L), x[1:3], log2 = c(x$normal, x$tumour)
  )
  expect_identical(
    as_seg(faseg_each(long, by = "sample"))[1:5], as_seg(faseg(long))[1:5]
  )
})

test_that("empty and constant samples, and fits of no genome", {
  x <- transform(gain_table(), tumour = NA_real_, normal = 0)
  expect_identical(as_seg(faseg(x))$num.mark, rep(80L, 3L))
  plain <- as_seg(faseg(gain_table()$tumour))
  expect_identical(plain$loc.start, c(1L, 111L, 131L))
  expect_identical(plain$chrom, rep(NA_character_, 3L))
  expect_refusal(as_seg(faseg(Nile)), "not of a genome")
  expect_refusal(as_seg(x), "the result of")
})

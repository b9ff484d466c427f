# Two chromosomes of 100 bins. One sample gains bins 31 to 60 of the second.
two_chromosomes <- function(normal = 0) {
  withr::local_seed(1)
  bins <- data.frame(chrom = rep(c("chr1", "chrX"), each = 100))
  bins$start <- 1000 * 0:99
  bins$end <- bins$start + 1000
  bins$tumour <- rnorm(200, normal, 0.05) + 1:200 %in% 131:160
  bins$blood <- rnorm(200, normal, 0.05)
  bins
}

test_that("chromosomes are drawn end to end", {
  fit <- faseg(two_chromosomes(), robust = FALSE)
  picture <- fit_picture(fit, "series", "tumour")
  x <- drawn(picture, "data")$x
  expect_equal(diff(x)[-100L], rep(1000, 198))
  border <- drawn(picture, "borders")$x
  expect_true(x[[100L]] < border && border < x[[101L]])
  expect_identical(picture$x$labels(picture$x$ticks()), c("1", "X"))
  levels <- drawn(picture, "mean")
  expect_equal(levels$x, x[c(1L, 101L, 131L, 161L)])
  expect_equal(levels$y, c(0, 0, 1, 0), tolerance = 0.05)
  for (type in c("series", "overview", "residuals")) expect_draws(fit, type)
  expect_draws(faseg(two_chromosomes()[101:200, ]))
})

test_that("the overview colours a gain red, in log ratios or copy numbers", {
  for (normal in c(0, 2)) {
    picture <- fit_picture(faseg(two_chromosomes(normal)), "overview")
    boxes <- drawn(picture, "segments")
    rgb <- grDevices::col2rgb(boxes$colour)
    gain <- boxes[rgb["red", ] - rgb["blue", ] > 40, ]
    expect_equal(gain$xend - gain$x, 30000)
    expect_identical(picture$y$labels(round(gain$y)), "tumour")
    expect_identical(sum(colMeans(rgb) < 220), 1L)
  }
})

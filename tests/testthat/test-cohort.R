# Twelve samples on two chromosomes of 300 bins, with a shared wave. `means` has
# a column for each sample.
cohort_of <- function(means, noise = 0.12) {
  wave <- outer(stats::rnorm(600), stats::rnorm(12, 0.15, 0.05))
  values <- means + wave + noise * matrix(stats::rnorm(7200), 600)
  data.frame(chrom = rep(1:2, each = 300), position = 100 * 1:600, values)
}

# The fitted levels, with a row for each bin.
bin_levels <- function(fit) {
  unname(as.matrix(fitted(fit)[-(1:2)]))
}

test_that("bad bins make no segments, and a recurrent loss stays", {
  count_misled <- function(levels) {
    sum(colSums(abs(levels[c(201:203, 401:406), ]) > 0.2) > 0)
  }
  misled <- c(0, 0)
  for (seed in 1:3) {
    withr::local_seed(seed)
    losses <- matrix(0, 600, 12)
    for (m in 1:9) {
      losses[(100 - sample(8, 1)):(102 + sample(8, 1)), m] <- -runif(1, 0.7, 2)
    }
    faults <- matrix(0, 600, 12)
    faults[201:203, ] <- 0.6
    x <- cohort_of(losses + faults, ifelse(1:600 %in% 401:406, 0.7, 0.12))
    fit <- faseg(x)
    levels <- bin_levels(fit)
    expect_near(levels[101, ], losses[101, ], 0.25)
    misled <- misled + c(
      count_misled(levels), count_misled(bin_levels(faseg(x, robust = FALSE)))
    )
  }
  # Of the 36 samples, a tenth at most, where most are misled without weights.
  expect_lte(misled[[1]], 3)
  expect_gt(misled[[2]], 18)
  expect_working_methods(fit)
  one <- faseg(x, control = faseg_control(threads = 1))
  expect_identical(breaks(one), breaks(fit))
  first <- which(breaks(fit)$series == "X1")[[1]]
  revised <- bin_levels(revise(fit, drop = breaks(fit)[first, ]))
  expect_identical(revised[, -1], levels[, -1])
})

test_that("an amplified gene that all samples of a tumour share stays", {
  withr::local_seed(1)
  means <- outer(1:600 %in% 151:158, seq(1.5, 3, length.out = 12))
  expect_near(bin_levels(faseg(cohort_of(means)))[155, ], means[155, ], 0.5)
})

test_that("bins that are far off in all samples move no level beyond them", {
  for (seed in 1:3) {
    withr::local_seed(seed)
    wave <- c(stats::arima.sim(list(ar = 0.97), 1500, sd = 0.08)) + rnorm(1500)
    bad <- outer(c(0, 2, 3, 5, 7), c(300, 700, 1100), `+`)
    wave[bad] <- c(14, -12, -18, -10, -6) * runif(15, 0.5, 1.5)
    values <- outer(wave, rnorm(10, 0.13, 0.02)) +
      matrix(rnorm(15000, sd = replace(rep(0.1, 1500), bad, 0.5)), 1500)
    x <- data.frame(chrom = rep(1:3, each = 500), position = 1:1500, values)
    expect_lt(quantile(abs(bin_levels(faseg(x))), 0.95), 0.15)
  }
})

test_that("bins without reads are gaps, or in a run a deletion", {
  withr::local_seed(1)
  x <- data.frame(chrom = 1, position = 100 * 1:400, log2 = rnorm(400, 0, 0.1))
  gaps <- x
  gaps$log2[c(30, 31, 200)] <- NA
  x$log2[c(30, 31, 200)] <- c(-20, -27.8, -9)
  expect_message(fit <- faseg(x), "no reads: 3 bins left as gaps[.]")
  expect_identical(as_seg(fit), as_seg(faseg(gaps)))
  x$log2[301:308] <- -20 + rnorm(8, sd = 3)
  expect_message(fit <- faseg(x), "8 bins set to -5")
  segments <- as_seg(fit, calls = TRUE)
  expect_identical(segments$call, c("neutral", "deletion", "neutral"))
  expect_identical(unlist(segments[2, 5:6], use.names = FALSE), c(8, -5))
  expect_identical(augment(fit, x)$log2, x$log2)
  # Values on another scale, and missing-value codes, are left as they are.
  x$log2 <- rnorm(400, sd = 10)
  expect_identical(c(faseg(x)$data$values), x$log2)
  gaps$log2[301:308] <- -999
  expect_warning(faseg(gaps), "missing-value code")
})

# One sample whose chromosomes each have one level, and 100 bins.
level_table <- function(levels, sd = 0.05) {
  data.frame(
    chrom = rep(names(levels), each = 100), position = 100 * 1:100,
    log2 = stats::rnorm(100 * length(levels), rep(levels, each = 100), sd)
  )
}

calls_of <- function(levels, ...) {
  as_seg(faseg(level_table(levels, ...)), calls = TRUE)$call
}

test_that("calls follow the thresholds, about each sample's own centre", {
  withr::local_seed(1)
  levels <- stats::setNames(c(-1.2, -1, -0.25, -0.15, 0, 0, 0.25, 1, 1.2), 1:9)
  expected <- call_names[c(1, 2, 2, 3, 3, 3, 4, 4, 5)]
  expect_identical(calls_of(levels), expected)
  expect_identical(calls_of(levels + 0.6), expected)
  x <- level_table(levels)
  fit <- faseg(x)
  expect_identical(as_seg(fit, calls = TRUE)[1:6], as_seg(fit))
  by_chromosome <- as_seg(faseg_each(x, by = "chrom"), calls = TRUE)
  expect_identical(by_chromosome$call, expected)
  expect_refusal(as_seg(fit, calls = "yes"), "`calls`")
  copies <- faseg(level_table(c(a = 2, b = 3)))
  expect_refusal(as_seg(copies, calls = TRUE), "log2 ratios")
})

test_that("a level within two errors of zero is not called", {
  withr::local_seed(1)
  x <- level_table(c(`1` = 0, `2` = 0, `3` = 0.5, `4` = 0), 0.6)[1:303, ]
  x$log2[301:303] <- c(0.3, 0.5, 0.7)
  # The errors of the last two means are 0.06 and 0.35.
  calls <- as_seg(faseg(x), calls = TRUE)$call
  expect_identical(calls, c("neutral", "neutral", "gain", "neutral"))
})

test_that("sex alone makes no call, and an amplified X does", {
  withr::local_seed(1)
  autosomes <- c(chr1 = 0, chr2 = 0)
  for (sex in list(c(1, -4), c(-1, 0), c(0, -1))) {
    for (names in list(c("chrX", "chrY"), 23:24)) {
      calls <- calls_of(c(autosomes, stats::setNames(sex, names)))
      expect_identical(calls, rep("neutral", 4))
    }
  }
  expect_identical(calls_of(c(autosomes, X = 3))[[3]], "amplification")
  expect_identical(calls_of(c(autosomes, `23` = 1, `25` = 0))[[3]], "gain")
})

test_that("the frequency plot counts the samples with each call", {
  withr::local_seed(1)
  means <- outer(1:600 %in% 101:200, rep(c(0.6, 2, 0), c(3, 3, 6))) -
    outer(1:600 %in% 401:600, 0.6 * (1:12 <= 9))
  fit <- faseg(cohort_of(means, 0.05))
  picture <- fit_picture(fit, "frequency")
  calls <- c("gain", "amplification", "loss")
  bars <- do.call(rbind, lapply(calls, drawn, picture = picture))
  expect_equal(bars$yend, c(50, 25, -75))
  expect_equal(bars$xend - bars$x, c(9900, 9900, 19900))
  expect_equal(drawn(fit_picture(fit, "frequency", 1:3), "gain")$yend, 100)
  expect_draws(fit, "frequency")
  expect_draws(fit, "frequency", chrom = 2, ylim = c(-100, 100))
  expect_identical(fit_picture(fit, "f")$type, "factors")
  expect_refusal(plot(faseg(Nile), "frequency"), "genome")
})

test_that("the profile has the gains without the waves, and names the genes", {
  withr::local_seed(1)
  means <- outer(1:600 %in% 341:360, 2 * (1:12 == 1))
  x <- cohort_of(means, 0.05)
  x$gene <- "Antitarget"
  x$gene[c(50, 341:360, 362, 500)] <- rep(
    c("OTHER", "MYC,CASC11", "NEAR", "FAR"), c(1, 20, 1, 1)
  )
  fit <- faseg(x[sample(600), ])
  picture <- fit_picture(fit, "profile", "X1")
  points <- drawn(picture, "data")$y
  expect_lt(sd(points - means[, 1], na.rm = TRUE), 0.06)
  expect_near(drawn(picture, "amplification")$y, 2, 0.1)
  expect_null(drawn(picture, "gene_names"))
  for (type in c("profile", "series", "frequency")) {
    close <- fit_picture(fit, type, "X1", chrom = 2)
    expect_setequal(drawn(close, "gene_names")$label, c("MYC", "FAR"))
    expect_draws(fit, type, series = 1:2, chrom = 2)
  }
  gain <- subset(breaks(fit), series == "X1" & index == 340)
  close <- fit_picture(fit, "series", around = gain)
  expect_true("MYC" %in% drawn(close, "gene_names")$label)
  expect_draws(fit, around = gain)
})

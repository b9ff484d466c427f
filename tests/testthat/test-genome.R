test_that("a chromosome's end ends a segment, and is no break", {
  withr::local_seed(1)
  fit <- faseg(three_chromosomes())
  expect_identical(found(fit), "b 260")
  expect_identical(breaks(fit)$chrom, "3")
  expect_equal(breaks(fit)$time, 61000)
  segments <- fit$segments
  expect_identical(names(segments)[7], "chrom")
  expect_identical(segments$chrom, as.character(c(1:3, 1:3, 3, 1:3)))
  expect_near(segments$level, c(0, 1, 0, 0, 0, 0, -1, 0, 0, 0), 0.06)
  expect_identical(augment(fit)$.segment[1:300], rep(1:3, each = 100))
  expect_identical(confint(fit, "date")$chrom, "3")
  expect_false(fit$model$trend)
  expect_null(faseg(Nile)$segments[["chrom"]])
})

test_that("a genome is printed and summarised in its own terms", {
  withr::local_seed(2)
  genome <- three_chromosomes()
  genome[31:100, 3:5] <- genome[31:100, 3:5] + 2
  fit <- faseg(genome)
  expect_output(print(fit), "3 samples, 300 probes on 3 chromosomes")
  expect_output(print(fit), "series chrom")
  result <- summary(fit)
  expect_equal(result$common$time, 31000)
  expect_identical(result$common$chrom, "1")
  expect_identical(result$common$n_series, 3L)
  expect_identical(result$specific$chrom, "3")
})

test_that("a sample may lack a chromosome, or the probes at its ends", {
  withr::local_seed(3)
  genome <- three_chromosomes()
  genome$c[101:200] <- genome$a[95:105] <- NA
  fit <- faseg(genome)
  expect_identical(found(fit), "b 260")
  expect_identical(fit$segments$chrom[fit$segments$series == "c"], c("1", "3"))
  expect_identical(nrow(as_seg(fit)), nrow(fit$segments))
})

test_that("a noisy deletion is one segment", {
  withr::local_seed(4)
  genome <- three_chromosomes()
  genome$c[131:170] <- rnorm(40, -6, 1.5)
  expect_message(fit <- faseg(genome), "set to -5")
  expect_identical(found(fit), c("b 260", "c 130", "c 170"))
})

cnr_bins <- function(count = 60L) {
  start <- 1000L * (seq_len(count) - 1L)
  data.frame(
    chromosome = "chr9", start = start, end = start + 1000L, gene = "A,B,C,D",
    depth = 30, log2 = round(stats::rnorm(count, sd = 0.1), 3), weight = 0.5
  )
}

save_cnr <- function(bins, file, folder, sep = "\t", quote = FALSE, ...) {
  path <- file.path(folder, file)
  write.table(bins, path, sep = sep, quote = quote, row.names = FALSE, ...)
  path
}

test_that("a folder gives the segments of the same samples in one table", {
  withr::local_seed(1)
  folder <- withr::local_tempdir()
  wide <- cnr_bins()[1:4]
  for (name in c("001", "T.2")) {
    bins <- cnr_bins()
    bins$log2[21:40] <- bins$log2[21:40] - 1
    save_cnr(bins[sample(60), ], paste0(name, ".cnr"), folder)
    wide[[name]] <- bins$log2
  }
  save_cnr(bins, "T.2.cns", folder)
  expect_message(cohort <- read_copy_number(folder), "Skipped.*T.2.cns")
  expect_named(cohort, c(names(wide)[1:4], "sample", "log2", "weight"))
  segments <- as_seg(faseg(cohort))
  expect_equal(segments, as_seg(faseg(wide)))
  expect_identical(segments$loc.start, rep(c(1L, 20001L, 40001L), 2))
  paths <- list.files(folder, "cnr$", full.names = TRUE)
  expect_refusal(faseg(paths), "read_copy_number")
  named <- read_copy_number(stats::setNames(paths, c("before", "")))
  expect_identical(unique(named$sample), c("before", "T.2"))
})

test_that("a file reads alike however it was saved", {
  withr::local_seed(1)
  folder <- withr::local_tempdir()
  bins <- cnr_bins()
  bins$log2[3] <- NA
  expected <- data.frame(bins[1:4], sample = "a", bins[6:7])
  ways <- list(
    list(), list(na = ""), list(eol = "\r\n", quote = TRUE),
    list(sep = ",", quote = TRUE), list(sep = ";", dec = ",", quote = TRUE)
  )
  for (way in ways) {
    path <- do.call(save_cnr, c(list(bins, "a.cnr", folder), way))
    expect_identical(read_copy_number(path), expected)
  }
  packed <- saved_text(readLines(path), "a.cnr.gz", open = gzfile)
  expect_identical(read_copy_number(dirname(packed)), expected)
  path <- save_cnr(bins[c(6, 1:3)], "a.cnr", folder)
  expect_identical(read_copy_number(path), expected[-c(4, 7)])
})

test_that("a sample with other bins is named, and has gaps", {
  withr::local_seed(1)
  folder <- withr::local_tempdir()
  save_cnr(cnr_bins(), "a.cnr", folder)
  save_cnr(transform(cnr_bins(), chromosome = 9), "b.cnr", folder)
  expect_silent(read_copy_number(folder))
  save_cnr(cnr_bins(62L)[-(1:5), -7], "odd.cnr", folder)
  expect_warning(
    cohort <- read_copy_number(folder),
    "bins of \"odd\" differ from the 60 .* lacks 5 and has 2 others"
  )
  gaps <- colSums(is.na(faseg(cohort)$data$values))
  expect_identical(gaps, c(a = 2, b = 2, odd = 5))
})

test_that("bins of low weight make no segment", {
  withr::local_seed(1)
  bins <- cnr_bins(200L)
  bins[101:104, c("log2", "weight")] <- list(1.5 + bins$log2[101:104], 0)
  cohort <- read_copy_number(save_cnr(bins, "a.cnr", withr::local_tempdir()))
  expect_no_breaks(faseg(cohort))
  expect_identical(breaks(faseg(cohort, sigma = FALSE))$index, c(100L, 104L))
  expect_s3_class(faseg(cohort, method = "em"), "faseg")
})

test_that("a wrong file is refused by name", {
  withr::local_seed(1)
  folder <- withr::local_tempdir()
  bins <- cnr_bins()
  refused <- function(bins, pattern, name = "a.cnr") {
    expect_refusal(read_copy_number(save_cnr(bins, name, folder)), pattern)
  }
  expect_refusal(read_copy_number(), "`files` is missing")
  expect_refusal(read_copy_number(folder), "no .cnr file")
  refused(bins[-6], "a.cnr\" has no column \"log2\"")
  refused(bins[0, ], "no bins")
  refused(cbind(bins, probes = 9), "holds segments")
  refused(bins, "holds coverages", "a.targetcoverage.cnn")
  refused(within(bins, log2[4] <- "#N/A"), "line 5: its log2 is \"#N/A\"")
  refused(within(bins, start[2] <- NA), "line 3: its start")
  refused(within(bins, weight[2] <- -1), "line 3: its weight")
  lines <- readLines(save_cnr(bins, "a.cnr", folder))
  cut <- saved_text(c(lines[1:9], "chr9\t8000"), "a.cnr")
  expect_refusal(read_copy_number(cut), "line 10: found 2 fields")
  twins <- c(cut, file.path(folder, "a.cnr"))
  expect_refusal(read_copy_number(twins), "one sample name")
})

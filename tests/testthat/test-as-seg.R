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
    loc.start = as.integer(x$start[first] + 1),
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

test_that("segments count from 1 and share no base", {
  log2 <- gain_table()$tumour[82:160]
  span <- function(start, end, ..., names = c("chrom", "start", "end")) {
    x <- stats::setNames(data.frame("chr1", start, end), names)
    segments <- as_seg(faseg(cbind(x, ..., log2 = log2)))
    c(rbind(segments$loc.start, segments$loc.end))
  }
  at <- 1000 * 1:79
  tiled <- c(1001, 30000, 30001, 50000, 50001, 80000)
  expect_equal(span(at, at + 1000), tiled)
  expect_equal(span(at + 1, at + 1000), tiled)
  expect_equal(span(at + 7, at + 1007), tiled + 7)
  expect_equal(span(at, at + 2500), replace(tiled, 6L, 81500))
  expect_equal(span(at + 1, at + 2500), replace(tiled, 6L, 81500))
  points <- 1000 * c(1, 29, 30, 49, 50, 79)
  expect_equal(span(at - 1000, at - 1000), points - 1000)
  expect_equal(span(at + 3, at + 62), points + c(3, 62))
  bed <- c("chrom", "chromStart", "chromEnd")
  expect_equal(span(at + 3, at + 62, names = bed), points + c(4, 62))
  cnr <- c("chromosome", "start", "end")
  expect_equal(
    span(at + 3, at + 62, gene = "-", names = cnr), points + c(4, 62)
  )
  tied <- list(start = c(5, 5, 6, 5), end = c(9, 9, 9, 9))
  expect_equal(
    without_overlap(tied, c(1, 1, 1, 2)),
    list(start = c(5, 6, 7, 5), end = c(5, 6, 9, 9))
  )
})

test_that("samples are named after their parts, and never merged", {
  x <- gain_table()
  cnr <- data.frame(x[1:3], log2 = x$normal)
  ids <- function(...) unique(as_seg(faseg_each(...))$ID)
  expect_identical(ids(list(P1 = cnr)), "P1")
  expect_identical(ids(list(B = cnr[1:80, ], A = cnr[81:160, ])), c("B", "A"))
  pairs <- paste0(rep(c("P1", "P2"), each = 2L), c(".tumour", ".normal"))
  expect_identical(ids(list(P1 = x, P2 = x)), pairs)
  expect_identical(ids(list(P1 = x[1:80, ], P2 = x[81:160, ])), pairs)
  expect_identical(ids(list(P1 = x[-4L], P2 = x[-4L])), c("P1", "P2"))
  expect_identical(ids(list(A = x, B = cnr)), c("tumour", "normal", "B"))
  expect_identical(ids(split(x, paste0("chr", x$chrom))), c("tumour", "normal"))
  expect_identical(ids(x, by = x$chrom == "X"), c("tumour", "normal"))
})

test_that("a BED table without headers keeps contigs of any name", {
  log2 <- gain_table()$tumour[c(82L, 82:160)]
  for (contigs in list("NC_000099.1", c("scaffold_2", "scaffold_10"), "2L")) {
    count <- 80L / length(contigs)
    x <- data.frame(
      V1 = rep(contigs, each = count), V2 = 1000 * (seq_len(count) - 1),
      V3 = 1000 * seq_len(count), V4 = log2
    )
    segments <- as_seg(faseg(x))
    expect_identical(unique(segments$chrom), contigs)
    expect_equal(min(segments$loc.start), 1)
    expect_equal(max(segments$loc.end), 1000 * count)
  }
  # A station's periods, from one date to another, are no bins.
  x$V1 <- "well"
  x[2:3] <- lapply(0:1, function(k) {
    as.numeric(format(days_from(80L) + k, "%Y%m%d"))
  })
  expect_null(suppressMessages(as_network(x))$genome)
})

test_that("a break between probes at one position puts it in one segment", {
  position <- 1000 * c(1:29, 29:78)
  x <- data.frame(chrom = "1", position, log2 = gain_table()$tumour[82:160])
  segments <- as_seg(faseg(x))
  expect_equal(segments$loc.start[1:2], c(1000, 29000))
  expect_equal(segments$loc.end[1:2], c(28999, 48000))
})

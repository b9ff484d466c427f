probe_table <- function() {
  data.frame(
    chrom = rep(c("chr2", "chr10", "chrX"), each = 8L),
    position = c(12L, 340L, 340L, 900L, 1500L, 4100L, 4700L, 9000L),
    s1 = sin(1:24), s2 = cos(1:24)
  )
}

expect_probes <- function(x, expected = as.matrix(probe_table()[3:4]), ...) {
  network <- as_network(x, ...)
  testthat::expect_identical(unname(network$values), unname(expected))
  testthat::expect_equal(network$time, probe_table()$position)
  testthat::expect_identical(network$boundaries, c(9L, 17L))
  testthat::expect_identical(network$position, 1:24)
  testthat::expect_identical(network$field, "genome")
  testthat::expect_equal(restore_shape(network, network$values), x)
  invisible(network)
}

test_that("probes are sorted along the genome, and ties keep their order", {
  x <- probe_table()
  network <- expect_probes(x[order(-x$position, x$chrom), ])
  expect_identical(
    network$genome, list(chrom = x$chrom, start = x$position, end = x$position)
  )
  expect_identical(network$axis$kind, "index")
  expect_probes(transform(x, chrom = factor(chrom)))
  expect_probes(x[-2L], time = x$position)
  expect_probes(stats::setNames(x, c("chr", "at", "a", "b")), time = "at")
  expect_probes(x, cbind(x$s2), value = "s2")
  expect_probes(x, cbind(x$s2), series = "s2")
})

test_that("chromosomes sort naturally", {
  withr::local_seed(1)
  orders <- list(
    c(1, 2, 10, 23), c("1", "2", "10", "X", "Y", "MT", "GL000192.1"),
    c("chr2L", "chr2R", "chr3L", "chr4", "chrX", "chrM", "chr1_random"),
    c("chrI", "chrIV", "chrV", "chrIX", "chrX", "chrXI", "chrM"),
    c("scaffold_2", "scaffold_10")
  )
  for (chrom in orders) {
    x <- data.frame(chrom = sample(chrom), pos = 5, y = sin(seq_along(chrom)))
    expect_identical(as_network(x)$genome$chrom, chrom)
  }
  expect_equal(chromosome_codes(c("chr1", "Chr01", "1", "2")), c(1, 1, 1, 2))
})

test_that("the field's tables are read, without their annotation", {
  x <- probe_table()
  end <- x$position + 5000L
  cna <- data.frame(chrom = I(x$chrom), maploc = x$position, x[3:4])
  class(cna) <- c("CNA", "data.frame")
  expect_identical(expect_probes(cna)$genome$chrom, x$chrom)
  cnr <- data.frame(
    chromosome = x$chrom, start = x$position, end, gene = c("TP53", "-"),
    depth = 90 + x$s2, log2 = x$s1, weight = 1 - x$s2 / 9
  )
  network <- expect_silent(expect_probes(cnr, cbind(x$s1)))
  expect_identical(network$genome$end, end)
  expect_series(network, "log2")
  expect_match(describe_layout(network), "\"depth\"; weighted by \"weight\"$")
  bins <- data.frame(X.chrom = x$chrom, start = x$position, end, gc = 0.4)
  expect_probes(cbind(bins, x[3:4]))
  bed <- stats::setNames(cnr[c(1:4, 6L)], paste0("V", 1:5))
  suppressMessages(expect_probes(bed, cbind(x$s1)))
  expect_probes(cbind(chrom = rep(1:3, each = 8L), as.matrix(x[-1L])))
})

test_that("a long table gives the same genome", {
  x <- probe_table()
  long <- data.frame(
    sample = rep(c("s1", "s2"), each = 24L), x[1:2], gene = c("A", "B"),
    log2 = c(x$s1, x$s2), weight = sin(1:48)^2
  )
  for (name in c("sample", "ID", "tumour")) {
    names(long)[1L] <- name
    expect_series(expect_probes(long), c("s1", "s2"))
  }
  expect_warning(as_network(long[-1L]), "2.3 rows", class = "faseg_warning")
  names(long)[1L] <- "sample"
  expect_series(as_network(long[1:24, ]), "s1")
  expect_series(as_network(long[c(1:8, 33:48), ]), c("s1", "s2"))
})

test_that("one chromosome needs no name", {
  x <- cbind(Clone = paste0("RP11-", 1:8), probe_table()[1:8, -1L])
  network <- expect_silent(as_network(x))
  expect_identical(network$values, as.matrix(x[3:4], rownames.force = FALSE))
  expect_identical(network$boundaries, integer())
  expect_identical(network$field, "genome")
  bins <- data.frame(start = 1000 * 0:7, end = 1000 * 1:8, x[3:4])
  expect_identical(as_network(bins)$genome$end, bins$end)
})

test_that("positions that count rows, and periods, are no genome", {
  expect_null(as_network(Y)$field)
  periods <- data.frame(start = 1950 + 0:11, end = 1951 + 0:11, y = sin(1:12))
  network <- suppressMessages(as_network(periods))
  expect_null(network$field)
  expect_series(network, "y")
})

test_that("what only resembles a chromosome makes no genome", {
  withr::local_seed(1)
  counts <- matrix(stats::rpois(120L, rep(c(9, 5000, 6000), each = 40L)), 40L)
  towns <- rep(c("Christchurch", "Chriesbach"), each = 20L)
  tables <- list(
    as.data.frame(counts), data.frame(chr = counts[, 1L], y = sin(1:40)),
    data.frame(where = towns, time = 1:20, value = sin(1:40)),
    data.frame(station = c("CHR1", "CHR2"), time = rep(1:20, each = 2L), y = 0)
  )
  for (x in tables) expect_null(as_network(x)$field)
  stations <- cbind(CHR = sin(1:40), ABC = cos(1:40))
  expect_identical(as_network(stations)$values, stations)
  expect_identical(as_network(as.data.frame(stations))$values, stations)
})

test_that("unmapped probes and infinite log ratios become gaps", {
  x <- probe_table()
  x$s1[5L] <- -Inf
  expect_warning(network <- as_network(x), "\"s1\".*row 5.*pmax")
  expect_identical(which(is.na(network$values)), 5L)
  x <- probe_table()
  x$chrom[4L] <- NA
  expect_warning(network <- as_network(x), "1 row .*row 4")
  expect_identical(network$values[, 1L], x$s1[-4L])
})

test_that("a faulty genome is refused", {
  x <- probe_table()
  expect_refusal(as_network(x[1:2]), "no column of numbers")
  expect_refusal(as_network(cbind(start = 9, end = 1:24, x[-2L])), "Row 1 ends")
  expect_refusal(as_network(replace(x, 2L, c(1, Inf))), "Row 2.*finite")
  expect_refusal(as_axis_time(as_network(x), 5, "known"), "one chromosome")
})

test_that("lost chromosomes and a row of totals get a warning", {
  x <- data.frame(position = c((1:20)^3, (1:20)^3 + 5), log2 = sin(1:40))
  expect_warning(as_network(x), "again in row 21", class = "faseg_warning")
  expect_silent(as_network(x[order(x$log2), ]))
  x$chrom <- c(rep("chr1", 38L), "chrM", "Total")
  expect_warning(as_network(x), "Row 40 .*\"Total\"", class = "faseg_warning")
})

test_that("a first bin that became the header is named", {
  lines <- paste("chr1", 100 * 0:99, 100 * 1:100, sin(1:100), sep = "\t")
  expect_warning(as_network(read.delim(text = lines)), "header = FALSE")
  expect_silent(as_network(read.delim(text = lines, header = FALSE)))
})

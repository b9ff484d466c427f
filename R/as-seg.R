#' The segments of a genome, as DNAcopy lists them
#'
#' Gives the table that `DNAcopy::segment()` returns as its `output`. Written to
#' a file with tabs, it is the SEG format that IGV and GISTIC read.
#'
#' @param fit The result of [faseg()] on a genome (see [faseg_input]), or of
#'   [faseg_each()] on its parts. Data with no calendar and no chromosomes count
#'   as one chromosome, which is `NA`, or under [faseg_each()] the part's name.
#' @return A data frame with a row per segment, by sample and along the genome.
#'   No segment crosses a chromosome.
#'   * `ID`: the sample.
#'   * `chrom`: the chromosome, as the data name it.
#'   * `loc.start`, `loc.end`: the start of the segment's first probe and the
#'     end of its last, in the data's own coordinates.
#'   * `num.mark`: the number of its probes that have a value.
#'   * `seg.mean`: the mean of those values, less any in `fit$outliers`. It is
#'     taken from the data, so it can differ from the `level` in
#'     `fit$segments`, which allows for the noise that the samples share.
#' @seealso [breaks()]
#' @examples
#' set.seed(1)
#' bins <- data.frame(chrom = rep(c("chr1", "chr2"), each = 100))
#' bins$start <- 1000 * 0:99
#' bins$end <- bins$start + 1000
#' bins$tumour <- rnorm(200, sd = 0.1) + 0.6 * (1:200 %in% 131:160)
#' segments <- as_seg(faseg(bins))
#' segments
#'
#' file <- tempfile(fileext = ".seg")
#' write.table(segments, file, sep = "\t", quote = FALSE, row.names = FALSE)
#' @export
as_seg <- function(fit) {
  if (inherits(fit, "faseg_each")) {
    return(each_seg(Filter(Negate(is.null), fit$fits)))
  }
  check_fit(fit)
  genome <- genome_of(fit$data)
  segments <- rows_by_series(fit, fit$segments)
  outliers <- rows_by_series(fit, fit$outliers)
  pieces <- lapply(seq_along(segments), function(m) {
    begins <- c(fit$segments$begin[segments[[m]]], fit$data[["boundaries"]])
    seg_pieces(fit$data$values[, m], begins, fit$outliers$row[outliers[[m]]])
  })
  field <- function(name) unlist(lapply(pieces, `[[`, name), use.names = FALSE)
  data.frame(
    ID = rep(series_names(fit), lengths(lapply(pieces, `[[`, "first"))),
    chrom = genome$chrom[field("first")],
    loc.start = as_coordinates(genome$start[field("first")]),
    loc.end = as_coordinates(genome$end[field("last")]),
    num.mark = field("count"), seg.mean = field("mean")
  )
}

genome_of <- function(network) {
  if (!is.null(network[["genome"]])) {
    return(network$genome)
  }
  time <- network$time
  if (network$time_coding != "none") {
    stop_faseg(
      "`fit` is of series in time, not of a genome. Its segments are in ",
      "`fit$segments`. For `as_seg()`, fit a table with a chromosome and a ",
      "position."
    )
  }
  list(chrom = rep(NA_character_, length(time)), start = time, end = time)
}

# Cuts one sample's observed probes before each row of `begins`.
seg_pieces <- function(values, begins, outliers) {
  rows <- which(!is.na(values))
  piece <- findInterval(rows, sort(begins))
  piece <- match(piece, unique(piece))
  kept <- !rows %in% outliers
  # A piece of nothing but outliers has no other mean.
  kept <- kept | !piece %in% piece[kept]
  list(
    first = rows[!duplicated(piece)],
    last = rows[!duplicated(piece, fromLast = TRUE)],
    count = tabulate(piece, max(0L, piece)),
    mean = vapply(split(values[rows[kept]], piece[kept]), mean, 0)
  )
}

# write.table() would write the double 100000 as 1e+05.
as_coordinates <- function(numbers) {
  fits <- is_whole(numbers) && all(abs(numbers) <= .Machine$integer.max)
  if (fits) as.integer(numbers) else as.double(numbers)
}

each_seg <- function(fits) {
  if (length(fits) == 0L) {
    stop_faseg("No network of `fit` was fitted: see `fit$errors`.")
  }
  tables <- lapply(fits, as_seg)
  samples <- unique(unlist(lapply(fits, series_names)))
  part <- rep(names(fits), vapply(tables, nrow, 0L))
  table <- do.call(rbind, unname(tables))
  if (all(is.na(table$chrom))) {
    table$chrom <- part
  } else if (length(samples) == 1L && !chromosomes_differ(table$chrom, part)) {
    # The parts are samples, whose one column of values has the same name.
    table$ID <- part
    samples <- names(fits)
  }
  sorted <- order(match(table$ID, samples), chromosome_codes(table$chrom))
  `rownames<-`(table[sorted, ], NULL)
}

chromosomes_differ <- function(chrom, part) {
  all(part == part[match(chrom, chrom)])
}

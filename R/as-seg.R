# as_seg(), which exports the segments of a genome's fit as a SEG table.

#' The segments of a genome, as DNAcopy lists them
#'
#' Gives the table that `DNAcopy::segment()` returns as its `output`. Written to
#' a file with tabs, it is the SEG format that IGV and GISTIC read.
#'
#' @section Calls:
#' `calls = TRUE` is for log2 ratios. It judges each segment's fitted level,
#' which allows for the shared waves and for the precision of each probe. Each
#' sample is first centred on its median level over the autosomes.
#'
#' | Centred level | Call | It is 2 standard errors or more |
#' |---|---|---|
#' | below -1.1 | `"deletion"` | below -0.2 |
#' | below -0.2 | `"loss"` | below 0 |
#' | above 0.2 | `"gain"` | above 0 |
#' | above 1.1 | `"amplification"` | above 0.2 |
#'
#' A segment that fails the last column gets the next milder call, and all
#' others are `"neutral"`. The error is that of a mean of the segment's probes.
#'
#' **Purity and ploidy** are not estimated. The commonest state is taken to be
#' two copies, which is wrong after a doubling of the genome, or where most of
#' the fitted probes are changed. One copy more or less is called if about 30%
#' of the cells have it. The loss of both copies is a `"deletion"` from 55%, and
#' a `"loss"` below that. An amplification averages over four copies a cell.
#'
#' **X and Y** may differ from the reference by sex alone. So each is centred
#' again on its own median, by at most 1, and the gain or loss of one whole copy
#' is not called. The pseudoautosomal ends, which sex does not move, may then be
#' called in error. A Y whose median is below -2 is taken to be a woman's, and
#' is `"neutral"`. Chromosomes 23 and 24 count as X and Y if none is higher.
#'
#' @section Coordinates:
#' SEG counts bases from 1, and includes both ends. BED and CNVkit count from 0,
#' so 1 is added to their starts. Bins are taken to count from 0 if:
#' * one starts at 0, or they start where the one before ends; or
#' * they do not start one base later than that, and either the columns have
#'   BED's or CNVkit's names, or the starts and ends are multiples of 10.
#'
#' Probes with a single position keep it. But no base is in two segments: where
#' bins overlap, or a break lies between probes at one position, a segment ends
#' just before the next one starts.
#'
#' @section Samples of several fits:
#' Under [faseg_each()], a part with one column such as `log2` gives its own
#' name to the sample. Where parts repeat the names of their samples, the part's
#' name comes first, as in `"P1.tumour"`. Parts that are chromosomes share their
#' samples.
#'
#' @param fit The result of [faseg()] on a genome (see [faseg_input]), or of
#'   [faseg_each()] on its parts. Data with no calendar and no chromosomes count
#'   as one chromosome, which is `NA`, or under [faseg_each()] the part's name.
#' @param calls Whether to call each segment as a gain or a loss. See "Calls".
#' @return A data frame with a row per segment, by sample and along the genome.
#'   No segment crosses a chromosome. One spans any stretch without probes
#'   within it, such as that between a panel's genes. A gain or a loss of one
#'   probe is in `fit$outliers` instead, unless `robust = FALSE` in [faseg()].
#'   * `ID`: the sample.
#'   * `chrom`: the chromosome, as the data name it.
#'   * `loc.start`, `loc.end`: the start of the segment's first probe and the
#'     end of its last.
#'   * `num.mark`: the number of its probes that have a value.
#'   * `seg.mean`: the mean of those values, less any in `fit$outliers`. It is
#'     taken from the data, so it can differ from the `level` in
#'     `fit$segments`, which allows for the noise that the samples share.
#'   * `call`, with `calls = TRUE`. `seg.mean` is not centred.
#' @seealso [read_copy_number()], [breaks()], and [plot()][plot.faseg] for the
#'   frequency of the calls.
#' @examples
#' set.seed(1)
#' bins <- data.frame(chrom = rep(c("chr1", "chr2"), each = 100))
#' bins$start <- 1000 * 0:99
#' bins$end <- bins$start + 1000
#' bins$tumour <- rnorm(200, sd = 0.1) + 0.6 * (1:200 %in% 131:160)
#' fit <- faseg(bins)
#' as_seg(fit, calls = TRUE)
#'
#' file <- tempfile(fileext = ".seg")
#' write.table(as_seg(fit), file, sep = "\t", quote = FALSE, row.names = FALSE)
#' @export
as_seg <- function(fit, calls = FALSE) {
  calls <- check_flag(calls, "calls")
  table <- if (inherits(fit, "faseg_each")) {
    each_seg(fit, calls)
  } else {
    fit <- check_fit(fit)
    seg_table(fit, isTRUE(counts_from_zero(fit)), calls)
  }
  if (calls) data.frame(table[1:6], call = segment_calls(table)) else table
}

# The SEG table of the samples `columns` of one fit. `from_zero` says that the
# bins' starts count from 0, so that 1 must be added to them. `with_levels` adds
# each segment's `level`, its `se`, and its `first` and `last` row.
seg_table <- function(fit, from_zero, with_levels,
                      columns = seq_along(series_names(fit))) {
  fit <- without_spells(fit)
  genome <- genome_of(fit$data)
  if (with_levels) check_log_ratios(fit)
  segments <- rows_by_series(fit, fit$segments)
  outliers <- rows_by_series(fit, fit$outliers)
  pieces <- lapply(columns, function(m) {
    begins <- c(fit$segments$begin[segments[[m]]], fit$data[["boundaries"]])
    flagged <- fit$outliers$row[outliers[[m]]]
    own <- seg_pieces(fit$data$values[, m], begins, flagged)
    c(own, if (with_levels) piece_levels(fit, m, own, flagged))
  })
  field <- function(name) unlist(lapply(pieces, `[[`, name), use.names = FALSE)
  counts <- lengths(lapply(pieces, `[[`, "first"))
  sample <- rep(series_names(fit)[columns], counts)
  chrom <- genome$chrom[field("first")]
  span <- list(
    start = genome$start[field("first")], end = genome$end[field("last")]
  )
  if (has_bins(genome)) span$start <- span$start + as.double(from_zero)
  # Positions with fractions, such as megabases, have no base before them.
  if (length(sample) > 0L && is_whole(c(genome$start, genome$end))) {
    span <- without_overlap(span, paste(sample, chromosome_codes(chrom)))
  }
  table <- data.frame(
    ID = sample, chrom = chrom, loc.start = as_coordinates(span$start),
    loc.end = as_coordinates(span$end),
    num.mark = field("count"), seg.mean = field("mean")
  )
  more <- if (with_levels) c("level", "se", "first", "last")
  table[more] <- lapply(more, field)
  table
}

# Whether the rows of a genome are intervals, rather than single positions.
has_bins <- function(genome) {
  any(genome$end > genome$start) && is_whole(c(genome$start, genome$end))
}

# Whether the bins are half-open and count from 0, as in a BED file, or NA if
# nothing tells. The evidence is, in order: a start of 0, whether a bin starts
# at the previous end or one after it, the headers, and round coordinates.
counts_from_zero <- function(fit) {
  genome <- genome_of(fit$data)
  if (!has_bins(genome)) {
    return(NA)
  }
  wide <- genome$end > genome$start
  start <- genome$start[wide]
  end <- genome$end[wide]
  gaps <- start[-1L] - end[-length(end)]
  # A few bins may touch by chance.
  touching <- c(sum(gaps == 0), sum(gaps == 1))
  keys <- column_keys(as.character(names(fit$data$shape$columns)))
  cnvkit <- c("chromosome", "start", "end", "gene")
  if (any(start == 0)) {
    TRUE
  } else if (max(touching) > 0.05 * length(gaps)) {
    touching[1L] > touching[2L]
  } else if ("chromstart" %in% keys || identical(keys[1:4], cnvkit)) {
    TRUE
  } else if (mean(start %% 10 == 0 & end %% 10 == 0) > 0.9) {
    TRUE
  } else {
    NA
  }
}

# Trims the segments' `span` so that those of one `track` (a sample's
# chromosome) don't overlap. Each keeps at least one base, even where starts are
# tied.
without_overlap <- function(span, track) {
  rank <- seq_along(track)
  start <- stats::ave(as.double(span$start) - rank, track, FUN = cummax) + rank
  following <- stats::ave(start, track, FUN = function(own) c(own[-1L], Inf))
  list(start = start, end = pmax(start, pmin(span$end, following - 1)))
}

# Each row's `chrom`, `start` and `end`. Data with plain positions count as one
# unnamed chromosome.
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

# Cuts one sample's observed probes into segments, before each row in `begins`.
# Returns each segment's `first` and `last` row, its `count` of probes, and its
# `mean` without the rows in `outliers`.
seg_pieces <- function(values, begins, outliers) {
  rows <- which(!is.na(values))
  piece <- findInterval(rows, sort(begins))
  piece <- match(piece, unique(piece))
  kept <- !rows %in% outliers
  # A segment that holds only outliers keeps them, so that it has a mean.
  kept <- kept | !piece %in% piece[kept]
  list(
    first = rows[!duplicated(piece)],
    last = rows[!duplicated(piece, fromLast = TRUE)],
    count = tabulate(piece, max(0L, piece)),
    mean = vapply(split(values[rows[kept]], piece[kept]), mean, 0)
  )
}

# Coordinates as integers where possible, because write.table() would write the
# double 100000 as 1e+05.
as_coordinates <- function(numbers) {
  fits <- is_whole(numbers) && all(abs(numbers) <= .Machine$integer.max)
  if (fits) as.integer(numbers) else as.double(numbers)
}

# One SEG table for all the fits (the "parts") of a faseg_each() result.
each_seg <- function(each, with_levels) {
  fits <- Filter(Negate(is.null), each$fits)
  if (length(fits) == 0L) {
    stop_faseg("No network of `fit` was fitted: see `fit$errors`.")
  }
  fits <- lapply(fits, check_fit)
  # A part whose own bins don't show how they count follows the other parts.
  from_zero <- vapply(fits, counts_from_zero, NA)
  from_zero[is.na(from_zero)] <- any(from_zero, na.rm = TRUE)
  tables <- Map(seg_table, fits, from_zero, with_levels)
  part <- rep(names(fits), vapply(tables, nrow, 0L))
  table <- do.call(rbind, unname(tables))
  samples <- lapply(fits, series_names)
  if (all(is.na(table$chrom))) {
    table$chrom <- part
  } else if (!is_one_genome(table, part, names(each$data$x))) {
    ids <- sample_ids(samples)
    table$ID <- unlist(Map(function(own, names, ids) {
      ids[match(own$ID, names)]
    }, tables, samples, ids), use.names = FALSE)
    samples <- ids
  }
  sorted <- order(
    match(table$ID, unlist(samples)), chromosome_codes(table$chrom),
    table$loc.start
  )
  `rownames<-`(table[sorted, ], NULL)
}

# Whether the separate fits of a faseg_each(), its "parts", are different
# stretches of the same samples' genome, rather than different samples. `part`
# names the part of each row of `table`. Either the parts are named after their
# chromosomes or arms, or they divide the chromosomes of one input table whose
# headers (`columns`) name no patients.
is_one_genome <- function(table, part, columns) {
  whole <- function(names) sub("[._ ]?[pq]$", "", names)
  codes <- chromosome_codes(whole(c(part, as.character(table$chrom))))
  chrom <- codes[-seq_along(part)]
  patients <- "^(sample|patient|subject|case|donor)s?(id|name)?$"
  identical(codes[seq_along(part)], chrom) || (
    length(columns) > 0L && all(part == part[match(chrom, chrom)]) &&
      !any(names_no_sample(table$ID), grepl(patients, column_keys(columns)))
  )
}

# Whether each label names a measurement, such as "log2", instead of a sample.
names_no_sample <- function(labels) {
  measure <- "(log2?)?(r|(copy)?ratio)?|lrr|segmean|value|score|depth|v[0-9]+"
  keys <- column_keys(labels)
  nzchar(keys) & grepl(paste0("^(", measure, ")$"), keys)
}

# Makes the sample names unique across parts. `samples` is a list of each part's
# names, and the result has the same shape.
sample_ids <- function(samples) {
  own <- unlist(samples, use.names = FALSE)
  part <- rep(names(samples), lengths(samples))
  alone <- rep(lengths(samples) == 1L, lengths(samples))
  repeated <- own %in% own[duplicated(own)]
  ids <- if (any(repeated & !alone)) paste(part, own, sep = ".") else own
  by_part <- alone & (names_no_sample(own) | (repeated & ids == own))
  ids[by_part] <- part[by_part]
  split(make.unique(ids), factor(part, names(samples)))
}

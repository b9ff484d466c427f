# Bins without reads. Copy-number tools give them an arbitrary log2 ratio, such
# as -20, which is no measurement and would swamp any mean.

# A log2 ratio below this marks a bin without reads.
no_reads_below <- -8
# The log2 ratio that stands for a stretch without reads. It is about what the
# stray reads of a deleted stretch give.
deleted_level <- -5
# A bin with a log2 ratio below this has so few reads that it may be deleted.
few_reads_below <- -3

# The `values` of a genome, with each bin without reads as a gap. But a run of
# bins with few or no reads that is too long for chance is a deletion, in which
# they get `deleted_level`. `boundaries` are the rows that begin a chromosome.
with_empty_bins <- function(values, boundaries) {
  counts <- c(gaps = 0, deleted = 0)
  touched <- character()
  has_low <- map_columns(values, function(x) any(x < no_reads_below))
  for (m in which(unlist(has_low))) {
    rows <- which(!is.na(values[, m]))
    is_empty <- are_empty_bins(values[rows, m])
    is_deleted <- is_empty & in_long_runs(
      values[rows, m] < few_reads_below, findInterval(rows, boundaries)
    )
    values[rows[is_empty], m] <- ifelse(is_deleted[is_empty], deleted_level, NA)
    counts <- counts + c(sum(is_empty & !is_deleted), sum(is_deleted))
    if (any(is_empty)) touched <- c(touched, colnames(values)[[m]])
  }
  if (length(touched) > 0L) {
    fates <- paste(count_of(counts, "bin"), c(
      "left as gaps", paste("set to", deleted_level, "within deleted stretches")
    ))
    inform_faseg(
      "In ", quote_labels(touched), ", a log2 ratio below ", no_reads_below,
      " is taken to mean no reads: ", toString(fates[counts > 0]), "."
    )
  }
  values
}

# Which of one sample's `values` are bins without reads. None is, unless the
# others look like log2 ratios: near zero, and far above `no_reads_below`. A
# missing-value code such as -999 is left to warn_of_fill_values().
are_empty_bins <- function(values) {
  is_low <- values < no_reads_below
  others <- values[!is_low]
  reach <- abs(stats::median(others)) + 3 * stats::mad(others)
  is_low & isTRUE(reach < -no_reads_below) & !values %in% customary_codes
}

# Which of the bins that are `is_low` lie in a run, within one `chromosome`,
# that scattered low bins would make in under 1% of samples. If most bins are
# low, the assay does not cover them, and none is deleted.
in_long_runs <- function(is_low, chromosome) {
  share <- mean(is_low)
  by_chance <- log(0.01 / length(is_low)) / log(share)
  runs <- rle(2L * chromosome + is_low)$lengths
  is_low & share < 0.5 & rep(runs, runs) >= max(3, by_chance)
}

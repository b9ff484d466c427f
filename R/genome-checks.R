# Errors and warnings about a genome's table. Throughout, `places` is from
# read_loci().

refuse_backward_bins <- function(places) {
  row <- which(places$end < places$start)[1L]
  if (!is.na(row)) {
    stop_faseg(
      "Row ", row, " ends at ", format_time(places$end[row]), ", before its ",
      "start at ", format_time(places$start[row]), ". Correct it, or name the ",
      "one column of positions in `time`."
    )
  }
}

# The value `columns` as numbers, with NA and a warning for the rows that have
# no locus and for infinite values. Neither is an error: arrays have probes that
# map nowhere, and a bin without reads has a log ratio of -Inf.
mapped_values <- function(columns, places) {
  columns <- Map(as_numbers, columns, names(columns))
  rows_with <- function(test) which(Reduce(`|`, lapply(columns, test)))
  unmapped <- if (anyNA(places$locus)) {
    rows_with(function(column) !is.na(column) & is.na(places$locus))
  }
  if (length(unmapped) > 0L) {
    warn_faseg(
      "Left out for want of a chromosome or a position: ",
      count_of(length(unmapped), "row"), " with values, the first being row ",
      unmapped[1L], ". Fill them in, or remove the rows."
    )
    columns <- lapply(columns, replace, unmapped, NA)
  }
  infinite <- rows_with(is.infinite)
  if (length(infinite) > 0L) {
    found <- vapply(columns, function(column) any(is.infinite(column)), NA)
    warn_faseg(
      "Infinite values in ", column_source(names(columns)[found]), " are left ",
      "as gaps: ", count_of(length(infinite), "row"), ", the first being row ",
      infinite[1L], ". To have bins without reads called as a deletion, give ",
      "them a floor, as in pmax(log2, -5)."
    )
    columns <- lapply(columns, function(x) replace(x, is.infinite(x), NA))
  }
  columns
}

warn_if_stacked <- function(probes_per_locus) {
  if (probes_per_locus >= 1.5) {
    warn_faseg(
      "A position has ", signif(probes_per_locus, 2L), " rows on average, ",
      "which are taken as probes of one sample. If a column tells samples ",
      "apart, name it in `series`. If it holds chromosomes, call it \"chrom\"."
    )
  }
}

# Warns if a table without chromosomes has positions that rise in long runs and
# then start again. Those runs are probably chromosomes, which sorting by
# position would mix.
warn_if_restarting <- function(places, samples) {
  if (!all(is.na(places$chrom))) {
    return(invisible())
  }
  rows <- order(samples, na.last = NA, method = "radix")
  rows <- rows[!is.na(places$start[rows])]
  start <- as.double(places$start[rows])
  falls <- -diff(start) * (diff(samples[rows]) == 0L)
  restarts <- which(falls > diff(range(start)) / 10)
  if (length(restarts) > 0L && mean(falls > 0) < 0.1) {
    warn_faseg(
      "The positions start again in row ", rows[restarts[1L] + 1L], ", but ",
      "`x` names no chromosomes, so all its rows are sorted together. If it ",
      "holds several, give them in a column called \"chrom\"."
    )
  }
}

# Warns of a chromosome that has one row and an unusual name, as a row of totals
# or a stray byte would give.
warn_of_stray_chromosomes <- function(places) {
  rows <- match(which(tabulate(places$chromosome) == 1L), places$chromosome)
  usual <- grepl(
    "^([a-z0-9_.]*[0-9][a-z0-9_.]*|(chr)?[ivxyzwm]+t?)$",
    trim_text(places$chrom[rows]),
    ignore.case = TRUE
  )
  rows <- rows[!usual & !is.na(places$chrom[rows])]
  if (length(rows) > 0L) {
    warn_faseg(
      "Row ", rows[1L], " is alone on chromosome ",
      quote_labels(places$chrom[rows[1L]]), ". Correct the name if it is ",
      "mistyped, or remove the row if it is no probe."
    )
  }
}

# Warns if the `labels` of the start and the end are numbers, as read.delim()
# makes of the first line of a BED file. Some readers number their columns so.
warn_if_bin_is_header <- function(labels) {
  numbers <- suppressWarnings(as.numeric(sub("^X", "", labels)))
  if (isTRUE(diff(numbers) > 1)) {
    warn_faseg(
      "The headers ", quote_labels(labels), " look like the first bin of the ",
      "file, which is then lost. Read it with `header = FALSE`."
    )
  }
}

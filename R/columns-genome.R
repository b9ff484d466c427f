# Recognises a genome's table, and finds the columns that hold its loci, its
# sample names and its values. layout-genome.R reads them.

# Returns the numbers of a genome's columns `chrom`, `start` and `end`, any of
# which may be empty. NULL if the table is not a genome.
find_loci <- function(table) {
  first <- function(...) utils::head(with_role(table, c(...)), 1L)
  chrom <- utils::head(c(first("chromosome"), unnamed_chromosomes(table)), 1L)
  loci <- list(
    chrom = chrom,
    start = first("start", "position", if (length(chrom) > 0L) "locus"),
    end = first("end")
  )
  if (!is.null(table$time)) {
    loci <- with_given_positions(table, loci)
  } else if (length(chrom) > 0L && length(loci$start) == 0L) {
    loci <- with_unnamed_positions(table, loci)
  }
  if (is.null(loci) || length(chrom) > 0L || is_one_chromosome(table, loci)) {
    loci
  }
}

# The leading columns that hold chromosomes under an unknown header or none, as
# in a BED file. Names such as "chr1" are enough. Bare numbers count only in the
# column V1, in runs of rows, and followed by a start and an end. For any other
# names, see leads_bins().
unnamed_chromosomes <- function(table) {
  leading <- utils::head(table$filled, 3L)
  Filter(function(j) {
    column <- table$columns[[j]]
    mostly <- function(pattern) {
      mean(grepl(pattern, sample_cells(column), ignore.case = TRUE)) > 0.8
    }
    if (is_text(column) && mostly("^chr([0-9]+[LR]?|[IVX]+|Y|MT?|Un)(_|$)")) {
      return(TRUE)
    }
    is_bare <- table$keys[j] == "v1" && mostly("^([0-9]{1,2}|X|Y|MT?)$") &&
      keeps_together(column) && length(bed_interval(table, j)) == 2L
    is_bare || (j == leading[[1L]] && leads_bins(table, j))
  }, setdiff(leading, with_role(table, "label", leading)))
}

# Whether column `j` of a table without headers names the contigs of the bins in
# the next two columns. A contig may have any name, so the bins must be the
# evidence: base pairs that run in order, and are short beside their range.
leads_bins <- function(table, j) {
  column <- table$columns[[j]]
  is_headless <- all(grepl("^[vx]?[0-9]*$", table$keys[j + 1:2]))
  is_named <- is_headless && is_text(column) && !is_date_column(column)
  interval <- if (is_named && keeps_together(column)) bed_interval(table, j)
  if (length(interval) < 2L) {
    return(FALSE)
  }
  start <- table$columns[[interval[1L]]]
  widths <- table$columns[[interval[2L]]] - start
  start <- start[is.finite(start)]
  are_base_pairs(start) && goes_one_way(start, 0.8) &&
    isTRUE(stats::median(widths, na.rm = TRUE) < diff(range(start)) / 2)
}

# The columns of the start and the end, if they follow column `chrom` as in a
# BED file. May return the start alone, or nothing.
bed_interval <- function(table, chrom) {
  after <- utils::head(table$filled[table$filled > chrom], 2L)
  whole <- columns_where(table, function(column) {
    is.numeric(column) && is_positive(column) && is_whole(column) &&
      max(column, na.rm = TRUE) > 3000
  }, after)
  after <- after[cumsum(!after %in% whole) == 0L]
  widths <- Reduce(`-`, rev(table$columns[after]))
  # An end cannot be below its start. That rules out a count of reads, which is
  # a whole number too.
  if (all(widths >= 0, na.rm = TRUE)) after else after[1L]
}

# Updates `loci` with the positions that the user gave in `time`. NULL if `time`
# does not hold positions, as the table is then not a genome.
with_given_positions <- function(table, loci) {
  named <- named_time_columns(table)
  given <- if (is.null(named)) table$time else table$columns[[named[1L]]]
  if (length(named) > 1L || !holds_positions(given)) {
    return(NULL)
  }
  loci$start <- as.integer(named)
  if (length(with_role(table, "start", loci$start)) == 0L) loci$end <- integer()
  loci
}

# Completes `loci` for a table that has a chromosome but no column named as a
# start or a position. NULL if the table turns out not to be a genome.
with_unnamed_positions <- function(table, loci) {
  if (length(loci$end) > 0L) {
    return(list(chrom = loci$chrom, start = loci$end))
  }
  interval <- bed_interval(table, loci$chrom)
  rises <- length(interval) == 2L ||
    (length(interval) == 1L && goes_one_way(table$columns[[interval]], 0.8))
  if (rises) {
    return(list(chrom = loci$chrom, start = interval[1L], end = interval[-1L]))
  }
  time <- time_columns(without_columns(table, loci$chrom))
  is_genome <- if (length(time) == 0L) {
    keeps_together(table$columns[[loci$chrom]])
  } else {
    length(time) == 1L && holds_positions(table$columns[[time]])
  }
  if (is_genome) list(chrom = loci$chrom, start = time)
}

# Whether a table with no chromosome column is still a genome. Its `position`
# may just count the rows and its `start` may be a date, so more evidence is
# needed: a header such as "maploc" or "log2", bins in base pairs, or positions
# that are spaced like probes.
is_one_chromosome <- function(table, loci) {
  named <- with_role(table, c("start", "position"), loci$start)
  start <- if (length(named) > 0L) table$columns[[named]]
  if (!is.numeric(start) || !is_whole(start) || has_other_time(table)) {
    return(FALSE)
  }
  start <- start[is.finite(start)]
  has_ratios <- any(grepl(table$roles$ratio$pattern, table$keys))
  if (table$keys[named] == "maploc" || has_ratios) {
    TRUE
  } else if (named %in% with_role(table, "start")) {
    length(loci$end) > 0L && are_base_pairs(start)
  } else {
    lie_like_probes(start)
  }
}

# Whether `numbers` can be base pairs, rather than years, dates such as
# 20200304, or seconds since 1970.
are_base_pairs <- function(numbers) {
  max(0, numbers) > 3000 && min(numbers) < 1e9 &&
    is.null(compact_coding(numbers))
}

# Whether `positions` are sparse, and either unevenly spaced or occasionally
# tied, as an array's probes are.
lie_like_probes <- function(positions) {
  distinct <- sort(unique(positions))
  gaps <- diff(distinct)
  if (length(gaps) == 0L || max(distinct) <= 2L * length(distinct)) {
    return(FALSE)
  }
  ties <- 1 - length(distinct) / length(positions)
  uneven <- mean(gaps == min(gaps)) < 0.5 && max(gaps) > 20
  uneven || (ties > 0 && ties < 0.3)
}

# Whether the table shows signs of a series in time: a column of times or dates
# other than the position, or a GNSS `component`.
has_other_time <- function(table) {
  times <- setdiff(with_role(table, "time"), with_role(table, "position"))
  is.null(table$time) && ("component" %in% table$keys[table$filled] ||
    length(c(times, columns_where(table, is_date_column))) > 0L)
}

# The columns that name the samples of a long genome table. `locus` is each
# row's locus code. Names of genes and clones recur too, so a column whose
# header does not clearly mean a sample counts only if it separates the rows
# that share a locus.
sample_columns <- function(table, locus) {
  if (length(table$series) > 0L) {
    return(table$series)
  }
  named <- columns_where(table, recurs, with_role(table, c("label", "worded")))
  keys <- table$keys[named]
  sure <- named[!keys %in% c(table$roles$annotation$names, "key", "location")]
  found <- distinguishing_columns(table, sure)
  if (length(found) > 0L) {
    locus <- cross_codes(locus, label_series(table$columns[found])$codes)
  }
  if (is_stacked(locus)) {
    others <- setdiff(union(named, columns_where(table, is_word_column)), found)
    found <- c(found, separating_columns(table, others, locus, 1.4))
  }
  if (length(found) == 0L && length(genome_value_columns(table)) == 1L) {
    found <- constant_label(table, union(sure, named[keys == "id"]))
  }
  found
}

# Whether a locus has at least 1.5 rows on average, which means that the table
# holds several samples. A few ties are only probes that share a locus.
is_stacked <- function(locus) {
  sum(!is.na(locus)) >= 1.5 * max(1L, locus, na.rm = TRUE)
}

# The columns that hold a genome's values. The first choice that is not empty
# wins: those named in `value`, those headed as log ratios or values, all
# numbers that are not annotation, allele frequencies, and the read depth.
genome_value_columns <- function(table) {
  numbers <- columns_where(table, is_number_column, table$free)
  notes <- c(
    "annotation", "alleles", "depth", "note", "start", "end", "position",
    "locus", "chromosome"
  )
  samples <- setdiff(measured_columns(table), with_role(table, notes, numbers))
  choices <- list(
    table$value, sort(with_role(table, c("ratio", "value"), numbers)),
    if (any(samples %in% table$filled)) samples,
    with_role(table, "alleles", numbers),
    utils::head(with_role(table, "depth", numbers), 1L)
  )
  Find(function(x) length(x) > 0L, choices, nomatch = integer())
}

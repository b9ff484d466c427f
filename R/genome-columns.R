# What the columns of a genome's table are. Names are as column_keys() leaves
# them.

start_names <- c(
  "start", "chromstart", "locstart", "startpos", "startposition", "startbp",
  "binstart", "posstart", "begin"
)

end_names <- c(
  "end", "chromend", "locend", "endpos", "endposition", "endbp", "binend",
  "posend", "stop"
)

position_names <- c("maploc", "position", "pos")

# These are positions only beside a chromosome.
weak_position_names <- c(
  "bp", "kb", "mb", "location", "loc", "coordinate", "mapinfo", "basepair",
  "physicalposition", "chrposition", "positionmb", "midpoint", "mid"
)

# What describes a probe or a bin. Those that measure are the values where
# nothing else is.
measure_names <- c("score", "depth", "coverage", "reads", "count", "counts")

annotation_names <- c(
  measure_names, "gene", "genes", "geneid", "symbol", "clone", "probe",
  "probeid", "probename", "probes", "snp", "snpname", "marker", "name", "id",
  "strand", "width", "length", "size", "gc", "gccontent", "rmask", "spread",
  "map", "mappability", "blacklist", "bases", "use", "valid", "band",
  "cytoband", "arm", "bin", "baf", "nummark", "numprobes", "thickstart",
  "thickend", "itemrgb", "blockcount", "blocksizes", "blockstarts"
)

ratio_pattern <- "(log2|log2r|logr|lrr|log2?r?ratio|log2copyratio|segmean)$"

# The columns `chrom`, `start` and `end` of a genome, any of which may be
# absent. NULL if the table is no genome.
find_loci <- function(table) {
  filled <- table$filled
  first_named <- function(names, test) {
    found <- filled[match(names, table$keys[filled], nomatch = 0L)]
    utils::head(Filter(function(j) test(table$columns[[j]]), found), 1L)
  }
  chrom <- first_named(chromosome_names, is_label_column)
  if (length(chrom) == 0L) chrom <- unnamed_chromosome_column(table)
  weak <- if (length(chrom) > 0L) weak_position_names
  loci <- list(
    chrom = chrom,
    start = first_named(c(start_names, position_names, weak), holds_positions),
    end = first_named(end_names, holds_positions)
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

# CHR may also be a station, with a column of measurements.
holds_chromosomes <- function(column) {
  is_label_column(column) && (is_text(column) || keeps_together(column))
}

holds_positions <- function(column) {
  is_number_column(column) && !is_date_column(column)
}

# Under another header or none, as in a BED file, chromosomes are known by their
# names. Bare numbers must come first, in spells, before a start and an end.
unnamed_chromosome_column <- function(table) {
  leading <- utils::head(table$filled, 3L)
  leading <- leading[!is_label_name(table$keys[leading])]
  is_chromosome <- function(j) {
    column <- table$columns[[j]]
    mostly <- function(pattern) {
      mean(grepl(pattern, sample_cells(column), ignore.case = TRUE)) > 0.8
    }
    if (is_text(column) && mostly("^chr([0-9]+[LR]?|[IVX]+|Y|MT?|Un)(_|$)")) {
      return(TRUE)
    }
    table$keys[j] == "v1" && mostly("^([0-9]{1,2}|X|Y|MT?)$") &&
      keeps_together(column) && length(bed_interval(table, j)) == 2L
  }
  utils::head(Filter(is_chromosome, leading), 1L)
}

# The two columns after the chromosome's, as far as they are a start and an end.
bed_interval <- function(table, chrom) {
  after <- utils::head(table$filled[table$filled > chrom], 2L)
  whole <- vapply(table$columns[after], function(column) {
    is.numeric(column) && is_whole(column) &&
      all(column >= 0, na.rm = TRUE) && max(column, na.rm = TRUE) > 3000
  }, NA)
  after <- after[cumsum(!whole) == 0L]
  if (length(after) == 0L) {
    return(integer())
  }
  widths <- Reduce(`-`, rev(table$columns[after]))
  # Counts of reads are whole too, but fall short of most positions.
  if (all(widths >= 0, na.rm = TRUE)) after else after[1L]
}

# A long table starts again with each sample, so spells may recur.
keeps_together <- function(column) {
  changes <- diff(match(column, column)) != 0L
  sum(changes) <= 0.3 * length(changes)
}

with_given_positions <- function(table, loci) {
  named <- named_time_columns(table)
  given <- if (is.null(named)) table$time else table$columns[[named[1L]]]
  if (length(named) > 1L || !holds_positions(given)) {
    return(NULL)
  }
  if (!isTRUE(table$keys[named] %in% start_names)) loci$end <- integer()
  loci$start <- as.integer(named)
  loci
}

# A chromosome with no column that is named as a position.
with_unnamed_positions <- function(table, loci) {
  rest <- setdiff(table$filled, loci$chrom)
  if (length(loci$end) > 0L) {
    return(list(chrom = loci$chrom, start = loci$end))
  }
  interval <- bed_interval(table, loci$chrom)
  rises <- length(interval) == 2L ||
    (length(interval) == 1L && goes_one_way(table$columns[[interval]], 0.8))
  if (rises) {
    return(list(chrom = loci$chrom, start = interval[1L], end = interval[-1L]))
  }
  time <- rest[guess_time_columns(table$columns[rest])]
  is_genome <- if (length(time) == 0L) {
    keeps_together(table$columns[[loci$chrom]])
  } else {
    length(time) == 1L && holds_positions(table$columns[[time]])
  }
  if (is_genome) list(chrom = loci$chrom, start = time)
}

# Without a chromosome, `position` may just count the rows and `start` may be a
# date. Probes show by their names, their uneven spacing or their ties.
is_one_chromosome <- function(table, loci) {
  key <- c(table$keys[loci$start], "")[[1L]]
  start <- if (key %in% c(start_names, position_names)) {
    table$columns[[loci$start]]
  }
  if (!is.numeric(start) || !is_whole(start) || has_other_time(table)) {
    return(FALSE)
  }
  start <- start[is.finite(start)]
  if (key == "maploc" || any(grepl(ratio_pattern, table$keys))) {
    TRUE
  } else if (key %in% start_names) {
    length(loci$end) > 0L && are_base_pairs(start)
  } else {
    lie_like_probes(start)
  }
}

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

has_other_time <- function(table) {
  filled <- table$filled
  times <- c(setdiff(names(time_names), position_names), "component")
  is.null(table$time) && (any(table$keys[filled] %in% times) ||
    any(vapply(table$columns[filled], is_date_column, NA)))
}

# Not years, dates such as 20200304, or seconds since 1970.
are_base_pairs <- function(numbers) {
  max(0, numbers) > 3000 && min(numbers) < 1e9 &&
    is.null(compact_coding(numbers))
}

# The columns that name the samples of a long table. Genes and clones recur too,
# so any other column must tell the rows of one locus apart.
sample_columns <- function(table, locus) {
  if (length(table$series) > 0L) {
    return(table$series)
  }
  columns <- table$columns[table$filled]
  keys <- table$keys[table$filled]
  named <- named_label_columns(columns)
  named <- Filter(function(j) recurs(columns[[j]]), named)
  sure <- named[!keys[named] %in% c(annotation_names, "key", "location")]
  found <- distinguishing_columns(columns, sure)
  if (length(found) > 0L) {
    locus <- cross_codes(locus, label_series(columns[found])$codes)
  }
  if (is_stacked(locus)) {
    words <- which(vapply(columns, is_word_column, NA))
    others <- setdiff(union(named, words), found)
    found <- c(found, separating_columns(columns, others, locus, 1.4))
  }
  if (length(found) == 0L && length(genome_value_columns(table)) == 1L) {
    found <- constant_label(columns, union(sure, named[keys[named] == "id"]))
  }
  table$filled[found]
}

# A few ties are probes at one locus. This many are several samples.
is_stacked <- function(locus) {
  sum(!is.na(locus)) >= 1.5 * max(1L, locus, na.rm = TRUE)
}

# The log ratios where the headers point them out, and otherwise every column of
# numbers that is not annotation.
genome_value_columns <- function(table) {
  if (length(table$value) > 0L) {
    return(table$value)
  }
  free <- table$free[vapply(table$columns[table$free], is_number_column, NA)]
  keys <- table$keys[free]
  ratios <- free[grepl(ratio_pattern, keys) | keys %in% c("ratio", value_names)]
  if (length(ratios) > 0L) {
    return(ratios)
  }
  notes <- c(
    annotation_names, uncertainty_names, start_names, end_names, position_names,
    weak_position_names, chromosome_names
  )
  samples <- free[!keys %in% notes & !is_label_name(keys)]
  if (any(samples %in% table$filled)) {
    return(samples)
  }
  utils::head(free[match(measure_names, keys, nomatch = 0L)], 1L)
}

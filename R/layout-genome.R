# Reads a genome's table. It has a row per probe or bin and a column per sample,
# or a row per probe and sample.

# The layout of a genome (see recognise_layout()). `loci` is from find_loci().
genome_layout <- function(table, loci) {
  places <- read_loci(table, loci)
  warn_if_bin_is_header(headers(table, c(loci$start, loci$end)))
  table <- without_columns(table, unlist(loci))
  layout <- list(name = "genome", loci = loci, places = places)
  if (!is_stacked(places$locus) && lists_wide_columns(table)) {
    return(c(layout, list(value = table$series)))
  }
  layout$series <- sample_columns(table, places$locus)
  table <- without_columns(table, layout$series)
  value <- genome_value_columns(table)
  if (length(table$value) == 0L) {
    if (length(value) == 0L) refuse_no_numbers()
    value <- without_other_times(table, value)
    if (length(layout$series) > 0L) {
      varying <- varying_columns(table, value, layout$series)
      value <- one_value_column(table, varying, layout$series)
    }
    expected <- with_role(table, c("annotation", "alleles", "depth", "note"))
    # Annotation is left out without a message. But if no header marks the log
    # ratios, a column of fractions may be a sample, so it is mentioned.
    if (length(with_role(table, "ratio")) == 0L) {
      expected <- columns_where(table, Negate(is_fraction_column), expected)
    }
    inform_of_unused(table, setdiff(table$filled, c(value, expected)))
  }
  c(layout, list(value = value))
}

# Returns the `places` of a genome's rows. For each row they give `chrom` as it
# is written, the rank of that `chromosome`, the `start` and `end`, and the rank
# of the `locus` along the genome.
read_loci <- function(table, loci) {
  places <- list(
    chrom = rep(NA_character_, table$rows), chromosome = rep(1L, table$rows)
  )
  if (length(loci$chrom) > 0L) {
    places$chrom <- unname(table$columns[[loci$chrom]])
    oldClass(places$chrom) <- setdiff(oldClass(places$chrom), "AsIs")
    places$chromosome <- chromosome_codes(places$chrom)
  }
  places$start <- if (length(loci$start) > 0L) {
    column_positions(table$columns[loci$start])
  } else if (is.null(table$time)) {
    seq_len(table$rows)
  } else {
    timeline <- argument_timeline(table$time, table$rows)
    timeline$time[time_rows(timeline)]
  }
  places$end <- places$start
  if (length(loci$end) > 0L) {
    end <- column_positions(table$columns[loci$end])
    places$end[!is.na(end)] <- end[!is.na(end)]
    refuse_backward_bins(places)
  }
  places$locus <- locus_codes(places$chromosome, places$start, places$end)
  if (all(is.na(places$locus))) {
    stop_faseg("No row of `x` has both a chromosome and a position.")
  }
  places
}

# The positions in `column`, a named list of one column, as finite numbers or
# NA.
column_positions <- function(column) {
  positions <- column[[1L]]
  positions <- if (is.integer(positions)) {
    as.vector(positions)
  } else {
    as_numbers(positions, names(column))
  }
  row <- which(is.infinite(positions))[1L]
  if (!is.na(row)) {
    stop_faseg(
      "Row ", row, " of ", column_source(names(column)), " holds ",
      positions[row], ". Positions must be finite: correct it, or remove the ",
      "row."
    )
  }
  positions
}

read_genome <- function(table, layout) {
  columns <- table$columns
  places <- layout$places
  measured <- mapped_values(columns[layout$value], places)
  alleles <- layout$value %in% with_role(table, "alleles", layout$value)
  measured[alleles] <- Map(folded, measured[alleles], names(measured)[alleles])
  if (length(layout$series) == 0L) {
    timeline <- probe_timeline(places, rep(1L, length(places$locus)))
    return(matrix_network(column_matrix(measured), timeline, "wide", "genome"))
  }
  series <- read_labels(columns[layout$series])
  timeline <- probe_timeline(places, series$codes)
  spread <- spread_rows(measured, series, timeline)
  new_network(
    spread$values, timeline, list(layout = "long", cells = spread$cells),
    field = "genome"
  )
}

# Folds B-allele frequencies about 0.5. An allelic imbalance moves them both up
# and down from 0.5, so their mean shifts only after folding. Frequencies near 0
# or 1 come from homozygous probes, and become NA. A column that is folded
# already, or that holds no frequencies, is returned unchanged.
folded <- function(frequencies, name) {
  seen <- frequencies[!is.na(frequencies)]
  if (all(seen >= 0.45) || any(seen > 1.1)) {
    return(frequencies)
  }
  inform_faseg(
    "Column ", quote_labels(name), " holds B-allele frequencies. They are ",
    "folded about 0.5, and those within 0.05 of 0 or 1 are left out. To fit ",
    "them as they are, rename it."
  )
  distance <- abs(frequencies - 0.5)
  replace(0.5 + distance, distance > 0.45, NA)
}

# The timeline of a genome, on which successive probes are one step apart
# whatever the distance between them. `samples` is each row's sample number.
probe_timeline <- function(places, samples) {
  rows <- probe_codes(places$locus, samples)
  warn_if_stacked(max(0L, rows, na.rm = TRUE) / max(places$locus, na.rm = TRUE))
  warn_if_restarting(places, samples)
  warn_of_stray_chromosomes(places)
  first <- match(seq_len(max(0L, rows, na.rm = TRUE)), rows)
  c(rank_grid(length(first)), list(
    source = "`x`", given = TRUE, rows = rows, first_rows = first,
    time = places$start[first],
    genome = lapply(places[c("chrom", "start", "end")], `[`, first),
    boundaries = which(diff(places$chromosome[first]) != 0L) + 1L
  ))
}

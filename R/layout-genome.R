# A row per probe or bin and a column per sample, or a row per probe and sample.

genome_layout <- function(table, loci) {
  places <- read_loci(table, loci)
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
    value <- value[!repeats_time(table$columns[value])]
    if (length(layout$series) > 0L) {
      labels <- table$columns[layout$series]
      varying <- value[varying_columns(table$columns[value], labels)]
      value <- one_value_column(table, varying, layout$series)
    }
    unused <- setdiff(table$filled, value)
    expected <- table$keys[unused] %in% c(annotation_names, uncertainty_names)
    inform_of_unused(table$columns[unused[!expected]])
  }
  c(layout, list(value = value))
}

# For each row: its `chrom` as given, that chromosome's rank (`chromosome`), its
# `start` and `end`, and the rank of its `locus`.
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

read_genome <- function(columns, layout) {
  places <- layout$places
  measured <- mapped_values(columns[layout$value], places)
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

# The probes are equal steps, whatever lies between them.
probe_timeline <- function(places, samples) {
  rows <- probe_codes(places$locus, samples)
  warn_if_stacked(max(0L, rows, na.rm = TRUE) / max(places$locus, na.rm = TRUE))
  first <- match(seq_len(max(0L, rows, na.rm = TRUE)), rows)
  c(rank_grid(length(first)), list(
    source = "`x`", given = TRUE, rows = rows, first_rows = first,
    time = places$start[first],
    genome = lapply(places[c("chrom", "start", "end")], `[`, first),
    boundaries = which(diff(places$chromosome[first]) != 0L) + 1L
  ))
}

# Arrays have probes that map nowhere, and a bin without reads has a log ratio
# of -Inf. Neither is a mistake, so both become gaps.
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

# Puts chromosomes, loci and probes in their order along the genome.

# Each row's chromosome as its rank in the natural order: the numbered ones
# (with their arms, or in Roman numerals), the sex chromosomes, the
# mitochondrion and then the rest. "chr1", "Chr01" and 1 are one chromosome.
chromosome_codes <- function(column) {
  distinct <- unique(column)
  names <- bare_chromosomes(distinct)
  known <- unique(names[!is.na(names)])
  known <- known[label_order(known)]
  number <- rep(Inf, length(known))
  numbered <- grepl("^[0-9]+[A-Z]?$", known)
  number[numbered] <- as.numeric(sub("[A-Z]$", "", known[numbered]))
  if (!any(numbered) && any(known %in% c("I", "II"))) {
    number <- match(known, as.character(utils::as.roman(1:39)))
  }
  special <- match(known, c("X", "Y", "XY", "Z", "W", "M", "MT"))
  match(names, known[order(number, special)])[match(column, distinct)]
}

# The names of chromosomes in capitals, without "chr" or leading zeros.
bare_chromosomes <- function(names) {
  names <- toupper(clean_text(names))
  names <- sub("^CHR(OM(OSOME)?)?[ _.]?(?=.)", "", names, perl = TRUE)
  sub("^0+(?=[0-9])", "", names, perl = TRUE)
}

# Numbers the distinct loci in order, with NA for a row that has none.
locus_codes <- function(chromosome, start, end) {
  sorted <- order(chromosome, start, end, na.last = NA, method = "radix")
  moves <- function(numbers) diff(as.double(numbers[sorted])) != 0
  codes <- rep(NA_integer_, length(start))
  codes[sorted] <- cumsum(
    c(TRUE, moves(chromosome) | moves(start) | moves(end))
  )[seq_along(sorted)]
  codes
}

# Each row's probe number along the genome, from its codes in `loci` and
# `samples`. Rows of one sample that share a locus become successive probes, in
# the order of the rows.
probe_codes <- function(loci, samples) {
  sorted <- order(loci, samples, na.last = NA, method = "radix")
  begins <- c(TRUE, diff(loci[sorted]) != 0L | diff(samples[sorted]) != 0L)
  if (all(begins) && !anyNA(samples)) {
    return(loci)
  }
  rank <- seq_along(sorted)
  turn <- rep(NA_integer_, length(loci))
  turn[sorted] <- rank - cummax(rank * begins) + 1L
  cross_codes(loci, turn)
}

# What pictures of a genome need: an axis of chromosomes, the segments' levels,
# and the overview of gains and losses.

# The x axis of a genome. Positions restart on each chromosome, so chromosomes
# are laid end to end, with `borders` between them. Each probe has a `start`, an
# `end` and a `place` on the axis. If only one chromosome is shown, it keeps its
# own positions, and the others lie beyond the limits.
genome_axis <- function(network, chrom = NULL) {
  genome <- network$genome
  start <- as.double(genome$start)
  end <- as.double(genome$end)
  first <- c(1L, network$boundaries)
  chromosome <- findInterval(seq_along(start), first)
  lengths <- vapply(split(end, chromosome), max, 0) - start[first]
  # A little room keeps the probes of two chromosomes apart.
  lengths <- unname(lengths) + max(sum(lengths) / length(start), 1e-9)
  edges <- cumsum(c(0, lengths))
  shift <- (edges[seq_along(first)] - start[first])[chromosome]
  names <- sub("^chr", "", genome$chrom[first], ignore.case = TRUE)
  shown <- if (is.null(chrom)) TRUE else genome$chrom %in% chrom
  own <- unique(chromosome[shown])
  if (length(own) == 1L) {
    title <- if (length(first) > 1L) paste(" on chromosome", names[[own]])
    axis <- new_axis(
      paste0("Position", title), range(start[shown], end[shown]),
      function(limits) pretty(limits, 3L), plain_numbers
    )
    shift <- shift - shift[[first[[own]]]]
  } else {
    axis <- labelled_axis(
      edges[-1L] - lengths / 2, names, "Chromosome",
      range((start + shift)[shown], (end + shift)[shown])
    )
    axis$borders <- edges[-c(1L, length(edges))]
  }
  c(axis, list(
    start = start + shift, end = end + shift, place = (start + end) / 2 + shift
  ))
}

# A level line for each segment. They are not joined, as the joins would hide
# the probes.
genome_levels <- function(place, mean, segments) {
  segments_layer(
    place[segments$begin], mean[segments$begin], place[segments$end],
    mean[segments$end], "mean",
    width = 3, key = "fitted"
  )
}

# The overview of a genome: a strip per sample, coloured by gain or loss.
# `height_of()` gives a sample's y, or NA if it is not shown.
gains_picture <- function(fit, x, y, height_of) {
  segments <- fit$segments[!is.na(height_of(fit$segments$series)), ]
  height <- height_of(segments$series)
  gain <- segments$level - neutral_level(fit)
  most <- usual_size(gain)
  layers <- list(
    segments = boxes_layer(
      x$start[segments$begin], height - 0.45, x$end[segments$end],
      height + 0.45, signed_colours(gain, most)
    ),
    borders = upright_layer(x$borders, "faint")
  )
  new_picture(
    list(cropped(new_panel(layers, y$limits), x)), x, y,
    key = signed_key(most), key_title = "Loss or gain"
  )
}

# The level that is neither gain nor loss. It is zero for log ratios, known by
# their negative values, and the median for copy numbers and depths.
neutral_level <- function(fit) {
  if (any(fit$data$values < 0, na.rm = TRUE)) {
    return(0)
  }
  values <- scaled_values(fit, seq_along(series_names(fit)))
  stats::median(values[is.finite(values)])
}

is_genome_fit <- function(fit) {
  !is.null(fit$data[["genome"]])
}

# Positions restart on each chromosome, so the chromosomes are laid end to end,
# with `borders` between them. Each probe has a `start`, an `end` and a `place`.
genome_axis <- function(network) {
  genome <- network$genome
  start <- as.double(genome$start)
  end <- as.double(genome$end)
  first <- c(1L, network$boundaries)
  if (length(first) == 1L) {
    axis <- new_axis("Position", range(start, end), pretty, plain_numbers)
    shift <- 0
  } else {
    chromosome <- findInterval(seq_along(start), first)
    lengths <- vapply(split(end, chromosome), max, 0) - start[first]
    # A little room keeps the probes of two chromosomes apart.
    lengths <- unname(lengths) + max(sum(lengths) / length(start), 1e-9)
    edges <- cumsum(c(0, lengths))
    names <- sub("^chr", "", genome$chrom[first], ignore.case = TRUE)
    axis <- labelled_axis(
      edges[-1L] - lengths / 2, names, "Chromosome", range(edges)
    )
    axis$borders <- edges[-c(1L, length(edges))]
    shift <- (edges[seq_along(first)] - start[first])[chromosome]
  }
  c(axis, list(
    start = start + shift, end = end + shift, place = (start + end) / 2 + shift
  ))
}

# Segments stand apart: a line from one to the next would hide the probes.
genome_levels <- function(place, mean, segments) {
  segments_layer(
    place[segments$begin], mean[segments$begin], place[segments$end],
    mean[segments$end], "mean",
    width = 3, key = "fitted"
  )
}

# `height_of()` gives a sample's row, or NA if it is not shown.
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
    list(new_panel(layers, y$limits)), x, y,
    key = signed_key(most), key_title = "Loss or gain"
  )
}

# Log ratios are neutral at zero. Copy numbers and depths are not.
neutral_level <- function(fit) {
  if (any(fit$data$values < 0, na.rm = TRUE)) {
    return(0)
  }
  values <- scaled_values(fit, seq_along(series_names(fit)))
  stats::median(values[is.finite(values)])
}

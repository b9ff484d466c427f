# The calls of as_seg(): deletion, loss, neutral, gain or amplification.

call_names <- c("deletion", "loss", "neutral", "gain", "amplification")
# The centred log2 ratios beyond which a loss and a gain are called, and then a
# deletion and an amplification.
call_thresholds <- c(mild = 0.2, strong = 1.1)
# A call must be this many standard errors clear of the milder one.
call_margin <- 2
# A Y chromosome whose median lies below this is absent, as in a woman.
absent_y_below <- -2

# The `call` of each row of a SEG table that also has a `level` and its `se`.
segment_calls <- function(table) {
  sex <- sex_chromosomes(table$chrom)
  level <- table$level
  for (own in split(seq_along(level), table$ID)) {
    level[own] <- centred_levels(level[own], table$num.mark[own], sex[own])
  }
  size <- abs(level)
  least <- size - call_margin * table$se
  is_mild <- size > call_thresholds[["mild"]] & least > 0
  is_strong <- size > call_thresholds[["strong"]] &
    least > call_thresholds[["mild"]]
  call_names[3L + sign(level) * (is_mild + is_strong)]
}

# One sample's `levels` less their median over its autosomal probes, of which
# each segment has `counts`. `sex` is from sex_chromosomes(). The sample and its
# reference may differ in sex, which moves a whole X or Y by up to 1. So each is
# centred again on its own median, by at most that.
centred_levels <- function(levels, counts, sex) {
  median_of <- function(chosen) {
    stats::median(rep(levels[chosen], counts[chosen]))
  }
  if (any(sex == "")) levels <- levels - median_of(sex == "")
  for (name in intersect(c("X", "Y"), sex)) {
    centre <- median_of(sex == name)
    is_absent <- name == "Y" && centre < absent_y_below
    levels[sex == name] <- if (is_absent) {
      0
    } else {
      levels[sex == name] - clamp(centre, c(-1, 1))
    }
  }
  levels
}

# "X", "Y" or "" for each of `chrom`. Chromosomes 23 and 24 are X and Y if there
# is no other X, and no higher number.
sex_chromosomes <- function(chrom) {
  names <- bare_chromosomes(chrom)
  numbers <- suppressWarnings(as.integer(names))
  if (!"X" %in% names && !any(numbers > 24L, na.rm = TRUE)) {
    names[numbers %in% 23:24] <- c("X", "Y")[numbers[numbers %in% 23:24] - 22L]
  }
  ifelse(names %in% c("X", "Y"), names, "")
}

# The `level` of each of the `pieces` of sample `m` (see seg_pieces()), and its
# `se`. That is the error of a mean of the segment's probes, in the sample's
# noise or in the segment's own if that is larger, with the fitted correlation
# of neighbours.
piece_levels <- function(fit, m, pieces, outliers) {
  levels <- mean_values(fit, m)[, 1L]
  left <- fit$data$values[, m] - levels - common_part(fit, m)[, 1L]
  left[outliers] <- NA
  squares <- split(left^2, factor(
    findInterval(seq_along(left), pieces$first), seq_along(pieces$first)
  ))
  variance <- pmax(
    vapply(squares, mean, 0, na.rm = TRUE), fit$noise$specific[[m]],
    na.rm = TRUE
  )
  noise <- fit$noise[m, ]
  share <- noise$autoregressive / (noise$white + noise$autoregressive)
  memory <- 2 * share * noise$persistence / (1 - noise$persistence)
  inflation <- 1 + max(0, memory, na.rm = TRUE)
  list(
    level = levels[pieces$first],
    se = sqrt(variance * pmin(1, inflation / pieces$count))
  )
}

# The thresholds of the calls mean nothing for depths, copy numbers or allele
# frequencies, none of which is ever negative.
check_log_ratios <- function(fit) {
  values <- fit$data$values
  headers <- names(fit$data$shape$columns)[fit$data$shape$value]
  is_other <- any(fit$model$ratio) ||
    stats::median(values, na.rm = TRUE) > 1.5 ||
    any(grepl(column_roles()$alleles$pattern, column_keys(c(headers, ""))))
  if (is_other && !any(values < 0, na.rm = TRUE)) {
    stop_faseg(
      "Gains and losses are called from log2 ratios, and `fit` has no ",
      "negative value. Fit the log2 of the depths or copy numbers over their ",
      "normal value, as in `log2(copies / 2)`."
    )
  }
}

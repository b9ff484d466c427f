# The slow part of the noise: which series have one, and its estimated course,
# for the printout and the plots.

# Noise counts as slow if its correlation time is at least this many
# observations.
slow_memory <- 10L

# `slow_memory` in steps of the grid, at the median spacing of the rows.
slow_memory_steps <- function(fit) {
  slow_memory * max(1, stats::median(diff(fit$data$position)), na.rm = TRUE)
}

# For each series, whether its noise has flicker, a random walk, a smooth part,
# or an AR(1) part that is slow.
has_slow_noise <- function(fit) {
  noise <- fit$noise
  is_lasting <- noise$persistence >= exp(-1 / slow_memory_steps(fit))
  (noise$flicker + noise$random_walk + noise$smooth > 0 | is_lasting) %in% TRUE
}

# The slow part of each of `columns`' residuals, or NA where it has none.
slow_noise <- function(fit, columns) {
  slow <- matrix(NA_real_, nrow(fit$data$values), length(columns))
  own <- which(has_slow_noise(fit)[columns])
  if (length(own) > 0L) {
    slow[, own] <- call_core(
      core_slow_noise, clean_residuals(fit, columns[own]),
      as.integer(fit$data$position), as.list(fit$noise[columns[own], -1L]),
      slow_memory_steps(fit),
      control = faseg_control(progress = FALSE)
    )
  }
  slow
}

# False alarms and the coverage of 95% intervals, on simulated daily networks
# with white and flicker noise, a trend and a season.
#   Rscript bench/calibration.R [networks]
library(FASeg)
networks <- as.integer(c(commandArgs(TRUE), 100L)[[1L]])

draw <- function(mean_breaks) {
  faseg_simulate(
    n = 2500, n_series = 10, sigma = 1, mean_breaks = mean_breaks,
    shifts = 2:6, start = "2010-01-01", trend = 5, season = 2, flicker = 0.7
  )
}

covers <- function(network) {
  fit <- faseg(network$data)
  pairs <- merge(breaks(fit), network$breaks, by = "series")
  pairs$miss <- abs(pairs$index.x - pairs$index.y)
  pairs <- pairs[order(pairs$miss), ]
  is_nearest <- !duplicated(pairs[c("series", "index.x")])
  pairs <- pairs[is_nearest & pairs$miss <= 60, ]
  # A series that was given no trend has no interval, which is a miss.
  reach <- 1.96 * replace(fit$trend$se, is.na(fit$trend$se), 0)
  list(
    shift = abs(pairs$shift.x - pairs$shift.y) <= 1.96 * pairs$se,
    trend = abs(fit$trend$trend - network$trend) <= reach,
    date = pairs$lower <= pairs$time.y & pairs$time.y <= pairs$upper
  )
}

set.seed(1)
alarms <- replicate(networks, nrow(breaks(faseg(draw(0)$data))) > 0L)
cat("Networks with no break that get one:", sum(alarms), "of", networks, "\n")
covered <- replicate(networks, covers(draw(2)))
for (kind in rownames(covered)) {
  hits <- unlist(covered[kind, ])
  cat(sprintf("%s: %.1f%% of %d\n", kind, 100 * mean(hits), length(hits)))
}

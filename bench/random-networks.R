# Scores the installed FASeg on networks that are drawn at random.
#   Rscript bench/random-networks.R [NETWORKS] [SEED]
# The noise is built in the time domain, and some of it is of kinds that the
# model lacks: a moving average, a few slow waves, and Student's t.
arguments <- as.integer(commandArgs(TRUE))
count <- c(arguments, 600L)[[1L]]
set.seed(c(arguments[-1L], 1L)[[1L]])

between <- function(count, low, high) {
  exp(stats::runif(count, log(low), log(high)))
}

autoregression <- function(n) {
  phi <- stats::runif(1L, 0.3, 0.85)
  c(stats::arima.sim(list(ar = phi), n, sd = sqrt(1 - phi^2)))
}

# The kinds of noise that a network's series may share. Each is a function of
# the length and, apart from "none" and "walk", has a variance of about one.
shared_noises <- list(
  none = numeric,
  white = stats::rnorm,
  autoregressive = autoregression,
  walk = function(n) cumsum(stats::rnorm(n, sd = 0.2)),
  `moving average` = function(n) {
    width <- sample(10:40, 1L)
    diff(cumsum(stats::rnorm(n + width)), lag = width) / sqrt(width)
  },
  waves = function(n) {
    turns <- outer(seq_len(n), between(4L, 40, 300), `/`)
    rowSums(sinpi(2 * sweep(turns, 2L, stats::runif(4L), `+`))) / sqrt(2)
  }
)
own_noises <- list(
  stats::rnorm, stats::rnorm, autoregression,
  function(n) stats::rt(n, 5) * sqrt(0.6)
)

draw_network <- function(kind) {
  n <- round(between(1L, 100, 900))
  m <- sample(2:12, 1L)
  factors <- replicate(sample(if (m > 4L) 2L else 1L, 1L), {
    shared_noises[[kind]](n)
  })
  loadings <- rbind(stats::runif(m, 0.6, 1.4), stats::rnorm(m, sd = 0.5))
  values <- replicate(m, sample(own_noises, 1L)[[1L]](n)) +
    between(1L, 1, 3) * factors %*% loadings[seq_len(ncol(factors)), ]
  breaks <- stats::rpois(1L, m * sample(c(0, 0.5, 1, 2), 1L))
  truth <- data.frame(
    series = sample(m, breaks, TRUE), index = sample(10:(n - 10), breaks, TRUE),
    shift = sample(c(-1, 1), breaks, TRUE) * between(breaks, 0.8, 6)
  )
  for (i in seq_len(breaks)) {
    later <- cbind((truth$index[[i]] + 1L):n, truth$series[[i]])
    values[later] <- values[later] + truth$shift[[i]]
  }
  values[stats::runif(n * m) < sample(c(0, 0.1), 1L)] <- NA
  colnames(values) <- paste0("s", seq_len(m))
  list(values = values, truth = truth)
}

# Each listed break with the row of `truth` that it stands for: the nearest one
# left in its series, within 3 rows and 2% of the record.
matched <- function(found, truth, n) {
  distance <- abs(outer(found$index, truth$index, `-`))
  distance[outer(found$series, sprintf("s%d", truth$series), `!=`)] <- Inf
  found$truth <- rep(NA_integer_, nrow(found))
  while (any(distance <= 3 + 0.02 * n)) {
    pair <- arrayInd(which.min(distance), dim(distance))
    found$truth[[pair[[1L]]]] <- pair[[2L]]
    distance[pair[[1L]], ] <- distance[, pair[[2L]]] <- Inf
  }
  found
}

tally <- function(kind) {
  network <- draw_network(kind)
  truth <- network$truth
  fit <- suppressMessages(suppressWarnings(FASeg::faseg(network$values)))
  found <- matched(FASeg::breaks(fit), truth, nrow(network$values))
  is_false <- is.na(found$truth)
  is_sure <- found$probability > 0.9
  error <- abs(found$shift - truth$shift[found$truth]) / found$se
  large <- which(abs(truth$shift) >= 2)
  c(
    large = length(large), large_found = sum(large %in% found$truth),
    listed = nrow(found), false = sum(is_false),
    stated = sum(1 - found$probability),
    sure = sum(is_sure), sure_false = sum(is_sure & is_false),
    held = sum(error <= 1.96, na.rm = TRUE), flat = nrow(truth) == 0L,
    alarms = nrow(truth) == 0L && nrow(found) > 0L
  )
}

kinds <- rep_len(names(shared_noises), count)
sums <- rowsum(t(sapply(kinds, tally)), kinds, reorder = FALSE)
sums <- as.data.frame(rbind(sums, all = colSums(sums)))
print(round(with(sums, data.frame(
  found = large_found / large, false = false / listed, stated = stated / listed,
  sure_false = sure_false / sure, held = held / (listed - false),
  alarms = alarms / flat, listed,
  row.names = row.names(sums)
)), 3L))

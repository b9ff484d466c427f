# Series that the estimator does not see: those that are empty, constant, or a
# copy (an exact linear function) of another. This file finds them, and extends
# the estimate to them afterwards.

# For each series, its `role` ("fitted", "empty", "constant" or "copy"), and the
# column `source`, the `scale` and the `offset` with which it equals `offset +
# scale * source`. A constant has no source, and its value as `offset`.
series_roles <- function(values) {
  count <- ncol(values)
  roles <- list(
    role = rep("fitted", count), source = seq_len(count),
    scale = rep(1, count), offset = numeric(count)
  )
  # A sample of 64 rows is enough to show that nearly any series is neither
  # constant nor a copy. Only the suspects are compared in full.
  rows <- round(seq.int(1, nrow(values), length.out = min(nrow(values), 64L)))
  probes <- unname(values[rows, , drop = FALSE])
  prints <- rep(NA_real_, count)
  for (m in seq_len(count)) {
    sample <- probes[!is.na(probes[, m]), m]
    if (length(unique(sample)) < 4L) {
      sample <- values[!is.na(values[, m]), m]
    }
    if (all(sample == sample[1L])) {
      roles$role[m] <- if (length(sample) == 0L) "empty" else "constant"
      roles$source[m] <- NA
      roles$offset[m] <- sample[1L]
    } else {
      prints[m] <- fingerprint(sample)
    }
  }
  suspects <- c(alike_fingerprints(prints), alike_where_observed(probes))
  for (set in suspects) {
    roles <- mark_copies(roles, values, set)
  }
  roles
}

# A number that is the same for a series and its copies, as a change of unit,
# sign or origin leaves it alone.
fingerprint <- function(sample) {
  steps <- sample[-1L] - sample[-length(sample)]
  abs(sum(steps * sin(seq_along(steps)^2))) / max(abs(steps))
}

# The sets of series whose fingerprints, `prints`, are nearly equal.
alike_fingerprints <- function(prints) {
  sorted <- order(prints, na.last = NA)
  near <- diff(prints[sorted]) < 1e-5
  if (!any(near)) {
    return(list())
  }
  sets <- split(sorted, cumsum(c(TRUE, !near)))
  lapply(sets[lengths(sets) > 1L], sort)
}

# The pairs of series that are perfectly correlated in the sampled rows
# `probes`. This finds a copy with gaps of its own, whose fingerprint differs.
# The test is quadratic in the number of series, hence the limit.
alike_where_observed <- function(probes) {
  if (!anyNA(probes) || ncol(probes) > 2000L) {
    return(list())
  }
  correlation <- suppressWarnings(stats::cor(probes, use = "pairwise"))
  alike <- abs(correlation) > 1 - 1e-10 & crossprod(!is.na(probes)) >= 4
  pairs <- which(alike & upper.tri(alike), arr.ind = TRUE)
  split(pairs, row(pairs))
}

# `roles`, with the copies among the suspect columns `set` marked. The series
# with the fewest gaps is the original.
mark_copies <- function(roles, values, set) {
  set <- set[roles$role[set] == "fitted"]
  set <- set[order(colSums(is.na(values[, set, drop = FALSE])))]
  while (length(set) > 1L) {
    original <- values[, set[1L]]
    for (m in set[-1L]) {
      line <- exact_line(original, values[, m])
      if (!is.null(line)) {
        # Series `m` and any earlier copies of it all take the new source.
        moved <- which(roles$source == m)
        roles$offset[moved] <- roles$offset[moved] +
          roles$scale[moved] * line$offset
        roles$scale[moved] <- roles$scale[moved] * line$scale
        roles$source[moved] <- set[1L]
        roles$role[m] <- "copy"
      }
    }
    set <- set[-1L][roles$role[set[-1L]] == "fitted"]
  }
  roles
}

# The `scale` and `offset` with which every observed `y` equals `offset + scale
# * x`, up to rounding, or NULL.
exact_line <- function(x, y) {
  x <- x[!is.na(y)]
  y <- y[!is.na(y)]
  if (length(y) < 4L || anyNA(x) || min(x) == max(x)) {
    return(NULL)
  }
  low <- which.min(x)
  high <- which.max(x)
  scale <- (y[high] - y[low]) / (x[high] - x[low])
  error <- max(abs(y - y[low] - scale * (x - x[low])))
  rounding <- 1e-13 * (max(abs(y)) + abs(scale) * max(abs(x)))
  if (isTRUE(error <= min(rounding, 1e-4 * abs(y[high] - y[low])))) {
    list(scale = scale, offset = y[low] - scale * x[low])
  }
}

# Extends an estimate for the fitted series to all of them.
extend_to_all <- function(estimate, roles, values) {
  fitted <- roles$role == "fitted"
  if (all(fitted)) {
    return(estimate)
  }
  source <- match(roles$source, which(fitted))
  constant <- roles$role == "constant"
  spread <- function(x, scale = roles$scale) {
    replace(x[source] * scale, constant, 0)
  }
  spread_rows <- function(x) {
    x <- x[source, , drop = FALSE] * roles$scale
    x[constant, ] <- 0
    x
  }
  steps <- lapply(seq_along(source), function(m) {
    steps_of_series(estimate, source[m], m, roles, values)
  })
  estimate$breaks <- stack_tables(lapply(steps, `[[`, "breaks"))
  estimate$outliers <- stack_tables(lapply(steps, `[[`, "outliers"))
  estimate$changes <- copy_changes(estimate$changes, source, roles$scale)
  estimate$correction_se <- abs(spread(estimate$correction_se))
  estimate$network_se <- abs(spread(estimate$network_se))
  estimate$findings$series <- which(fitted)[estimate$findings$series]
  estimate$levels <- lapply(steps, `[[`, "levels")
  if (!is.null(estimate$trend)) {
    estimate$trend <- lapply(estimate$trend, spread)
    errors <- c("se", "own_se")
    estimate$trend[errors] <- lapply(estimate$trend[errors], abs)
  }
  if (length(estimate$periods) > 0L) {
    estimate$cosine <- t(spread_rows(t(estimate$cosine)))
    estimate$sine <- t(spread_rows(t(estimate$sine)))
  }
  persistence <- spread(estimate$noise$persistence, 1)
  estimate$noise <- lapply(estimate$noise, spread, roles$scale^2)
  estimate$noise$persistence <- persistence
  estimate$loadings <- spread_rows(estimate$loadings)
  estimate$noise_variance <- spread(estimate$noise_variance, roles$scale^2)
  estimate
}

# The core's `changes`, with each series given those of its `source`, times its
# `scale` where they have a unit.
copy_changes <- function(changes, source, scale) {
  rows <- lapply(source, function(one) which(changes$series == one))
  changes <- lapply(changes, `[`, unlist(rows))
  changes$series <- rep(seq_along(source), lengths(rows))
  has_unit <- !changes$kind %in% c("Stretch", "Occurrence")
  sized <- c("size", "se", "sine")
  changes[sized] <- lapply(changes[sized], `*`, scale[changes$series]^has_unit)
  changes$se <- abs(changes$se)
  changes
}

# The breaks, levels and outliers of series `m`, from column `source` of the
# estimate.
steps_of_series <- function(estimate, source, m, roles, values) {
  rows_of <- function(table) {
    table <- lapply(table, `[`, which(table$series == source))
    table$series[] <- m
    table
  }
  steps <- list(
    breaks = rows_of(estimate$breaks), outliers = rows_of(estimate$outliers),
    levels = roles$offset[m] +
      if (is.na(source)) 0 else roles$scale[m] * estimate$levels[[source]]
  )
  if (roles$role[m] == "copy") {
    steps$breaks$se <- abs(roles$scale[m]) * steps$breaks$se
    steps <- keep_observed_steps(steps, which(!is.na(values[, m])))
  }
  steps
}

# The `steps` of steps_of_series(), for a copy that has only the rows
# `observed`. It may have more gaps than its original: breaks outside its span
# are dropped, and those within one gap are merged.
keep_observed_steps <- function(steps, observed) {
  steps$outliers <- lapply(
    steps$outliers, `[`, steps$outliers$row %in% observed
  )
  breaks <- steps$breaks
  before <- findInterval(breaks$row - 1L, observed)
  kept <- before > 0L & before < length(observed) &
    !duplicated(before, fromLast = TRUE)
  steps$levels <- steps$levels[c(sum(before == 0L), which(kept)) + 1L]
  breaks$se <- sqrt(stats::ave(breaks$se^2, before, FUN = sum))
  breaks <- lapply(breaks, `[`, kept)
  breaks$index <- observed[before[kept]]
  breaks$row <- observed[before[kept] + 1L]
  breaks$upper <- pmax(breaks$upper, breaks$row)
  breaks$shift <- diff(steps$levels)
  steps$breaks <- breaks
  steps
}

# The scale of the model: each series is fitted as it is (additive) or in
# logarithms (ratio). This file chooses the scale, and converts to it and back.

# For each series, by name, whether it is fitted on the ratio scale.
choose_ratios <- function(settings, network) {
  values <- network$values
  ratio <- rep(settings$scale == "ratio", ncol(values))
  if (settings$scale == "ratio") {
    check_amounts(values, network$time)
  }
  is_open <- all(
    settings$scale == "auto", settings$method != "em", is.null(network$field)
  )
  if (is_open) ratio <- ratios_by_values(values)
  stats::setNames(ratio, colnames(values))
}

ratios_by_values <- function(values) {
  is_positive <- min(values, na.rm = TRUE) > 0
  ratio <- if (is_positive) {
    rep(swings_follow_level(values), ncol(values))
  } else {
    are_amounts(values)
  }
  if (any(ratio)) {
    inform_faseg(
      if (all(ratio)) "The values" else paste(
        "The values of", quote_labels(colnames(values)[ratio])
      ),
      if (is_positive) {
        " swing more as they grow. Shifts are fitted as ratios"
      } else {
        paste(
          " are non-negative and skewed, with zeros, like rain. Shifts are",
          "fitted as ratios, and zeros stay zero"
        )
      },
      ". `scale = \"additive\"` overrides this."
    )
  }
  ratio
}

check_amounts <- function(values, time) {
  negative <- which(values < 0)
  if (length(negative) > 0L) {
    cell <- arrayInd(negative[[1L]], dim(values))
    stop_faseg(
      "`scale = \"ratio\"` needs amounts, and series ",
      quote_labels(colnames(values)[cell[2L]]), " holds ", values[cell],
      " at time ", format_time(time[cell[1L]]), ". Replace it with NA if it ",
      "is a code, or use `scale = \"additive\"`."
    )
  }
}

# For each series, whether it looks like rain: its zeros come and go, and its
# other values are skewed and vary widely from one to the next. That rules out a
# series that steps up from zero, and small counts, whose zeros hold most of
# their information. If most series pass, so does a gauge that is never dry.
are_amounts <- function(values) {
  if (!any(values == 0, na.rm = TRUE)) {
    return(logical(ncol(values)))
  }
  marks <- vapply(seq_len(ncol(values)), function(m) {
    x <- values[!is.na(values[, m]), m]
    wet <- x[x > 0]
    swing <- if (all(x >= 0)) stats::median(abs(diff(log(wet))))
    c(
      dry_spells = sum(diff(x == 0) > 0),
      may_be = all(x >= 0) && (any(x == 0) || !isTRUE(swing < 0.2)),
      is_skewed = isTRUE(swing > 0.4) && length(unique(wet)) > 20L &&
        mean((wet - mean(wet))^3) > 0.8 * stats::sd(wet)^3
    )
  }, numeric(3L))
  is_skewed <- marks["is_skewed", ] > 0
  if (sum(marks["dry_spells", is_skewed]) >= 3L && mean(is_skewed) > 0.5) {
    marks["may_be", ] > 0
  } else {
    is_skewed & marks["dry_spells", ] >= 3L
  }
}

# Whether noise and season are nearer to being proportional to the level than
# to being constant, beyond doubt. Second differences leave out the growth.
swings_follow_level <- function(values) {
  columns <- unique(round(seq(1, ncol(values), length.out = 20L)))
  sums <- vapply(columns, function(m) {
    x <- utils::head(values[!is.na(values[, m]), m], 5000L)
    if (length(x) < 30L) {
      return(numeric(2L))
    }
    level <- log(stats::runmed(x, 13L, "constant"))[-c(1L, length(x))]
    swing <- log(abs(diff(x, differences = 2L)))
    # Leave out swings that are only floating-point rounding, which is
    # proportional to the level too.
    is_real <- swing > level + log(1e-12)
    level <- level[is_real] - mean(level[is_real])
    c(sum(level * swing[is_real]), sum(level^2))
  }, numeric(2L))
  # A spell in another unit must not decide for a whole network.
  if (ncol(sums) > 2L) sums <- sums[, -which.max(sums[1L, ])]
  sums <- rowSums(sums)
  # `power` is the slope of log swing on log level. The test's threshold allows
  # for the variance of log |z|, 1.23 for a normal z, and for the values that
  # neighbouring second differences share.
  power <- sums[[1L]] / sums[[2L]]
  isTRUE(power > 0.75 && (2 * power - 1) * sums[[2L]] / 2 > 16)
}

scale_name <- function(ratio) {
  c("additive", "mixed", "ratio")[[1L + any(ratio) + all(ratio)]]
}

# The network as the estimator sees it, with logarithms in the series that are
# `ratio`. Zeros have no logarithm: they are stored as NA and flagged in
# `is_dry`.
on_scale <- function(network, ratio) {
  network$ratio <- ratio
  if (any(ratio)) {
    amounts <- network$values[, ratio, drop = FALSE]
    network$is_dry <- network$values == 0 & rep(ratio, each = nrow(amounts))
    amounts[amounts %in% 0] <- NA
    network$values[, ratio] <- log(amounts)
    if (!is.null(network$sigma)) {
      network$sigma[, ratio] <- network$sigma[, ratio] / amounts
    }
  }
  network
}

# Whether all of the fit's series are on the ratio scale.
is_ratio <- function(fit) {
  identical(fit$model$scale, "ratio")
}

# Converts `values`, with a column for each of `columns`, from the scale of the
# model to the data's unit.
from_scale <- function(fit, values, columns = TRUE) {
  ratio <- fit$model$ratio[columns]
  values[, ratio] <- exp(values[, ratio])
  values
}

# The data of `columns` on the scale of the model. On the ratio scale a zero is
# -Inf, and so is a negative value, which only a faulty spell can hold.
scaled_values <- function(fit, columns) {
  values <- fit$data$values[, columns, drop = FALSE]
  ratio <- fit$model$ratio[columns]
  values[, ratio] <- log(pmax(values[, ratio], 0))
  values
}

# The scale of the model: each series is fitted as it is (additive) or in
# logarithms (ratio). This file settles the scale, by the settings or by the
# core's tests (scale.rs), and converts values to it and back.

# For each series, by name, whether it is fitted on the ratio scale.
choose_ratios <- function(settings, network) {
  values <- network$values
  ratio <- rep(settings$scale == "ratio", ncol(values))
  if (settings$scale == "ratio") {
    check_amounts(values, network$time)
  }
  is_automatic <- all(
    settings$scale == "auto", settings$method != "em", is.null(network$field)
  )
  if (is_automatic) ratio <- ratios_by_values(values)
  stats::setNames(ratio, colnames(values))
}

# For each column of `values`, whether the core's tests put it on the ratio
# scale. A message says so, with the reason, if they do for any.
ratios_by_values <- function(values) {
  choice <- call_core_directly(core_choose_scale, values, ncol(values))
  ratio <- choice$is_ratio
  if (any(ratio)) {
    inform_faseg(
      if (all(ratio)) "The values" else paste(
        "The values of", quote_labels(colnames(values)[ratio])
      ),
      if (choice$is_positive) {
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

# Stops at the first negative value, which the ratio scale cannot hold.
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

# `fit$model$scale`, from the logical `ratio` of each series.
scale_name <- function(ratio) {
  c("additive", "mixed", "ratio")[[1L + any(ratio) + all(ratio)]]
}

# The network as the estimator sees it, with logarithms in the series that are
# `ratio`. Zeros have no logarithm: they are stored as NA and flagged in
# `is_dry`. The standard error of a logarithm is `sigma` divided by the amount.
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

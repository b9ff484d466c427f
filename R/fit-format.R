# Checks that an object is a fit, and upgrades one that an earlier release
# saved. Each from_format_*() takes a fit one format further.

# Returns `fit` in the current format, or stops if it is no fit.
check_fit <- function(fit, arg = "fit") {
  if (!inherits(fit, "faseg")) {
    stop_argument(arg, "the result of `faseg()`", fit)
  }
  if (!isTRUE(fit$format_version %in% 1:5)) {
    stop_faseg(
      "`", arg, "` was made by a later release of FASeg. Update the package."
    )
  }
  if (fit$format_version == 1L) {
    fit <- from_format_1(fit)
  }
  if (fit$format_version == 2L) {
    fit <- from_format_2(fit)
  }
  if (fit$format_version == 3L) {
    fit <- from_format_3(fit)
  }
  if (fit$format_version == 4L) {
    fit <- from_format_4(fit)
  }
  invisible(fit)
}

from_format_1 <- function(fit) {
  fit$format_version <- 2L
  fit$breaks$probability <- rep(NA_real_, nrow(fit$breaks))
  fit$trend$linear <- fit$trend$trend
  fit$noise$smooth <- numeric(nrow(fit$noise))
  fit$model[c("common", "scale")] <- list("breaks", "additive")
  fit$changes <- label_changes(no_changes(), fit$data)
  fit$diagnostics <- no_diagnostics()
  fit$settings[c("common", "changes")] <- list("breaks", "auto")
  fit
}

from_format_2 <- function(fit) {
  fit$format_version <- 3L
  # Some fits of format 2 lack `model$field`. The field that their table's
  # layout showed is then used.
  if (is.null(fit$model$field)) {
    fit$model$field <- c(fit$data$field, "general")[[1L]]
  }
  labels <- series_names(fit)
  fit$model$ratio <- stats::setNames(rep(is_ratio(fit), length(labels)), labels)
  fit$breaks$decided <- logical(nrow(fit$breaks))
  fit$changes$decided <- logical(nrow(fit$changes))
  fit$trend$own <- fit$trend$linear
  if (lists_own_trends(fit$settings)) {
    own <- own_slopes(fit, "size")
    fit$trend$own <- fit$data$axis$steps_per_unit * replace(own, is.na(own), 0)
  }
  fit[c("decisions", "automatic")] <- list(no_decisions(fit$data), list())
  fit
}

from_format_3 <- function(fit) {
  fit$format_version <- 4L
  labels <- series_names(fit)
  fit$bounds <- no_bounds(labels)
  fit$correction_se <- stats::setNames(rep(NA_real_, length(labels)), labels)
  fit
}

# The upgraded fit must give the corrected values that its own release gave. So
# `expected` is NA, which makes anomalies() use the outliers as they are, and
# `whole_factors` is FALSE, which makes within_bounds() shrink a multiplicative
# correction near a bound of zero.
from_format_4 <- function(fit) {
  fit$format_version <- 5L
  fit$model$whole_factors <- FALSE
  # Format 4 kept no Markov draws of the network's mean. So the errors of the
  # series' corrections are taken to be perfectly correlated, which gives the
  # largest `network_se` that they allow.
  fit$network_se <- fit$correction_se
  fit$network_se[] <- stats::ave(
    fit$correction_se, variable_numbers(fit$data, fit$model$ratio),
    FUN = function(se) nan_to_na(mean(se, na.rm = TRUE))
  )
  with_reasons <- function(outliers) {
    count <- nrow(outliers)
    outliers$reason <- rep("outlier", count)
    outliers$expected <- rep(NA_real_, count)
    outliers
  }
  fit$outliers <- with_reasons(fit$outliers)
  if (length(fit$automatic) > 0L) {
    fit$automatic$outliers <- with_reasons(fit$automatic$outliers)
  }
  values <- fit$data$values
  with_spells(fit, values, observed_spells(no_spells(), values))
}

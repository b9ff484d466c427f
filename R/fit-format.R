# Returns the fit in today's format.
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
  # Not every such fit names its field. Its table's layout then does.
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

# corrected() gives what it gave: without `expected` it stretches their
# outliers, and without `whole_factors` it fades a factor towards zero.
from_format_4 <- function(fit) {
  fit$format_version <- 5L
  fit$model$whole_factors <- FALSE
  # Their chains kept no draws of the network. Its corrections are taken to be
  # wrong all one way, which is the most that they can be.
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

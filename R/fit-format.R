# Returns the fit in today's format.
check_fit <- function(fit, arg = "fit") {
  if (!inherits(fit, "faseg")) {
    stop_argument(arg, "the result of `faseg()`", fit)
  }
  if (!isTRUE(fit$format_version %in% 1:2)) {
    stop_faseg(
      "`", arg, "` was made by a later release of FASeg. Update the package."
    )
  }
  if (fit$format_version == 1L) {
    fit <- from_format_1(fit)
  }
  # Not every fit of format 2 names its field. Its table's layout then does.
  if (is.null(fit$model$field)) {
    fit$model$field <- c(fit$data$field, "general")[[1L]]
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
  fit
}

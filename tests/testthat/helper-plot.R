# The rows of one layer of one panel.
drawn <- function(picture, layer, panel = 1L) {
  picture$panels[[panel]]$layers[[layer]]$data
}

# Draws with both renderers.
expect_draws <- function(fit, ...) {
  withr::local_pdf(NULL)
  testthat::expect_silent(plot(fit, ...))
  if (requireNamespace("ggplot2", quietly = TRUE)) {
    testthat::expect_silent(print(ggplot2::autoplot(fit, ...)))
  }
}

# Those that are not cut away.
in_view <- function(picture, layer = "data", panel = 1L) {
  data <- drawn(picture, layer, panel)
  data[!is.na(data$y), ]
}

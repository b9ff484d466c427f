# The pictures that check a model.

selection_picture <- function(fit) {
  tried <- fit$selection
  if (nrow(tried) == 0L) {
    stop_faseg("No models were compared, as no series varies.")
  }
  by_segments <- length(unique(tried$K)) > 1L
  criterion <- if (by_segments) "mBIC" else "BIC"
  curve <- if (by_segments) {
    paste("Q =", tried$Q)
  } else {
    kind <- if (fit$method == "em") fit$model$variance else tried$variance
    paste(rep_len(kind, nrow(tried)), "variance")
  }
  x <- if (by_segments) tried$K else tried$Q
  y <- tried[[criterion]] - tried[[criterion]][tried$selected][1L]
  curves <- split(order(x), factor(curve, unique(curve))[order(x)])
  colours <- grDevices::hcl.colors(length(curves), "Dark 3")
  layers <- c(
    Map(function(rows, colour) {
      if (length(rows) < 2L) rows <- integer()
      new_layer("path", x[rows], y[rows], colour)
    }, curves, colours),
    list(
      models = points_layer(x, y, colours[match(curve, names(curves))]),
      selected = points_layer(
        x[tried$selected], y[tried$selected], "ink", 1L, 2, "selected"
      )
    )
  )
  new_picture(
    list(new_panel(layers, finite_range(y))),
    new_axis(
      if (by_segments) "Segments (K)" else "Factors (Q)", range(x),
      function(limits) unique(round(pretty(limits))), plain_numbers
    ),
    new_axis(paste(criterion, "less the selected model's")),
    key = key_entries(names(curves), colours, 16L)
  )
}

correlation_picture <- function(fit, columns) {
  # Like components share their noise, so they make the blocks.
  components <- series_components(fit)[columns]
  if (!is.null(components)) {
    columns <- columns[order(match(components, components))]
  }
  # More cells than this are smaller than a screen's pixels.
  columns <- columns[unique(round(seq(1, length(columns), length.out = 400L)))]
  labels <- series_names(fit)[columns]
  correlation <- fitted_correlation(fit, columns)
  x <- c(col(correlation))
  y <- length(labels) + 1L - c(row(correlation))
  cells <- boxes_layer(
    x - 0.5, y - 0.5, x + 0.5, y + 0.5, signed_colours(c(correlation), 1)
  )
  across <- names_axis(seq_along(labels), labels)
  new_picture(
    list(new_panel(list(cells = cells), across$limits)), across,
    names_axis(rev(seq_along(labels)), labels),
    key = signed_key(1)
  )
}

fitted_correlation <- function(fit, columns) {
  loadings <- fit$B[columns, , drop = FALSE]
  correlation <- tcrossprod(loadings / series_spread(fit)[columns])
  diag(correlation) <- 1
  clamp(correlation, c(-1, 1))
}

qq_picture <- function(fit, columns) {
  residuals <- scale(clean_residuals(fit, columns) - common_part(fit, columns))
  residuals <- sort(residuals[is.finite(residuals)])
  if (length(residuals) == 0L) {
    stop_faseg("The series are fitted exactly, and have no residuals to plot.")
  }
  # An even sample of the middle, and all of both tails.
  count <- length(residuals)
  tail <- seq_len(min(count, 500L))
  kept <- unique(c(
    tail, round(seq(1, count, length.out = 2000L)), count + 1L - tail
  ))
  normal <- stats::qnorm((kept - 0.5) / count)
  layers <- list(
    data = points_layer(normal, residuals[kept], "data", size = 0.6),
    normal = new_layer("path", range(normal), range(normal), "mean")
  )
  new_picture(
    list(new_panel(layers, range(residuals, normal))),
    new_axis("Normal quantile", range(normal)), new_axis("Scaled residual")
  )
}

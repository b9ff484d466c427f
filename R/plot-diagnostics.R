# The pictures that check a model: its selection criterion, the correlations as
# a matrix and against distance, and the residuals' normal quantiles.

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
  # The same component at different stations shares its noise, so sorting by
  # component shows the matrix's blocks.
  components <- series_components(fit)[columns]
  if (!is.null(components)) {
    columns <- columns[order(match(components, components))]
  }
  # At most 400 series are shown, as more would make cells smaller than pixels.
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
  # Plot an even sample of 2,000 residuals, and all 500 in each tail.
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

distance_picture <- function(fit, columns, coordinates) {
  found <- distance_pairs(fit, columns, coordinates)
  pairs <- found$pairs
  span <- range(pairs$distance)
  layers <- list(
    zero = level_layer(span, 0),
    data = points_layer(
      pairs$distance, pairs$seen, "data", 16L, 1, "residuals"
    ),
    fitted = points_layer(pairs$distance, pairs$fitted, "mean", 1L, 1, "fitted")
  )
  new_picture(
    list(new_panel(layers, finite_range(0, 1, pairs$seen, pairs$fitted))),
    new_axis(found$x_label, span), new_axis("Correlation")
  )
}

# The pairs of series, with their distance and their correlations.
distance_pairs <- function(fit, columns, coordinates) {
  if (is.null(coordinates)) {
    coordinates <- fit$data$shape$attributes$coordinates
  }
  if (NROW(coordinates) == 0L) {
    stop_faseg(
      "`coordinates` is needed for this plot: a table with the `longitude` ",
      "and `latitude` of each series."
    )
  }
  places <- series_places(fit, as.data.frame(coordinates))
  distance <- as.matrix(stats::dist(places$points[columns, , drop = FALSE]))
  if (places$on_earth) {
    distance <- 2 * 6371 * asin(pmin(distance / 2, 1))
  }
  paired <- upper.tri(distance) & !is.na(distance)
  if (!is.null(fit$data$groups)) {
    part <- series_components(fit)[columns]
    paired <- paired & outer(part, part, `==`)
  }
  if (!any(paired)) {
    stop_faseg(
      "`coordinates` must place at least two of the series. They are ",
      quote_labels(series_names(fit)[columns]), "."
    )
  }
  seen <- suppressWarnings(
    stats::cor(clean_residuals(fit, columns), use = "pairwise")
  )
  list(
    pairs = data.frame(
      distance = distance[paired], seen = seen[paired],
      fitted = fitted_correlation(fit, columns)[paired]
    ),
    x_label = if (places$on_earth) "Distance (km)" else "Distance"
  )
}

# A point for each series: in the plane, or on the unit sphere.
series_places <- function(fit, table) {
  numbers <- Filter(is.numeric, table)
  if (length(numbers) == 0L) {
    stop_faseg("`coordinates` needs numeric columns, such as `longitude`.")
  }
  points <- as.matrix(numbers)[coordinate_rows(fit, table), , drop = FALSE]
  angles <- match(c("lon", "lat"), substr(column_keys(names(numbers)), 1L, 3L))
  if (!anyNA(angles)) {
    east <- points[, angles[[1L]]] / 180
    north <- points[, angles[[2L]]] / 180
    equatorial <- cospi(north) * cbind(cospi(east), sinpi(east))
    points <- cbind(equatorial, sinpi(north))
  }
  points[!stats::complete.cases(points), ] <- NA
  list(points = points, on_earth = !anyNA(angles))
}

# Each series' row in a `table` of coordinates. It is matched by the name of the
# series or the station, or else by position.
coordinate_rows <- function(fit, table) {
  labels <- series_names(fit)
  stations <- if (is.null(fit$data$groups)) labels else fit$data$groups
  given <- Filter(is_text, c(table, list(attr(table, "row.names"))))
  for (names in given) {
    rows <- pmin(match(labels, names), match(stations, names), na.rm = TRUE)
    if (!all(is.na(rows))) {
      return(rows)
    }
  }
  for (keys in list(labels, stations)) {
    if (nrow(table) == length(unique(keys))) {
      return(match(keys, unique(keys)))
    }
  }
  stop_faseg(
    "`coordinates` has ", count_of(nrow(table), "row"), " and names none of ",
    "the series. Give a row for each of ", quote_labels(unique(stations)), "."
  )
}

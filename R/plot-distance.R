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

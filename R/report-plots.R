# Draws the pictures of plot() into a report, as PNG images.

# The width of every image in inches, and its pixels per inch. More pixels print
# more sharply, and make the file larger.
image_inches <- 9.5
image_resolution <- 120

# The most series in one overview, and in one image of a station. More of them
# would not fit on a printed page.
overview_rows <- 60L
station_panels <- 4L

# The overview, in as many images as its series need.
overview_images <- function(fit) {
  time <- time_view(fit)$time
  columns <- seq_along(series_names(fit))
  unlist(lapply(in_runs(columns, overview_rows), function(own) {
    picture <- overview_picture(fit, own, time)
    labels <- picture$y$labels
    picture$y$labels <- function(at) shortened(as_utf8(labels(at)))
    picture_image(
      picture, 1.3 + 0.15 * length(own),
      paste("Overview of", count_of(length(own), "series", "series"))
    )
  }), use.names = FALSE)
}

# `labels`, with the middle cut out of those that the overview's margin cannot
# hold. The end stays, as it names the component or the variable.
shortened <- function(labels) {
  count <- nchar(labels)
  cut <- paste0(substr(labels, 1L, 10L), "...", substring(labels, count - 5L))
  ifelse(count > 19L, cut, labels)
}

# Whether plot() shows a station of `fit` relative to the other stations.
is_shown_relative <- function(fit) {
  default_picture(fit, FALSE, NULL) == "relative"
}

# The picture of some `columns` of a station's `part` (see station_parts()). It
# is the one that plot() draws for those series from the whole fit.
station_picture <- function(part, columns) {
  if (is.null(part$relative)) {
    return(series_picture(part$fit, columns, part$view, TRUE))
  }
  relative <- lapply(part$relative, function(x) x[, columns, drop = FALSE])
  relative_picture(part$fit, columns, part$view, relative)
}

station_images <- function(part) {
  columns <- seq_along(series_names(part$fit))
  unlist(lapply(in_runs(columns, station_panels), function(own) {
    picture_image(
      station_picture(part, own), 1.9 + 1.2 * length(own),
      paste("The values and the fit of", part$name)
    )
  }), use.names = FALSE)
}

in_runs <- function(x, size) {
  split(x, (seq_along(x) - 1L) %/% size)
}

# The markup of `picture`, drawn `height` inches high. `alt` describes it.
picture_image <- function(picture, height, alt) {
  for (k in seq_along(picture$panels)) {
    title <- picture$panels[[k]]$title
    if (!is.null(title)) picture$panels[[k]]$title <- as_utf8(title)
  }
  pixels <- image_resolution * c(image_inches, height)
  html_image(as_png(picture, pixels, image_resolution)$bytes, alt)
}

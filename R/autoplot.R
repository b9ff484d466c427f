# Draws a picture (see plot-layers.R) with ggplot2, as plot-base.R does with
# base graphics.

#' @rdname plot.faseg
#' @exportS3Method ggplot2::autoplot
autoplot.faseg <- function(object, # nolint: object_name_linter.
                           type = c(
                             "series", "overview", "selection", "correlation",
                             "distance", "factors", "qq", "relative",
                             "residuals", "map", "frequency", "profile"
                           ),
                           series = NULL, coordinates = NULL, detrend = TRUE,
                           main = NULL, ..., xlim = NULL, ylim = NULL,
                           around = NULL, chrom = NULL,
                           frame = c("data", "network"), xlab = NULL,
                           ylab = NULL) {
  object <- check_fit(object, "object")
  check_no_dots(...)
  picture <- with_titles(fit_picture(
    object, type, series, coordinates, detrend, xlim, ylim, around, chrom, frame
  ), xlab, ylab)
  ggplot2::ggplot() +
    gg_layers(picture) +
    gg_frame(picture) +
    gg_key(picture) +
    ggplot2::scale_colour_identity(aesthetics = c("colour", "fill")) +
    ggplot2::scale_shape_identity() +
    ggplot2::scale_size_identity() +
    ggplot2::labs(x = picture$x$title, y = picture$y$title, title = main) +
    ggplot2::theme_bw() +
    ggplot2::theme(
      panel.grid = ggplot2::element_blank(), legend.position = "top",
      legend.margin = ggplot2::margin()
    )
}

# An aes() mapping, from column names that are given as strings.
columns_as <- function(...) {
  do.call(ggplot2::aes, lapply(list(...), as.name))
}

# A ggplot2 layer for each name among the picture's layers. It holds the rows of
# that name from all panels.
gg_layers <- function(picture) {
  layers <- lapply(picture$panels, `[[`, "layers")
  lapply(unique(unlist(lapply(layers, names))), function(name) {
    parts <- lapply(layers, `[[`, name)
    tables <- lapply(parts, `[[`, "data")
    data <- do.call(rbind, tables)
    if (!all(is.na(data$y))) {
      layer <- Find(Negate(is.null), parts)
      gg_layer(layer, gg_data(data, vapply(tables, NROW, 0L), picture))
    }
  })
}

# `data`, with the column `panel` by which it is faceted, and with `x` and
# `xend` in the class of the x axis, such as Date. `counts` has the number of
# rows in each panel.
gg_data <- function(data, counts, picture) {
  data$panel <- factor(rep(seq_along(counts), counts), seq_along(counts))
  for (name in intersect(c("x", "xend"), names(data))) {
    attributes(data[[name]]) <- attributes(picture$x$limits)
  }
  data
}

gg_layer <- function(layer, data) {
  geom <- function(draw, mapping, ...) {
    draw(mapping, data, ..., na.rm = TRUE, show.legend = FALSE)
  }
  place <- function(...) columns_as(x = "x", y = "y", colour = "colour", ...)
  line <- function(draw, ...) {
    geom(draw, place(...), lwd = 0.35 * layer$width, linetype = layer$dash)
  }
  # ggplot2's sizes are in mm.
  data$size <- if (!is.null(data$size)) {
    if (layer$geom == "text") 3.2 * data$size else 2 * data$size
  }
  switch(layer$geom,
    points = geom(
      ggplot2::geom_point,
      place(fill = "colour", shape = "shape", size = "size"),
      stroke = 0.35
    ),
    path = line(ggplot2::geom_path),
    steps = line(ggplot2::geom_step),
    segments = line(ggplot2::geom_segment, xend = "xend", yend = "yend"),
    boxes = geom(ggplot2::geom_rect, columns_as(
      xmin = "x", xmax = "xend", ymin = "y", ymax = "yend", fill = "colour",
      colour = "colour"
    ), lwd = 0.15),
    text = geom(
      ggplot2::geom_text, place(label = "label", size = "size"),
      hjust = layer$align[[1L]], vjust = layer$align[[2L]], lineheight = 0.9
    )
  )
}

# The limits, the scales, and the facets or the coordinate system of a picture.
gg_frame <- function(picture) {
  panels <- picture$panels
  corners <- data.frame(
    x = as.double(picture$x$limits), y = unlist(lapply(panels, `[[`, "limits"))
  )
  corners <- gg_data(corners, rep(2L, length(panels)), picture)
  titles <- unlist(lapply(panels, `[[`, "title"))
  list(
    ggplot2::geom_blank(columns_as(x = "x", y = "y"), corners),
    gg_scale(ggplot2::scale_x_continuous, picture$x, 90),
    gg_scale(ggplot2::scale_y_continuous, picture$y, 0),
    if (!is.null(titles)) {
      ggplot2::facet_wrap(
        "panel",
        nrow = picture$rows, scales = "free_y", dir = "v",
        labeller = ggplot2::as_labeller(function(k) titles[as.integer(k)])
      )
    } else if (!is.na(picture$aspect)) {
      ggplot2::coord_fixed(picture$aspect, corners$x, corners$y)
    } else {
      ggplot2::coord_cartesian(corners$x, corners$y)
    }
  )
}

gg_scale <- function(scale, axis, names_angle) {
  if (!is.null(axis$ticks)) {
    scale(
      breaks = axis$ticks, labels = axis$labels,
      guide = ggplot2::guide_axis(
        check.overlap = TRUE,
        angle = if (axis$of_names && names_angle != 0) names_angle
      )
    )
  }
}

# The legend. The layers' colours are literal, so ggplot2 makes no legend for
# them. Two invisible layers carry the key instead, on `alpha`, which no other
# layer uses.
gg_key <- function(picture) {
  key <- picture$key
  if (is.null(key)) {
    return(NULL)
  }
  entries <- data.frame(
    x = as.double(picture$x$limits[[1L]]),
    y = picture$panels[[1L]]$limits[[1L]], entry = factor(key$label, key$label)
  )
  entries <- gg_data(entries, nrow(key), picture)
  place <- function(...) columns_as(x = "x", y = "y", alpha = "entry", ...)
  list(
    ggplot2::geom_point(place(), entries, shape = 32L),
    ggplot2::geom_segment(place(xend = "x", yend = "y"), entries, lty = 0L),
    ggplot2::scale_alpha_manual(picture$key_title, values = numeric(nrow(key))),
    ggplot2::guides(alpha = ggplot2::guide_legend(
      nrow = ceiling(sum(nchar(key$label) + 6) / 80), byrow = TRUE,
      override.aes = list(
        alpha = 1, colour = key$colour, fill = key$colour, shape = key$shape,
        linetype = key$dash, size = ifelse(key$shape %in% 15L, 4, 2)
      )
    ))
  )
}

# A picture is plain data: panels of layers, two axes and a key (legend). The
# *_picture() functions build one from a fit. plot-base.R and autoplot.R draw
# it, and know nothing of fits.

# `panels` fill the page column by column, `rows` to a column, and share the
# axis `x`. `aspect` is the length of a unit of y in units of x. The key lists
# the layers' own entries, and then those in `key`.
new_picture <- function(panels, x, y, rows = length(panels), aspect = NA,
                        key = NULL, key_title = NULL) {
  layers <- unlist(lapply(panels, `[[`, "layers"), recursive = FALSE)
  key <- do.call(rbind, c(unname(lapply(layers, layer_key)), list(key)))
  list(
    panels = panels, x = x, y = y, rows = rows, aspect = aspect,
    key = key[!duplicated(key$label), ], key_title = key_title
  )
}

# `layers` are named, and drawn in order. `limits` are those of y.
new_panel <- function(layers, limits, title = NULL) {
  list(layers = layers, limits = limits, title = title)
}

# `geom` says what a row of the layer is:
# * "points": a point, with a `shape` and a `size` as in `pch` and `cex`.
# * "path", "steps": a corner of one line, which a missing `y` interrupts.
# * "segments", "boxes": a line or a rectangle to `xend` and `yend`.
# * "text": a `label`, aligned by `align` as in `adj`.
# In the last three, an infinite `y` or `yend` is the panel's edge.
# `colour` is a name in `plot_colours`, or a colour. `key` names it in the key.
new_layer <- function(geom, x, y, colour, ..., width = 1, dash = 1L,
                      align = c(0.5, 0.5), key = NULL) {
  is_named <- colour %in% names(plot_colours)
  colour[is_named] <- plot_colours[colour[is_named]]
  columns <- list(x = as.double(x), y = as.double(y), colour = colour, ...)
  list(
    geom = geom, data = list2DF(lapply(columns, rep_len, length(x))),
    width = width, dash = dash, align = align, key = key
  )
}

points_layer <- function(x, y, colour, shape = 16L, size = 0.7, key = NULL) {
  new_layer("points", x, y, colour, shape = shape, size = size, key = key)
}

segments_layer <- function(x, y, xend, yend, colour, ...) {
  new_layer("segments", x, y, colour, xend = as.double(xend), yend = yend, ...)
}

boxes_layer <- function(x, y, xend, yend, colour, ...) {
  new_layer("boxes", x, y, colour, xend = as.double(xend), yend = yend, ...)
}

text_layer <- function(x, y, label, colour, align, size = 0.8) {
  new_layer("text", x, y, colour, label = label, size = size, align = align)
}

# Vertical lines at `x`, over the panel's whole height.
upright_layer <- function(x, colour, ...) {
  segments_layer(x, -Inf, x, Inf, colour, ...)
}

# A horizontal guide line at `y`, between the two x in `span`.
level_layer <- function(span, y) {
  segments_layer(span[[1L]], y, span[[2L]], y, "guide")
}

layer_key <- function(layer) {
  data <- layer$data
  if (!is.null(layer$key) && !all(is.na(data$y))) {
    shape <- switch(layer$geom, points = data$shape[[1L]], boxes = 15L, NA)
    key_entries(layer$key, data$colour[[1L]], shape, layer$dash * is.na(shape))
  }
}

key_entries <- function(label, colour, shape = 15L, dash = 0L) {
  data.frame(label = label, colour = colour, shape = shape, dash = dash)
}

# Colours that readers with any colour vision can tell apart.
plot_colours <- c(
  data = "grey55", faint = "grey78", guide = "grey85", ink = "grey10",
  mean = "#0072B2", mark = "#D55E00", interval = "#FBE6D6", event = "#009E73",
  decay = "#B0307F", transient = "#E69F00", spell = "#FCF1CF",
  drift = "#56B4E9", marker = "#BFE8DB", excluded = "#CDBFE6",
  deletion = "#08306B", loss = "#5B9BD5", neutral = "grey30", gain = "#EF8A62",
  amplification = "#99000D"
)

# From blue at `-most` through white to red at `most`.
signed_colours <- function(values, most) {
  shades <- grDevices::hcl.colors(41L, "Blue-Red 3")
  shades[21 + round(20 * clamp(values / most, c(-1, 1)))]
}

signed_key <- function(most, shape = 15L) {
  values <- most * seq(-1, 1, by = 0.5)
  key_entries(plain_numbers(values), signed_colours(values, most), shape)
}

# A round number that few of `values` exceed in size: the 95% quantile, to one
# digit.
usual_size <- function(values) {
  size <- stats::quantile(abs(values), 0.95, na.rm = TRUE, names = FALSE)
  if (isTRUE(size > 0)) signif(size, 1L) else 1
}

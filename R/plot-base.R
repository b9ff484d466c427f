# Draws a picture (see plot-layers.R) with base graphics.

# Draws `picture`, with the graphical parameters `style` in the layers named
# "data". Returns the x of the page's left and right edges in the last column of
# panels, with which faseg_review() places a click.
draw_picture <- function(picture, main, style) {
  old <- graphics::par(
    c("mfrow", "cex", "mar", "oma", "mgp", "tcl", "las", "col.axis")
  )
  on.exit(graphics::par(old))
  lay_out_page(picture, !is.null(main))
  count <- length(picture$panels)
  for (k in seq_len(count)) {
    draw_panel(picture$panels[[k]], picture, style)
    if (k %% picture$rows == 0L || k == count) draw_axis(1L, picture$x)
  }
  margins <- graphics::par("oma")
  draw_outer_text(picture$x$title, 1L, margins[[1L]] - 1.3)
  draw_outer_text(picture$y$title, 2L, 0.1)
  draw_key(picture$key, picture$key_title)
  graphics::title(main, outer = TRUE, line = margins[[3L]] - 1.5)
  invisible(graphics::grconvertX(0:1, "ndc"))
}

# The `bytes` of `picture` as a PNG file of so many `pixels`, and its `edges` as
# draw_picture() gives them. The user's own graphics device stays current.
as_png <- function(picture, pixels, resolution) {
  file <- tempfile(fileext = ".png")
  on.exit(unlink(file, expand = FALSE))
  users <- grDevices::dev.cur()
  tryCatch(
    grDevices::png(
      # png() reads its file name as a format.
      gsub("%", "%%", file, fixed = TRUE), pixels[[1L]], pixels[[2L]],
      res = resolution
    ),
    error = function(failure) {
      stop_faseg(
        "The plots cannot be drawn (", conditionMessage(failure), "). Use an ",
        "R in which `png()` works: try `options(bitmapType = \"cairo\")`."
      )
    }
  )
  device <- grDevices::dev.cur()
  edges <- tryCatch(draw_picture(picture, NULL, list()), finally = {
    grDevices::dev.off(device)
    if (users > 1L) grDevices::dev.set(users)
  })
  list(bytes = readBin(file, "raw", file.size(file)), edges = edges)
}

lay_out_page <- function(picture, has_main) {
  count <- length(picture$panels)
  graphics::par(mfcol = c(picture$rows, ceiling(count / picture$rows)))
  graphics::par(
    cex = if (count > 1L) 0.75 else 0.9, mgp = c(2.3, 0.5, 0), tcl = -0.25,
    las = 1, col.axis = "grey25"
  )
  has_titles <- !is.null(picture$panels[[1L]]$title)
  graphics::par(
    mar = c(0.3, axis_lines(picture$y, 3.2), if (has_titles) 1.2 else 0.3, 0.8),
    oma = c(
      axis_lines(picture$x, 1.6) + 1.3 * !is.null(picture$x$title),
      1.3 * !is.null(picture$y$title),
      2 * has_main + 1.5 * !is.null(picture$key), 0.8
    )
  )
}

draw_panel <- function(panel, picture, style) {
  graphics::plot.new()
  graphics::plot.window(
    as.double(picture$x$limits), panel$limits,
    asp = picture$aspect
  )
  if (length(panel$layers) == 0L) {
    return()
  }
  for (name in names(panel$layers)) {
    layer <- panel$layers[[name]]
    if (nrow(layer$data) > 0L) draw_layer(layer, if (name == "data") style)
  }
  graphics::box(col = "grey60")
  draw_axis(2L, picture$y)
  if (!is.null(panel$title)) {
    graphics::mtext(panel$title, adj = 0, cex = graphics::par("cex"), font = 2)
  }
}

draw_layer <- function(layer, style) {
  data <- layer$data
  edges <- graphics::par("usr")[3:4]
  to_edge <- function(y) ifelse(is.infinite(y), clamp(y, edges), y)
  # R looks up a colour's name for each point that has its own, which is slow.
  colour <- if (all(data$colour == data$colour[[1L]]) %in% TRUE) {
    data$colour[[1L]]
  } else {
    data$colour
  }
  switch(layer$geom,
    points = do.call(graphics::points, c(
      list(data$x, data$y),
      utils::modifyList(
        list(pch = data$shape, cex = data$size, col = colour, bg = colour),
        as.list(style)
      )
    )),
    path = ,
    steps = graphics::lines(
      data$x, data$y,
      type = if (layer$geom == "steps") "s" else "l", col = data$colour[[1L]],
      lwd = layer$width, lty = layer$dash
    ),
    segments = graphics::segments(
      data$x, to_edge(data$y), data$xend, to_edge(data$yend),
      col = data$colour, lwd = layer$width, lty = layer$dash
    ),
    boxes = graphics::rect(
      data$x, to_edge(data$y), data$xend, to_edge(data$yend),
      col = data$colour, border = data$colour, lwd = 0.5
    ),
    text = graphics::text(
      data$x, to_edge(data$y), data$label,
      col = data$colour, cex = data$size, adj = layer$align
    )
  )
}

# Draws an axis on one `side`. Labels that would overlap are left out.
draw_axis <- function(side, axis) {
  # For dates that span under two years, R's own labels may omit the year.
  if (inherits(axis$limits, "Date") && diff(as.double(axis$limits)) < 730) {
    at <- pretty(axis$limits)
    at <- at[at >= axis$limits[[1L]] & at <= axis$limits[[2L]]]
    return(graphics::axis(side, at, format(at), col = "grey60"))
  }
  if (is.null(axis$ticks)) {
    return(graphics::Axis(axis$limits, side = side, col = "grey60"))
  }
  at <- axis$ticks(graphics::par("usr")[2L * side - 1:0])
  graphics::axis(
    side, at, axis$labels(at),
    tick = !axis$of_names, col = "grey60", las = 1L + axis$of_names,
    cex.axis = if (axis$of_names) label_size(at) else 1, gap.axis = 0.25
  )
}

label_size <- function(labels) {
  max(0.55, min(1, 30 / length(labels)))
}

# The lines of margin that an axis' labels need.
axis_lines <- function(axis, usual) {
  if (!axis$of_names) {
    return(usual)
  }
  labels <- axis$labels(axis$ticks(axis$limits))
  width <- max(graphics::strwidth(labels, "inches", cex = label_size(labels)))
  min(1 + width / (graphics::par("cin")[[2L]] * graphics::par("cex")), 10)
}

draw_outer_text <- function(text, side, line) {
  if (!is.null(text)) {
    graphics::mtext(
      text, side, line,
      outer = TRUE, las = 0, cex = graphics::par("cex")
    )
  }
}

# Draws the key on one line above the panels, shrunk to fit the page's width.
draw_key <- function(key, title) {
  if (is.null(key)) {
    return()
  }
  if (!is.null(title)) key <- rbind(key_entries(title, NA, NA), key)
  legend <- function(size, plot) {
    graphics::legend(
      graphics::grconvertX(0.5, "ndc"), graphics::grconvertY(1, "nic"),
      key$label,
      col = key$colour, pt.bg = key$colour, pch = key$shape,
      pt.cex = size * ifelse(key$shape %in% 15L, 1.8, 1.1),
      lty = key$dash, lwd = 1.5, seg.len = if (any(key$dash > 0L)) 1.5 else 0.5,
      text.width = graphics::strwidth(paste0(key$label, "m"), cex = size),
      x.intersp = 0.7, horiz = TRUE, xjust = 0.5, yjust = 0.15, bty = "n",
      xpd = NA, cex = size, plot = plot
    )
  }
  page <- diff(graphics::grconvertX(0:1, "ndc"))
  legend(min(1, 0.97 * page / legend(1, FALSE)$rect$w), TRUE)
}

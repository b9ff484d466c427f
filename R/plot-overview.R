# The overview picture: a line per series, from the top down, marked with its
# breaks, changes, spells and events.

overview_picture <- function(fit, columns, time) {
  labels <- series_names(fit)[columns]
  height_of <- function(series) length(labels) + 1L - match(series, labels)
  y <- names_axis(height_of(labels), labels)
  if (is_genome_fit(fit)) {
    return(gains_picture(fit, time, y, height_of))
  }
  shown <- function(table) table[table$series %in% labels, ]
  bars <- function(table, ...) {
    height <- height_of(table$series)
    segments_layer(
      time$place[table$first], height, time$place[table$last], height, ...
    )
  }
  spans <- observed_spans(fit$data$values[, columns, drop = FALSE])
  changes <- shown(change_spans(fit))
  events <- shown(fit$events)
  spells <- shown(spell_rows(fit))
  ends <- spell_places(time, spells)
  layers <- c(
    list(spans = bars(c(list(series = labels), spans), "guide")),
    lapply(stats::setNames(nm = names(change_keys)), function(kind) {
      own <- changes[changes$kind == kind, ]
      bars(own, kind, width = 2, key = change_keys[[kind]])
    }),
    list(excluded = boxes_layer(
      ends$from, height_of(spells$series) - 0.4, ends$to,
      height_of(spells$series) + 0.4, "excluded",
      key = "excluded"
    )),
    event_layers(
      time$place[events$row], height_of(events$series), events$moved, 0.6
    ),
    shift_layers(fit, time$place, height_of(fit$breaks$series)),
    decided_points(fit, time$place, height_of)
  )
  new_picture(list(cropped(new_panel(layers, y$limits), time)), time, y)
}

# A triangle for each break, which points the way of its shift and grows with
# the shift's size against the noise. A break whose `height` is NA is not shown.
shift_layers <- function(fit, place, height) {
  shift <- fit$breaks$shift
  x <- place[break_rows(fit)]
  against_noise <- abs(shift) / series_spread(fit)[fit$breaks$series]
  size <- 0.3 + 0.35 * sqrt(pmin(against_noise, 10))
  marks <- function(chosen, colour, shape, key) {
    chosen <- chosen & !is.na(height)
    points_layer(x[chosen], height[chosen], colour, shape, size[chosen], key)
  }
  list(
    up = marks(shift >= 0, "mark", 24L, "shift up"),
    down = marks(shift < 0, "mean", 25L, "shift down")
  )
}

decided_points <- function(fit, place, height_of) {
  marks <- function(table, colour, shape, key) {
    height <- height_of(table$series)
    points_layer(place[table$row], height, colour, shape, 1.8, key)
  }
  marked <- decided_marks(fit)
  list(
    added = marks(marked$added, "ink", 1L, "added or confirmed"),
    dropped = marks(marked$dropped, "data", 4L, "dropped")
  )
}

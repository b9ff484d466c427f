# What the pictures with a panel per series have in common: their grid, and the
# layers of values, fitted mean, breaks and events.

most_panels <- 24L

# A picture with a panel for each of `columns`. `panel_of(k)` builds the k-th.
panels_picture <- function(fit, columns, time, y, panel_of) {
  grid <- panel_grid(fit, columns)
  panels <- lapply(grid$order, function(k) {
    if (is.na(k)) new_panel(list(), c(0, 1), "") else cropped(panel_of(k), time)
  })
  new_picture(panels, time, y, grid$rows)
}

check_panel_count <- function(columns) {
  if (length(columns) > most_panels) {
    stop_faseg(
      "This picture has room for ", most_panels, " series, not ",
      length(columns), ". Choose some in `series`, such as `series = 1:6`."
    )
  }
}

# The layout of the panels: the number of `rows`, and the `order` in which the
# positions in `columns` fill the page. Where they fit, stations get a column
# each and components a row each, with NA for a component that is lacking.
panel_grid <- function(fit, columns) {
  stations <- fit$data$groups[columns]
  components <- series_components(fit)[columns]
  count <- length(unique(components))
  is_too_large <- count > 6L || count * length(unique(stations)) > most_panels
  if (!anyDuplicated(stations) || is_too_large) {
    return(list(order = seq_along(columns), rows = panel_rows(length(columns))))
  }
  cells <- cbind(
    match(components, unique(components)), match(stations, unique(stations))
  )
  order <- matrix(NA_integer_, count, max(cells[, 2L]))
  order[cells] <- seq_along(columns)
  list(order = c(order), rows = count * ceiling(ncol(order) / 4))
}

# The rows for `count` panels, in even columns of at most six.
panel_rows <- function(count) {
  ceiling(count / ceiling(count / 6))
}

# What one series' panel marks: its `title`, its part of each of the fit's
# tables, and for each row whether it `is_outlier` and is `in_span` of the
# observations.
series_marks <- function(fit, column) {
  label <- series_names(fit)[[column]]
  # In a fit of mixed scales the axis is linear, so the title must say that this
  # series is logged.
  is_logged <- fit$model$ratio[[column]] && !is_ratio(fit)
  own <- function(table) table[table$series == label, ]
  breaks <- fit$breaks
  breaks$row <- break_rows(fit)
  rows <- seq_len(nrow(fit$data$values))
  segments <- own(fit$segments)
  list(
    title = if (is_logged) paste0("log(", label, ")") else label,
    breaks = own(breaks), events = own(fit$events),
    decided = lapply(decided_marks(fit), own),
    changes = own(change_spans(fit)), segments = segments,
    excluded = own(spell_rows(fit)),
    is_outlier = rows %in% own(fit$outliers)$row,
    in_span = rows >= min(segments$begin, Inf) & rows <= max(segments$end, 0L)
  )
}

# The items (see listed_items()) that a person has `added` or confirmed, and
# those `dropped`. Callers use their `series` and `row`.
decided_marks <- function(fit) {
  if (nrow(fit$decisions) == 0L) {
    none <- data.frame(series = character(), row = integer())
    return(list(added = none, dropped = none))
  }
  items <- listed_items(fit)
  before <- listed_items(automatic_fit(fit))
  # A decay or a part of a break gets a new key when its break is moved, and
  # must not be shown as dropped.
  is_gone <- !before$key %in% items$key &
    !before$kind %in% c("decay", part_kinds)
  list(
    added = items[c(fit$breaks$decided, fit$changes$decided), ],
    dropped = before[is_gone, ]
  )
}

# The changes that are drawn in a colour of their own, with their `first` and
# `last` rows. One that has no end lasts as long as its series.
change_spans <- function(fit) {
  changes <- fit$changes[!fit$changes$kind %in% part_kinds, ]
  row_of <- function(steps) {
    findInterval(steps, fit$data$position, left.open = TRUE) + 1L
  }
  ends <- fit$segments[!duplicated(fit$segments$series, fromLast = TRUE), ]
  end <- ends$end[match(changes$series, ends$series)]
  data.frame(
    series = changes$series, kind = sub("slope", "drift", changes$kind),
    first = row_of(changes$first_step),
    last = pmin(row_of(changes$last_step), end, na.rm = TRUE)
  )
}

# The key's label for each kind of change, in the order of drawing: shorter
# kinds come later, so that they lie on top.
change_keys <- c(
  drift = "drift or bend", decay = "decay", transient = "transient"
)

# The points of one series. Values beyond `limits`, and zero amounts on the
# ratio scale, are marked on the panel's edge.
value_layers <- function(time, values, is_outlier, limits, colour = "data") {
  place <- time$place
  is_zero <- values %in% -Inf
  # Points are hidden by NA and not removed, so that a user's `col` with a value
  # per row still lines up.
  plain <- replace(values, is_outlier | is_zero, NA)
  side <- sign(values - clamp(values, limits))
  beyond <- which(side != 0 & !is_zero)
  plain[beyond] <- NA
  crossed <- which(is_outlier & side == 0)
  list(
    data = points_layer(
      place, plain, colour,
      size = if (sum(time$shown) > 1000L) 0.3 else 0.7
    ),
    beyond = points_layer(
      place[beyond], clamp(values[beyond], limits),
      c("data", "mark")[1L + is_outlier[beyond]], 4L - 2L * side[beyond],
      key = "off the scale"
    ),
    zeros = points_layer(
      place[is_zero], limits[[1L]], "faint", 3L, 0.5, "zero"
    ),
    outliers = points_layer(
      place[crossed], values[crossed], "mark", 4L,
      key = "outlier"
    )
  )
}

mean_layers <- function(place, mean, marks) {
  mean[!marks$in_span] <- NA
  changes <- marks$changes
  coloured <- lapply(stats::setNames(nm = names(change_keys)), function(kind) {
    own <- changes[changes$kind == kind, ]
    rows <- unlist(Map(seq, own$first, own$last))
    part <- replace(rep(NA_real_, length(mean)), rows, mean[rows])
    new_layer("steps", place, part, kind, width = 2, key = change_keys[[kind]])
  })
  whole <- new_layer("steps", place, mean, "mean", width = 2, key = "fitted")
  c(list(mean = whole), coloured)
}

# What lies beneath the data: transients, faulty spells and chromosomes' ends.
backdrop_layers <- function(time, marks) {
  spells <- marks$changes[marks$changes$kind == "transient", ]
  excluded <- spell_places(time, marks$excluded)
  list(
    spells = boxes_layer(
      time$place[spells$first], -Inf, time$place[spells$last], Inf, "spell"
    ),
    excluded = boxes_layer(
      excluded$from, -Inf, excluded$to, Inf, "excluded",
      key = "excluded"
    ),
    borders = upright_layer(time$borders, "guide")
  )
}

# The x from which and to which each spell is drawn. It is widened to at least
# 1/250 of the axis, so that a week among twenty years can be seen.
spell_places <- function(time, spells) {
  from <- time$place[spells$first]
  to <- time$place[spells$last]
  margin <- pmax(0, diff(as.double(time$limits)) / 250 - (to - from)) / 2
  list(from = from - margin, to = to + margin)
}

break_layers <- function(place, marks, top = Inf) {
  x <- place[marks$breaks$row[!marks$breaks$decided]]
  found <- segments_layer(x, -Inf, x, top, "mark", dash = 2L, key = "break")
  c(list(breaks = found), decided_layers(place, marks, top))
}

decided_layers <- function(place, marks, top = Inf) {
  lines <- function(table, colour, ...) {
    segments_layer(place[table$row], -Inf, place[table$row], top, colour, ...)
  }
  list(
    added = lines(marks$decided$added, "mark", key = "added or confirmed"),
    dropped = lines(marks$decided$dropped, "ink", dash = 3L, key = "dropped")
  )
}

event_layers <- function(x, y, moved, size = 1.3) {
  y <- rep_len(y, length(x))
  list(
    idle = points_layer(x[!moved], y[!moved], "event", 2L, size, "event"),
    moved = points_layer(
      x[moved], y[moved], "event", 17L, size, "event with a shift"
    )
  )
}

# Reads a long table, which has a row per time and series.

read_long <- function(table, layout) {
  columns <- table$columns
  series <- read_labels(columns[layout$series])
  timeline <- long_timeline(layout$timeline, series$codes)
  spread <- spread_rows(columns[layout$value], series, timeline)
  collect_garbage(spread$values)
  has_stations <- identical(
    table$keys[layout$series], c("station", "component")
  )
  network <- new_network(
    spread$values, timeline, list(layout = "long", cells = spread$cells),
    groups = if (has_stations) {
      rep(series$groups, each = length(layout$value))
    },
    field = if (has_stations && are_axes(series$innermost)) "gnss"
  )
  warn_if_interleaved(network$values, length(spread$cells))
  network
}

# Whether any of the labels in a `component` column is a direction in space, as
# in GNSS data. Other components may be gases or vitamins.
are_axes <- function(components) {
  axes <- paste0(
    "^(d|delta)?[ _.]?(e|east(ing)?|ew|n|north(ing)?|ns|u|up|ud|v|vert(ical)?|",
    "h|height|x|y|z|lat(itude)?|lon(g|gitude)?|r|rad(ial)?|[123])([^a-z0-9]|$)"
  )
  any(grepl(axes, components, ignore.case = TRUE, useBytes = TRUE))
}

# The timeline of a long table, on its grid. `codes` is each row's series. Times
# that differ only by the series' clocks are merged first.
long_timeline <- function(timeline, codes) {
  if (!timeline$given) {
    return(within_series_timeline(codes))
  }
  slots <- if (may_be_offset(timeline)) {
    shared_slots(timeline, time_rows(timeline), codes)
  }
  lay_on_grid(if (is.null(slots)) timeline else merge_times(timeline, slots))
}

# Spreads a long table's value `columns` into the matrix `values`, with a row
# per time and a column per label and value column. `cells` is each input row's
# index in that matrix, for the first value column.
spread_rows <- function(columns, series, timeline) {
  times <- length(timeline$time)
  count <- length(series$labels) * length(columns)
  rows <- time_rows(timeline)
  refuse_oversized(times, count, as.double(length(rows)) * length(columns))
  cells <- (series$codes - 1L) * length(columns) * times + rows
  values <- matrix(NA_real_, times, count)
  placed <- if (anyNA(cells)) which(!is.na(cells))
  repeated <- max(tabulate(cells, length(values))) > 1L
  for (k in seq_along(columns)) {
    numbers <- as_numbers(columns[[k]], names(columns)[k])
    if (repeated) {
      refuse_clashes(numbers, cells, series, timeline)
    }
    target <- shift_cells(cells, k, times)
    if (is.null(placed)) {
      values[target] <- numbers
    } else {
      refuse_unplaced(numbers, rows, series$codes, timeline)
      values[target[placed]] <- numbers[placed]
    }
  }
  dimnames(values) <- list(NULL, long_labels(series, names(columns)))
  list(values = values, cells = cells)
}

# The indices for the k-th value column, from the `cells` of the first. The
# series of one label are adjacent columns in a matrix of `times` rows.
shift_cells <- function(cells, k, times) {
  if (k == 1L) cells else cells + (k - 1L) * times
}

long_labels <- function(series, value_labels) {
  labels <- series$labels
  if (length(value_labels) > 1L) {
    labels <- paste(
      rep(labels, each = length(value_labels)), trim_text(value_labels),
      sep = "."
    )
  }
  make.unique(labels)
}

# The timeline of a long table without times: each series' rows count from 1.
within_series_timeline <- function(codes) {
  counts <- tabulate(codes)
  timeline <- counting_timeline(max(counts))
  timeline$rows <- rep(NA_integer_, length(codes))
  timeline$rows[order(codes, na.last = NA)] <- sequence(counts)
  timeline
}

# Stops if a matrix of `times` by `series` is too large for a table with `given`
# values, which suggests that the wrong columns were chosen.
refuse_oversized <- function(times, series, given) {
  if (series == 0L) {
    stop_faseg("No row of `x` names its series. Check the `series` column.")
  }
  cells <- as.double(times) * series
  limit <- clamp(20 * given, c(5e7, 5e8))
  if (cells > limit) {
    stop_faseg(
      "`x` spreads into ", format_count(series), " series of ",
      format_count(times), " times, above the limit of ",
      format_count(limit / 1e6), " million cells for a table of its length",
      ". Check that `series` and `time` name the right columns, or fit the ",
      "network in parts with faseg_each()."
    )
  }
}

# Stops at a value that has no series or no time.
refuse_unplaced <- function(numbers, rows, codes, timeline) {
  unlabelled <- which(is.na(codes) & !is.na(numbers))
  if (length(unlabelled) > 0L) {
    stop_faseg(
      "Row ", unlabelled[1L], " has a value but names no series. Fill in ",
      "the label, or remove the row."
    )
  }
  refuse_untimed(which(is.na(rows) & !is.na(numbers)), timeline)
}

# Stops if two rows give different values for one series and time.
refuse_clashes <- function(numbers, cells, series, timeline) {
  copies <- which(duplicated(cells, incomparables = NA))
  originals <- match(cells[copies], cells)
  clash <- which(differs(numbers[copies], numbers[originals]))[1L]
  if (!is.na(clash)) {
    label <- series$labels[series$codes[copies[clash]]]
    refuse_repeat(
      originals[clash], copies[clash], timeline,
      paste(" in series", quote_labels(label)),
      "If another column tells these rows apart, add it to `series`."
    )
  }
}

# Warns if the series take turns instead of sharing rows, as happens when they
# are stamped at different hours or days. Their correlation is then unknown.
warn_if_interleaved <- function(values, input_rows) {
  if (ncol(values) < 2L || input_rows > 1.1 * nrow(values)) {
    return(invisible())
  }
  observed <- !is.na(values)
  if (sum(diff(max.col(observed, "first")) != 0L) > nrow(values) / 3) {
    warn_faseg(
      "The series are hardly ever observed at the same time, so their ",
      "correlation cannot be used. If their times differ only slightly, ",
      "round them, for example with as.Date()."
    )
  }
}

# Tells the user if labels that were guessed make series that follow one
# another. They may be the instruments of one record, and then the change from
# one to the next is the very break that is looked for.
inform_of_pieces <- function(values, table, layout) {
  is_guessed <- layout$name %in% c("long", "months") &&
    length(layout$series) > 0L && length(table$series) == 0L
  width <- if (layout$name == "long") length(layout$value) else 1L
  if (is_guessed && follow_one_another(values, width)) {
    cutting <- distinguishing_columns(table, layout$series)
    inform_faseg(
      "The series ", quote_labels(colnames(values)), " of ",
      column_source(headers(table, cutting)), " do not overlap in time, or ",
      "hardly, so a break from one to the next cannot be found. If they are ",
      "pieces of one record, remove ", quote_labels(headers(table, cutting)),
      " and keep one row for each time. If not, name the labels in `series`."
    )
  }
}

# Whether several labels have values, and each shares at most a tenth of its
# times with the others. A label has `width` adjacent columns of `values`.
follow_one_another <- function(values, width) {
  taken <- logical(nrow(values))
  count <- 0L
  for (before in seq(0L, ncol(values) - 1L, by = width)) {
    own <- rowSums(!is.na(values[, before + seq_len(width), drop = FALSE])) > 0L
    if (sum(own & taken) > 0.1 * min(sum(own), sum(taken))) {
      return(FALSE)
    }
    taken <- taken | own
    count <- count + any(own)
  }
  count > 1L
}

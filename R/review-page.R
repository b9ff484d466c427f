# What the page of faseg_review() shows, as plain lists. The page itself is in
# inst/review. Its script writes all of this as text, never as HTML.

# The page, with its style and its script inside, so that one address is all
# that is served.
review_html <- function() {
  asset <- function(name) {
    readLines(system.file("review", name, package = "FASeg"))
  }
  paste(collapse = "\n", c(
    asset("review.html"), "<style>", asset("review.css"), "</style>",
    "<script>", asset("review.js"), "</script>"
  ))
}

# The choices of the page's filters.
filter_choices <- function(fit) {
  list(
    groups = I(group_names(fit)),
    chroms = I(unique(as.character(fit$data$genome$chrom)))
  )
}

# The cells of each line of the queue.
queue_lines <- function(review) {
  queue <- review$queue
  fit <- review$automatic
  is_whole <- queue$kind == "record"
  lines <- list(
    id = queue$id, state = queue$state, note = queue$note,
    what = ifelse(
      is.na(queue$chance), sub("exclusion", "spell", queue$kind),
      sprintf("%.2f", queue$chance)
    ),
    owner = entry_owners(fit, queue),
    time = replace(row_labels(fit, queue$date), is_whole, "all of it")
  )
  lines$what[is_whole] <- ""
  lapply(lines, I)
}

# Everything that the page shows besides the queue and the plot. `look` is from
# entry_look(), or NULL if the queue is empty.
review_texts <- function(review, look) {
  entry <- selected_entry(review)
  fit <- review$automatic
  queue <- review$queue[!review$queue$kind %in% c("record", "note"), ]
  texts <- list(
    selected = "", note = "", mark = "", effects = list(), events = list(),
    heading = "No break to review. Choose a series, or widen the filter.",
    status = paste(review$status, collapse = " "), is_error = review$is_error,
    progress = paste(sum(nzchar(queue$state)), "of", nrow(queue), "decided"),
    filter = review$filter, kind = review$kind
  )
  if (!is.null(look)) {
    texts[c("selected", "note", "heading", "mark")] <- list(
      entry$id, entry$note, entry_heading(fit, entry),
      paste("Mark:", row_labels(fit, review$marks[[1L]]))
    )
    texts$effects <- as_cells(effects_table(look))
    texts$events <- as_cells(events_in_view(look, review$view))
  }
  texts
}

entry_heading <- function(fit, entry) {
  if (entry$kind == "record") {
    return(group_names(fit)[[entry$group]])
  }
  spells <- spell_rows(fit)
  is_it <- spells$series == entry$series & spells$first == entry$row
  paste0(
    capitalised(entry_titles(fit, entry)),
    if (!is.na(entry$chance)) sprintf(", probability %.2f", entry$chance),
    if (entry$kind == "exclusion" && entry$is_found) {
      paste(":", fit$excluded$reason[is_it])
    },
    if (nzchar(entry$state)) paste0(" (", entry$state, ")")
  )
}

# A table for the page's script: a list of its header and then its rows. I()
# keeps a row of one cell an array in JSON.
as_cells <- function(table) {
  if (NROW(table) == 0L) {
    return(list())
  }
  rows <- each_row(table, unlist, use.names = FALSE)
  lapply(c(list(names(table)), rows), I)
}

# By series, the size of the entry in a `look`, and the trend with and without
# it. A figure whose preview is not yet made is left open.
effects_table <- function(look) {
  fit <- look$with$fit
  labels <- series_names(fit)[look$columns]
  # The heading names the station, so its components need not.
  is_station <- length(labels) > 1L && !is.null(fit$data$groups)
  names <- labels
  if (is_station) {
    names <- sub("^[-._ ]", "", series_components(fit)[look$columns])
  }
  list2DF(c(
    list(Series = names), if (is_term(look$item)) size_column(look, labels),
    trend_columns(look, labels)
  ))
}

# What stands for a figure that is still being computed.
open_figure <- "\u2026"

size_column <- function(look, labels) {
  sizes <- listed_items(look$with$fit)
  sizes <- sizes[sizes$key %in% same_keys(sizes, look$item), ]
  own <- match(labels, sizes$series)
  text <- with_errors(sizes$size[own], sizes$se[own])
  if (look$is_stand_in && all(is.na(own))) text[] <- open_figure
  title <- if (look$item$kind == "break") "Shift" else "Size"
  stats::setNames(list(text), title)
}

trend_columns <- function(look, labels) {
  fit <- look$with$fit
  if (!fit$model$trend && !shows_corrected_trends(fit)) {
    return(NULL)
  }
  is_velocity <- fit$model$field == "gnss" && !shows_corrected_trends(fit)
  titles <- c(with = if (is_velocity) "Velocity" else "Trend")
  if (is_term(look$item)) {
    titles[c("with", "without")] <- paste(titles, c("with it", "without it"))
  }
  stats::setNames(nm = titles, lapply(names(titles), function(version) {
    trends <- look[[version]]$trends
    if (is.null(trends)) {
      return(rep(open_figure, length(labels)))
    }
    own <- match(labels, trends$series)
    with_errors(trends$trend[own], trends$se[own])
  }))
}

# Text of each value plus or minus its error, rounded to two digits of the
# error.
with_errors <- function(values, errors) {
  is_known <- is.finite(values) & is.finite(errors) & errors > 0
  digits <- clamp(1 - floor(log10(replace(errors, !is_known, 1))), c(0, 12))
  text <- sprintf("%.*f \u00b1 %.*f", digits, values, digits, errors)
  ifelse(is_known, text, "none")
}

events_in_view <- function(look, view) {
  fit <- look$current
  labels <- series_names(fit)[look$columns]
  events <- fit$events
  is_shown <- view$time$shown[events$row]
  events <- events[events$series %in% labels & is_shown, ]
  own <- c(
    "series", "time", "row", "forced", "moved", "break_time", "shift", "se",
    "station"
  )
  words <- each_row(events[setdiff(names(events), own)], function(row) {
    paste(stats::na.omit(vapply(row, as.character, "")), collapse = " ")
  })
  table <- unique(list2DF(list(
    Logged = format_time(events$time), Event = as.character(words)
  )))
  utils::head(table, 6L)
}

# The close-up of a `look`, with the marks.
review_picture <- function(review, look) {
  time <- review$view$time
  picture <- close_up_picture(look, look$columns, review$view)
  # The previous click is shown only if what is being added has two ends.
  has_end <- review$kind %in% c("transient", "exclusion")
  marks <- utils::head(review$marks, 1L + has_end)
  marks <- time$place[marks[time$shown[marks]]]
  beneath <- list(marks = upright_layer(marks, "marker", width = 6))
  picture$panels <- lapply(picture$panels, function(panel) {
    replace(panel, "layers", list(c(beneath, panel$layers)))
  })
  picture
}

# `picture` as a PNG `image` in base64, for a frame of this `size`, with the x
# at its left and right `edges`. In a small frame, the lettering shrinks.
framed_image <- function(picture, size) {
  pixels <- clamp(c(size$width, size$height), c(200, 4000))
  lettering <- min(1, pixels[[1L]] / 600, pixels[[2L]] / (
    120 + 70 * length(picture$panels)
  ))
  ratio <- clamp(size$ratio, c(1, 2))
  png <- as_png(picture, round(ratio * pixels), 96 * ratio * lettering)
  list(image = jsonlite::base64_enc(png$bytes), edges = png$edges)
}

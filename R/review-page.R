# The page of faseg_review(). Its script, in inst/review, sends each key or
# click as an action, and writes what comes back as text, never as HTML.

review_page <- function(fit) {
  tags <- shiny::tags
  asset <- function(name) system.file("review", name, package = "FASeg")
  button <- function(name, label, key = NULL) {
    tags$button(
      type = "button", `data-action` = name, label,
      if (!is.null(key)) tags$kbd(key)
    )
  }
  options <- function(labels, values = labels) {
    unname(Map(tags$option, labels, value = values))
  }
  names <- group_names(fit)
  shiny::tagList(
    tags$head(
      tags$title("FASeg review"), shiny::includeCSS(asset("review.css")),
      shiny::includeScript(asset("review.js"))
    ),
    tags$aside(
      tags$label("Series", tags$select(
        id = "group", options(c("All", names), c(0L, seq_along(names)))
      )),
      tags$label("Probability up to", tags$input(
        id = "most", type = "number", min = 0, max = 1, step = 0.05, value = 1
      )),
      tags$label(
        "Other changes too", tags$input(id = "changes", type = "checkbox")
      ),
      tags$select(id = "queue", size = 2L, `aria-label` = "The queue"),
      tags$div(id = "progress")
    ),
    tags$main(
      tags$header(tags$h1(id = "heading"), button("done", "Done")),
      tags$nav(
        button("keep", "Keep", "K"), button("drop", "Drop", "D"),
        button("move", "Move", "M"), button("add", "Add", "A"),
        tags$select(
          id = "kind", `aria-label` = "What to add",
          options(c("break", "decay", "transient"))
        ),
        button("undo", "Undo", "U"), button("in", "Zoom", "+"),
        button("out", "Out", "-"), button("all", "All", "0"),
        tags$input(id = "note", placeholder = "Note (N)", `aria-label` = "Note")
      ),
      tags$div(id = "status", role = "status"),
      tags$div(
        id = "frame", shiny::plotOutput("picture", height = "100%"),
        tags$div(id = "span")
      ),
      tags$footer(tags$table(id = "effects"), tags$table(id = "events"))
    )
  )
}

queue_lines <- function(review) {
  queue <- review$queue
  fit <- review$automatic
  label <- paste(
    ifelse(is.na(queue$chance), queue$kind, sprintf("%.2f", queue$chance)),
    group_names(fit)[queue$group], row_labels(fit, queue$row),
    sep = "  "
  )
  is_whole <- queue$kind == "record"
  label[is_whole] <- "The whole record"
  list(id = I(queue$id), label = I(label), state = I(queue$state))
}

# Everything that the page shows besides the queue and the plot.
review_texts <- function(review) {
  entry <- selected_entry(review)
  fit <- review$automatic
  states <- review$queue$state[review$queue$kind != "record"]
  mark <- if (!is.null(review$look)) {
    paste0("The mark is at ", row_labels(fit, review$marks[[1L]]), ".")
  }
  list(
    selected = c(entry$id, "")[[1L]],
    note = c(review$decisions$note[entry$decision], "")[[1L]],
    heading = if (is.null(review$look)) {
      "No break to review. Choose a series, or widen the filter."
    } else {
      entry_heading(fit, entry)
    },
    status = paste(c(review$status, mark), collapse = " "),
    is_error = review$is_error,
    progress = paste(sum(nzchar(states)), "of", length(states), "decided"),
    effects = as_cells(if (!is.null(review$look)) effects_table(review$look)),
    events = as_cells(if (!is.null(review$look)) events_in_view(review))
  )
}

entry_heading <- function(fit, entry) {
  name <- group_names(fit)[[entry$group]]
  if (entry$kind == "record") {
    return(name)
  }
  paste0(
    name, ": ", entry$kind, " at ", row_labels(fit, entry$row),
    if (!is.na(entry$chance)) sprintf(", probability %.2f", entry$chance),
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

# By series, the size of the item in a close `look`, and the trend with and
# without it.
effects_table <- function(look) {
  fit <- look$with$fit
  labels <- series_names(fit)[partner_series(fit, look$item$series)]
  table <- list(Series = labels)
  if (look$item$kind != "record") {
    sizes <- listed_items(fit)
    sizes <- sizes[sizes$key == look$item$key, ]
    own <- match(labels, sizes$series)
    title <- if (look$item$kind == "break") "Shift" else "Size"
    table[[title]] <- with_errors(sizes$size[own], sizes$se[own])
  }
  if (fit$model$trend) {
    variants <- look[intersect(c("with", "without"), names(look))]
    trends <- lapply(variants, function(local) {
      own <- local$fit$trend[match(labels, local$fit$trend$series), ]
      with_errors(own$trend, own$se)
    })
    rate <- if (fit$model$field == "gnss") "Velocity" else "Trend"
    if (length(trends) > 1L) rate <- paste(rate, names(trends), "it")
    table[rate] <- trends
  }
  list2DF(table)
}

# Text of each value plus or minus its error, rounded to two digits of the
# error.
with_errors <- function(values, errors) {
  is_known <- is.finite(values) & is.finite(errors) & errors > 0
  digits <- clamp(1 - floor(log10(replace(errors, !is_known, 1))), c(0, 12))
  text <- sprintf("%.*f \u00b1 %.*f", digits, values, digits, errors)
  ifelse(is_known, text, "none")
}

events_in_view <- function(review) {
  fit <- review$look$current
  labels <- series_names(fit)[partner_series(fit, review$look$item$series)]
  events <- fit$events
  is_shown <- review$view$time$shown[events$row]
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

review_picture <- function(review) {
  look <- review$look
  columns <- partner_series(look$current, look$item$series)
  time <- review$view$time
  picture <- close_up_picture(look, columns, review$view)
  marks <- time$place[review$marks[time$shown[review$marks]]]
  # The second of `review$marks`, the previous click, is shown only when a
  # transient is being added, which needs two ends.
  marks <- utils::head(marks, if (review$kind == "transient") 2L else 1L)
  picture$panels <- lapply(picture$panels, function(panel) {
    marked <- list(marks = upright_layer(marks, "marker", width = 6))
    replace(panel, "layers", list(c(marked, panel$layers)))
  })
  picture
}

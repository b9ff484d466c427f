# The refits behind the review's plot and figures: a group with and without the
# selected entry. In a large network one takes a second or more, so no key waits
# for them. They are made while the analyst looks.

# The most previews that are kept. Each shares the data with the fit.
most_previews <- 40L

# An environment that holds the finished previews in `made`, by key, and the
# `seconds` that the last one of a single group took.
new_previews <- function() {
  list2env(list(made = list(), seconds = Inf))
}

# The previews that `entry` needs, as a list of "jobs" for each of the versions
# `current`, `with` and `without` it. A job has a `group`, the `decisions` to
# apply to it, and a `key`.
#
# Additions that several groups get on one date must be solved together, which
# is slow. So a version's first job has only the group's own decisions, and a
# second one has the related decisions too, if there are any.
entry_jobs <- function(review, entry) {
  docket <- review$docket
  placed <- docket$placed[docket$placed$action != "note", ]
  own <- unique(placed$decision[placed$group == entry$group])
  is_near <- are_related(placed$row, placed$row[placed$decision %in% own])
  related <- docket$decisions[setdiff(placed$decision[is_near], own), ]
  current <- docket$decisions[own, ]
  versions <- list(current = current, with = current)
  if (is_term(entry)) {
    on_entry <- docket$links$decision[docket$links$id == entry$id]
    other <- docket$decisions[setdiff(own, on_entry), ]
    action <- if (!is_standing(entry)) "add" else if (entry$is_found) "drop"
    if (!is.null(action)) {
      row <- decision_rows(review$automatic, as_edits(entry, action))
      other <- rbind(other, row[names(other)])
    }
    versions$without <- current
    versions[[if (is_standing(entry)) "without" else "with"]] <- other
  }
  lapply(versions, function(alone) {
    together <- rbind(alone, related)
    is_joint <- nrow(related) > 0L && any(together$action == "add")
    c(
      list(new_job(alone, entry$group, FALSE)),
      if (is_joint) list(new_job(together, entry$group, TRUE))
    )
  })
}

new_job <- function(decisions, group, is_joint) {
  terms <- decisions[setdiff(names(decisions), c("note", "size"))]
  key <- paste(c(group, sort(do.call(paste, terms))), collapse = "\n")
  list(group = group, decisions = decisions, key = key, is_joint = is_joint)
}

# The jobs of entry_jobs() that are not yet made, in the order in which they
# are wanted: every version's quick one first.
open_jobs <- function(previews, jobs) {
  all <- unlist(jobs, recursive = FALSE, use.names = FALSE)
  all <- all[order(vapply(all, `[[`, NA, "is_joint"))]
  keys <- vapply(all, `[[`, "", "key")
  all[!duplicated(keys) & !keys %in% names(previews$made)]
}

# Makes the preview of a `job`: a local_fit(), with the `trends` that the page
# shows. `check()` is called now and then, and may stop it with an error.
make_preview <- function(previews, fit, job, check = function() NULL) {
  started <- proc.time()[["elapsed"]]
  control <- c(faseg_control(progress = FALSE), list(check = check))
  # One core is left for the page.
  control$threads <- max(1L, control$threads - 1L)
  local <- local_fit(fit, job$decisions, job$group, control)
  check()
  columns <- which(fitted_groups(fit) == job$group)
  local$trends <- shown_trends(local$fit, columns)
  local$fit <- with_tables_of(local$fit, job$group)
  keep_preview(previews, job, local)
  if (!job$is_joint) previews$seconds <- proc.time()[["elapsed"]] - started
}

# `fit` with only one `group` in its tables of breaks, segments and changes. A
# close-up needs no others, and in a large network they would slow each key.
with_tables_of <- function(fit, group) {
  labels <- series_names(fit)[fitted_groups(fit) %in% group]
  narrowed <- function(tables) {
    names <- intersect(c("breaks", "segments", "changes"), names(tables))
    replace(tables, names, lapply(tables[names], function(table) {
      table[table$series %in% labels, ]
    }))
  }
  replace(narrowed(fit), "automatic", list(narrowed(fit$automatic)))
}

keep_preview <- function(previews, job, preview) {
  previews$made[[job$key]] <- preview
  previews$made <- utils::tail(previews$made, most_previews)
}

# Under `common = "signal"`, `fit$trend` is mostly the network's slope, which no
# decision moves. There the page shows the trends of the corrected series.
shows_corrected_trends <- function(fit) {
  fit$model$common == "signal" && !is_genome_fit(fit)
}

# The trends of the series `columns` that the page shows, or NULL.
shown_trends <- function(fit, columns) {
  labels <- series_names(fit)[columns]
  if (shows_corrected_trends(fit)) {
    lines <- trend_lines(core_series_trends, columns, fit, trend_values(fit))
    trends_table(fit, labels, lines)
  } else if (fit$model$trend) {
    fit$trend[fit$trend$series %in% labels, ]
  }
}

# The "look" at `entry` (see close_look()), from the best previews of its `jobs`
# that are made. Until there is one, the automatic fit stands in, and the
# factors for what the others predict.
entry_look <- function(review, entry, previews, jobs) {
  fit <- with_tables_of(review$automatic, entry$group)
  best <- lapply(jobs, function(own) {
    made <- previews$made[vapply(own, `[[`, "", "key")]
    rev(c(list(NULL), Filter(function(one) !is.null(one$fit), made)))[[1L]]
  })
  columns <- entry_columns(fit, entry)
  aside <- fit$set_aside
  originals <- aside$original[aside$series %in% series_names(fit)[columns]]
  sources <- union(columns, which(series_names(fit) %in% originals))
  stand_in <- list(fit = fit, predictions = `colnames<-`(
    common_part(fit, sources), series_names(fit)[sources]
  ))
  list(
    item = plotted_item(entry), columns = columns,
    current = if (is.null(best$current)) fit else best$current$fit,
    with = if (is.null(best$with)) stand_in else best$with,
    without = if (!is.null(best$with)) best$without,
    is_stand_in = is.null(best$with)
  )
}

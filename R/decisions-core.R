# Translates a finished fit, and the edits to it, into the lists that
# core_revise() takes. Terms are named by their "shapes": see core_shapes().

# Has the core refit `groups` of the automatic `fit`, with the terms dropped and
# added that `asked`, the result of resolve_decisions(), lists.
revised_groups <- function(fit, asked, groups, control) {
  fit <- without_spells(fit)
  labels <- setdiff(series_names(fit), fit$set_aside$series)
  fitted <- match(labels, series_names(fit))
  network <- only_series(on_scale(fit$data, fit$model$ratio), fitted)
  settings <- fit$settings
  chosen <- c("field", "variance", "robust")
  settings[c(chosen, "factors")] <- c(fit$model[chosen], fit$Q)
  settings$groups <- fitted_groups(fit)[fitted]
  settings$events <- numbered_rows(fit$events, labels)
  shapes <- item_shapes(fit, asked$items)
  # The parts of a daily station's break are sized anew where it now stands, so
  # one that is dropped is also named at that date.
  dates <- standing_dates(fit, asked)
  moved <- shapes
  moved$start <- moved$end <- fit$data$position[dates]
  edit <- function(group) {
    dropped <- asked$dropped[asked$items$group[asked$dropped] == group]
    followed <- intersect(dropped, which(dates != asked$items$date))
    list(
      series = match(group, settings$groups),
      dropped = rbind(shapes[dropped, ], moved[followed, ]),
      added = candidate_shapes(fit$data, asked$new[asked$new$group == group, ])
    )
  }
  call_core(
    core_revise,
    values = core_values(network), errors = stated_errors(network$sigma),
    positions = as.integer(network$position),
    settings = core_settings(network, settings, settings$control),
    saved = as_doubles(saved_fit(fit, labels)),
    edits = as_doubles(lapply(groups, edit)), control = control
  )
}

# The parameters of `fit` for the series `labels`, in the core's units: series
# by number, times in steps of the grid, and slopes per step.
saved_fit <- function(fit, labels) {
  position <- fit$data$position
  segments <- fit$segments
  is_later <- duplicated(segments$series)
  noise <- fit$noise
  noise$level <- segments$level[match(noise$series, segments$series)]
  trend <- fit$trend
  slopes <- c("trend", "se", "linear", "own")
  trend[slopes] <- lapply(trend[slopes], `/`, fit$data$axis$steps_per_unit)
  trend$slope <- trend$trend
  trend$own_se <- own_slopes(fit, "se")
  is_term <- fit$changes$form != "line" & !fit$changes$kind %in% shape_kinds
  tables <- list(
    noise = noise, breaks = saved_breaks(fit, segments[is_later, ]),
    trend = trend[!is.na(trend$se) | trend$linear != 0, ], season = fit$season,
    changes = core_changes(fit$changes[is_term, ], fit$data),
    outliers = list(
      series = fit$outliers$series, row = position[fit$outliers$row]
    )
  )
  c(
    lapply(tables, numbered_rows, labels),
    list(periods = fit$model$season, loadings = fit$B[labels, , drop = FALSE])
  )
}

# The breaks of saved_fit(), one for each of `segments`, which exclude each
# series' first. The core counts the start of a chromosome as a break too:
# `fit$breaks` lacks those, so their `se` and `probability` are NA.
saved_breaks <- function(fit, segments) {
  rows <- break_rows(fit)
  listed <- match(
    paste(segments$series, segments$begin), paste(fit$breaks$series, rows)
  )
  step_of <- function(times) {
    own <- rows_of_times(fit, times, rows)[listed]
    fit$data$position[ifelse(is.na(own), segments$begin, own)]
  }
  list(
    series = segments$series, row = fit$data$position[segments$begin],
    level = segments$level, se = fit$breaks$se[listed],
    lower = step_of(fit$breaks$lower), upper = step_of(fit$breaks$upper),
    probability = fit$breaks$probability[listed]
  )
}

# The shape of each of `items`, which is the whole of listed_items().
item_shapes <- function(fit, items) {
  steps <- fit$data$position[items$date[items$kind == "break"]]
  shapes <- core_shapes(rep("step", length(steps)), steps)
  rbind(shapes, list2DF(core_changes(fit$changes, fit$data)[names(shapes)]))
}

# The shapes among which the core chooses for each of the placed `additions`.
# There are several where a decision gives no form or no time constant.
# `addition` says to which row each belongs.
candidate_shapes <- function(network, additions) {
  position <- network$position
  shapes <- each_row(additions, function(one) {
    forms <- if (is.na(one$form)) decision_forms[[one$kind]] else one$form
    start <- position[[one$date]]
    switch(one$kind,
      `break` = core_shapes("step", start),
      slope = core_shapes("bend", start, scale = bend_run(network)),
      decay = if (is.na(one$time_constant)) {
        # Try time constants of up to half the remaining record. A slower decay
        # could not be told from a trend.
        scales <- 2^seq(0, max(0, log2((max(position) - start) / 2)), by = 0.5)
        core_shapes(rep(forms, each = length(scales)), start, scale = scales)
      } else {
        scale <- one$time_constant * steps_per_day(network$axis)
        core_shapes(forms[[1L]], start, scale = scale)
      },
      core_shapes(setdiff(forms, "line"), start, position[[one$last]])
    )
  })
  counts <- vapply(shapes, nrow, 0L)
  c(do.call(rbind, shapes), list(addition = rep(seq_along(counts), counts)))
}

# A final check of the corrected series against the raw data, which does not
# rely on the model being right. A "harm" is a corrected value that is
# implausible beside the raw ones.

# `fit`, with a serious "correction" diagnostic for each series that has a harm.
with_checked_corrections <- function(fit) {
  earlier <- fit$diagnostics$check != "correction"
  fit$diagnostics <- list2DF(lapply(fit$diagnostics, `[`, earlier))
  if (fit$method == "em" || nrow(fit$breaks) + nrow(fit$changes) == 0L) {
    return(fit)
  }
  is_relative <- fit$model$common == "signal" || fit$model$field == "climate"
  harms <- if (is_relative) network_harms(fit) else series_harms(fit)
  harms <- harms[!duplicated(harms$series), ]
  fit$diagnostics <- list2DF(stack_tables(list(
    fit$diagnostics,
    diagnostic_rows(
      series_names(fit)[harms$series], "correction", paste0(
        "the correction takes ", signif(harms$raw, 4L), " to ",
        signif(harms$corrected, 4L), " at ",
        print_time(fit$data$time[harms$row]), ", ", harms$where
      ),
      "Look at the plot, and drop a break or exclude a spell with `revise()`.",
      serious = TRUE
    )
  )))
  fit
}

# A table of harms. `cells` has the row and the column of each in the matrices
# `raw` and `corrected`, and `where` ends the diagnostic's sentence.
harm_rows <- function(cells, raw, corrected, where) {
  data.frame(
    series = cells[, 2L], row = cells[, 1L], raw = raw[cells],
    corrected = corrected[cells], where = rep_len(where, nrow(cells))
  )
}

# The row of `values` that lies furthest outside `limits`, if any does.
furthest_outside <- function(values, limits) {
  beyond <- abs(values - clamp(values, limits))
  if (any(beyond > 0, na.rm = TRUE)) which.max(beyond) else NA_integer_
}

# The harms among stations that share their weather, variable by variable. A
# corrected value is one if it lies far outside the range of all the raw series,
# or if the core finds it moved away from the other series.
network_harms <- function(fit) {
  flagged <- outlier_cells(fit)
  raw <- replace(fit$data$values, flagged, NA)
  corrected <- replace(corrected_values(fit), flagged, NA)
  aside <- match(fit$set_aside$series, series_names(fit))
  variables <- Filter(length, lapply(variable_columns(fit), setdiff, aside))
  do.call(rbind, lapply(unname(variables), function(columns) {
    is_ratio <- fit$model$ratio[[columns[[1L]]]]
    both <- lapply(list(raw, corrected), function(values) {
      values <- values[, columns, drop = FALSE] + 0
      if (is_ratio) log(replace(values, values <= 0, NA)) else values
    })
    seen <- finite_range(both[[1L]])
    margin <- if (is_ratio) c(Inf, log(3)) else diff(seen) / 2
    limits <- seen + c(-1, 1) * margin
    rows <- list(
      "far outside all that the network has seen" =
        apply(both[[2L]], 2L, furthest_outside, limits),
      "further from the other series" = call_core(
        core_harms, both[[1L]], both[[2L]], as.integer(fit$data$position),
        as.double(fit$data$axis$steps_per_year),
        control = faseg_control(progress = FALSE)
      )$row
    )
    do.call(rbind, unname(Map(function(rows, where) {
      cells <- cbind(rows, columns)[!is.na(rows), , drop = FALSE]
      harm_rows(cells, raw, corrected, where)
    }, rows, names(rows))))
  }))
}

# The harms in any other fit: corrected values, less trend and season, that lie
# over three times the series' raw range from its last values. Steps that only
# undo a straight trend, like the resets of a counter, are thus no harm.
series_harms <- function(fit) {
  labels <- series_names(fit)
  is_seasonal <- fit$changes$kind == "season"
  moves <- tapply(
    c(abs(fit$breaks$shift), 2 * abs(fit$changes$size[is_seasonal])),
    factor(c(fit$breaks$series, fit$changes$series[is_seasonal]), labels), sum
  )
  # A harm needs shifts that cancel against other changes in the fit, so only
  # series with both are checked.
  columns <- which(moves > 0 & labels %in% fit$changes$series)
  # A few series at a time, so that a large network's copies don't pile up.
  cells <- if (!is_genome_fit(fit)) {
    do.call(rbind, lapply(in_batches(columns, 64L), straying_cells, fit, moves))
  }
  if (length(cells) == 0L) {
    return(harm_rows(matrix(0L, 0L, 2L), fit$data$values, fit$data$values, ""))
  }
  harm_rows(
    cells, fit$data$values, corrected_values(fit),
    "far outside all that the series has seen"
  )
}

# The row and the column of the worst harm in each of the series `columns` that
# has one. `moves` is the most that the corrections can move each series.
straying_cells <- function(columns, fit, moves) {
  collect_garbage(fit$data$values, full = FALSE)
  values <- scaled_values(fit, columns)
  flagged <- outlier_cells(fit)
  flagged[, 2L] <- match(flagged[, 2L], columns)
  values[flagged[!is.na(flagged[, 2L]), , drop = FALSE]] <- NA
  ranges <- apply(values, 2L, function(own) diff(finite_range(own)))
  movable <- which(moves[columns] > ranges)
  if (length(movable) == 0L) {
    return(NULL)
  }
  columns <- columns[movable]
  left <- values[, movable, drop = FALSE] -
    inhomogeneities(fit, "last", columns) - smooth_terms(fit, columns)
  rows <- vapply(seq_along(columns), function(k) {
    last <- stats::median(utils::tail(left[is.finite(left[, k]), k]))
    furthest_outside(left[, k] - last, c(-3, 3) * ranges[[movable[[k]]]])
  }, 0L)
  unname(cbind(rows, columns)[!is.na(rows), , drop = FALSE])
}

# Warns again of any "correction" diagnostics, for the functions that use the
# corrections. The fit, and its warning, may date from long before.
repeat_doubts <- function(fit) {
  doubts <- fit$diagnostics[fit$diagnostics$check == "correction", ]
  if (nrow(doubts) > 0L) {
    warn_faseg(
      "Some corrections are in doubt. See `fit$diagnostics`.\n",
      describe_diagnostics(doubts)
    )
  }
}

# The table `fit$changes`, of the terms that are not steps (bends, decays,
# ramps, and so on). This file makes it from the core's result, and converts its
# rows back for the core, which gives the curve that each adds to the mean.

# The `form` in `fit$changes` of each kind of term. The names are the core's
# `Kind`s, in the order of KINDS in the bridge.
change_forms <- c(
  Bend = "bend", LogDecay = "logarithmic", ExpDecay = "exponential",
  Ramp = "ramp", Excursion = "excursion", SeasonalShift = "harmonic",
  Trend = "line", Stretch = "stretch", Occurrence = "share"
)

# `part_kinds` are the kinds of change that are part of a break and have its
# date. Among them, `shape_kinds` change the spread or the share of wet days,
# and add no curve to the mean.
part_kinds <- c("season", "value", "occurrence")
shape_kinds <- c("value", "occurrence")

# The core's list of changes, with no rows.
no_changes <- function() {
  none <- numeric()
  list(
    series = integer(), kind = character(), start = none, end = none,
    scale = none, size = none, se = none, sine = none
  )
}

# `fit$changes`: the changes of the `estimate`, and the series' own trends where
# those are listed.
changes_table <- function(estimate, network, settings) {
  changes <- estimate$changes
  if (lists_own_trends(settings)) {
    changes <- stack_tables(list(changes, own_trends(estimate$trend, network)))
    changes <- lapply(changes, `[`, order(changes$series, changes$start))
  }
  label_changes(changes, network)
}

# Whether `fit$changes` lists each series' own trend. With `common = "signal"`,
# a trend that only one series has is a fault, and is listed as a drift.
lists_own_trends <- function(settings) {
  settings$common == "signal" && identical(settings$trend, "auto")
}

# A change of kind "Trend" for each series that has a trend of its own, in the
# form of the core's changes. Its `size` is the rise over the observed span.
own_trends <- function(trend, network) {
  series <- which(as.double(trend$own) != 0)
  span <- observed_spans(network$values[, series, drop = FALSE])
  start <- network$position[span$first]
  end <- network$position[span$last]
  none <- numeric(length(series))
  list(
    series = series, kind = rep("Trend", length(series)), start = start,
    end = end, scale = none, size = trend$own[series] * (end - start),
    se = trend$own_se[series] * (end - start), sine = none
  )
}

# For each row of `fit$trend`, the "size" or the "se" (`column`) of the series'
# own trend per step of the grid, or NA if `fit$changes` lists none.
own_slopes <- function(fit, column) {
  lines <- fit$changes[fit$changes$form == "line", ]
  per_step <- lines[[column]] / (lines$last_step - lines$first_step)
  per_step[match(fit$trend$series, lines$series)]
}

# `fit$changes` from the core's `changes`. Series get their names, steps get
# their times, and sizes are put in the units that `?faseg_fit` states.
label_changes <- function(changes, network) {
  form <- unname(change_forms[changes$kind])
  is_decay <- form %in% c("logarithmic", "exponential")
  is_harmonic <- form == "harmonic"
  is_long <- changes$end - changes$start > network$axis$steps_per_year
  kind <- rep("transient", length(form))
  kind[form == "line" | (form == "ramp" & is_long %in% TRUE)] <- "drift"
  kind[form == "bend"] <- "slope"
  kind[is_decay] <- "decay"
  kind[is_harmonic] <- "season"
  kind[form == "stretch"] <- "value"
  kind[form == "share"] <- "occurrence"
  time_of <- function(steps) {
    # findInterval() would copy the whole grid for nothing.
    grid <- if (length(steps) > 0L) network$position else integer()
    network$time[findInterval(steps, grid, left.open = TRUE) + 1L]
  }
  per_unit <- network$axis$steps_per_unit / changes$scale
  per_unit[form != "bend"] <- 1
  size <- changes$size * per_unit
  size[is_harmonic] <- sqrt(changes$size^2 + changes$sine^2)[is_harmonic]
  end <- replace(changes$end, changes$end == changes$start, NA)
  list2DF(list(
    series = colnames(network$values)[changes$series], kind = kind,
    time = time_of(changes$start), end = time_of(end), size = size,
    se = changes$se * per_unit,
    time_constant = replace(changes$scale, !is_decay, NA) /
      steps_per_day(network$axis),
    form = form,
    phase = replace(atan2(changes$sine, changes$size), !is_harmonic, NA),
    first_step = changes$start, last_step = end,
    rise_steps = replace(changes$scale, form != "excursion", NA),
    decided = logical(length(form))
  ))
}

# The steps of the grid in a day or, without a calendar, in a unit of time.
steps_per_day <- function(axis) {
  axis$steps_per_unit / if (axis$unit == "year") 365.25 else 1
}

# Rows of `fit$changes` in the core's form: the reverse of label_changes(). Each
# has the columns of a shape, and `size` and `sine` are the coefficients of that
# shape's columns.
core_changes <- function(changes, network) {
  axis <- network$axis
  form <- changes$form
  run <- bend_run(network)
  scale <- pmax(
    changes$time_constant * steps_per_day(axis), changes$rise_steps,
    run * (form == "bend"), ifelse(form == "harmonic", axis$steps_per_year, 0),
    na.rm = TRUE
  )
  size <- changes$size * ifelse(form == "bend", run / axis$steps_per_unit, 1)
  phase <- replace(changes$phase, is.na(changes$phase), 0)
  list(
    series = changes$series, kind = match(form, change_forms),
    start = changes$first_step,
    end = pmax(changes$first_step, changes$last_step, na.rm = TRUE),
    scale = scale, size = size * cos(phase), sine = size * sin(phase),
    se = changes$se
  )
}

# The `scale` of a bend's shape: the steps over which its column rises by one.
bend_run <- function(network) {
  max(network$position) / 4
}

# A table of shapes. A "shape" is a term without its size: its kind, its first
# and last steps on the grid, and its time scale in steps. `kind` numbers the
# forms in the order of KINDS in the bridge.
core_shapes <- function(form, start, end = start, scale = 0) {
  kind <- match(form, c(change_forms, "step", "cycle"))
  shapes <- list(kind = kind, start = start, end = end, scale = scale)
  list2DF(lapply(shapes, rep_len, length(kind)))
}

# The curves of the terms with these `shapes`, at a size of one, with a row for
# each row of the data. A cycle or a seasonal shift has two columns, its cosine
# and its sine, and any other term has one. Only the core knows the formulas.
term_columns <- function(shapes, network) {
  call_core_directly(
    core_term_columns, as_doubles(shapes[c("kind", "start", "end", "scale")]),
    as.integer(network$position)
  )
}

# What one `term` (a row of core_changes()) adds to the mean at every row of the
# data.
change_curve <- function(term, network) {
  columns <- term_columns(term, network)
  drop(columns %*% c(term$size, term$sine)[seq_len(ncol(columns))])
}

# The sum of the curves of the `chosen` changes (a logical per row of
# `fit$changes`), with a row per time and a column for each series in `columns`.
# `curve(term, network)` gives the curve of one change, as change_curve() does.
change_curves <- function(fit, chosen, columns = seq_along(series_names(fit)),
                          curve = change_curve) {
  curves <- matrix(0, length(fit$data$position), length(columns))
  column <- match(fit$changes$series, series_names(fit)[columns])
  has_curve <- !fit$changes$kind %in% shape_kinds
  terms <- core_changes(fit$changes, fit$data)
  for (i in which(chosen & !is.na(column) & has_curve)) {
    term <- lapply(terms, `[`, i)
    curves[, column[i]] <- curves[, column[i]] + curve(term, fit$data)
  }
  curves
}

# At each row, the summed sizes of the changes of one `kind` that series `m` has
# had so far. The sum is shifted to be zero at the `reference` end.
summed_changes <- function(fit, kind, m, reference = "last") {
  changes <- fit$changes
  own <- changes$kind == kind & changes$series == series_names(fit)[[m]]
  passed <- findInterval(fit$data$position, changes$first_step[own])
  sums <- cumsum(c(0, changes$size[own]))
  sums[passed + 1L] - if (reference == "last") sums[[length(sums)]] else 0
}

# For each row of `fit$changes`, whether it is a bend or a drift that
# corrected() removes. Bends and drifts are faults only with
# `common = "signal"`.
is_own_drift <- function(fit) {
  fit$model$common == "signal" & fit$changes$kind %in% c("slope", "drift")
}

# The table `fit$changes`, of the terms that are not steps (bends, decays,
# ramps, and so on), and the curve that each adds to the mean.

# The `form` in `fit$changes` of each kind of term, under the core's name for
# it.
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

no_changes <- function() {
  none <- numeric()
  list(
    series = integer(), kind = character(), start = none, end = none,
    scale = none, size = none, se = none, sine = none
  )
}

changes_table <- function(estimate, network, settings) {
  changes <- estimate$changes
  if (lists_own_trends(settings)) {
    changes <- stack_tables(list(changes, own_trends(estimate$trend, network)))
    changes <- lapply(changes, `[`, order(changes$series, changes$start))
  }
  label_changes(changes, network)
}

# Whether `fit$changes` lists each series' own trend. Where what the series
# share is the signal, a trend of one series alone is a drift over its span.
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

# `fit$changes` from the core's `changes`: names for numbers, times for steps,
# and sizes in the units that `?faseg_fit` states.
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

# What one `change` (a row of `fit$changes`, as a list) adds to the mean at
# every row of the data. `from` is the step at which the curve starts.
change_curve <- function(change, network, from = change$first_step) {
  axis <- network$axis
  since <- network$position - from
  length <- change$last_step - from
  elapsed <- pmax(since, 0) / (change$time_constant * steps_per_day(axis))
  turns <- (network$position - 1) / axis$steps_per_year
  change$size * switch(change$form,
    bend = pmax(since + 1, 0) / axis$steps_per_unit,
    logarithmic = log1p(elapsed),
    exponential = -expm1(-elapsed),
    ramp = pmin(pmax(since + 1, 0) / (length + 1), 1),
    line = since / length,
    excursion = (since >= 0 & since < length) *
      pmin((since + 1) / (change$rise_steps + 1), 1),
    harmonic = (since >= 0) * cos(2 * pi * turns - change$phase)
  )
}

# The sum of the curves of the `chosen` changes (a logical per row of
# `fit$changes`), with a row per time and a column for each series in `columns`.
change_curves <- function(fit, chosen, columns = seq_along(series_names(fit)),
                          curve = change_curve) {
  curves <- matrix(0, length(fit$data$position), length(columns))
  column <- match(fit$changes$series, series_names(fit)[columns])
  has_curve <- !fit$changes$kind %in% shape_kinds
  for (i in which(chosen & !is.na(column) & has_curve)) {
    change <- lapply(fit$changes, `[`, i)
    curves[, column[i]] <- curves[, column[i]] + curve(change, fit$data)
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
# corrected() removes. They are faults only where what the series share is the
# signal.
is_own_drift <- function(fit) {
  fit$model$common == "signal" & fit$changes$kind %in% c("slope", "drift")
}

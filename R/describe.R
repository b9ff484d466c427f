# The lines that head the printout of a fit and of its summary. Each
# describe_*() gives its lines, or NULL if it has nothing to say.

describe_fit <- function(fit) {
  c(
    paste0("FASeg fit (", fit$method, "): ", describe_extent(fit$data)),
    describe_layout(fit$data),
    describe_findings(fit),
    describe_changes(fit$changes),
    describe_spells(fit$excluded),
    describe_terms(fit),
    describe_field(fit),
    describe_shifts(fit$model),
    describe_wandering(fit),
    describe_events(fit),
    describe_decisions(fit$decisions),
    describe_trusted(fit),
    describe_set_aside(fit$set_aside),
    if (!fit$converged) {
      paste("Did not converge in", count_of(fit$iterations, "iteration"))
    }
  )
}

describe_extent <- function(network) {
  count <- ncol(network$values)
  time <- network$time
  if (!is.null(network[["genome"]])) {
    return(paste0(
      count_of(count, "sample"), ", ", count_of(length(time), "probe"), " on ",
      count_of(length(network$boundaries) + 1L, "chromosome")
    ))
  }
  ends <- print_time(time[c(1L, length(time))])
  paste0(
    count_of(count, "series", "series"), ", ", count_of(length(time), "time"),
    " from ", ends[1L], " to ", ends[2L]
  )
}

describe_findings <- function(fit) {
  count <- nrow(fit$breaks)
  outliers <- sum(!is_in_spell(fit))
  dates <- fit$K - max(0L, group_numbers(
    fit$model$share[!series_names(fit) %in% fit$set_aside$series]
  ))
  shared <- anyDuplicated(fit$model$share, incomparables = NA) > 0L
  paste0(
    if (count == 0L) "No breaks" else count_of(count, "break"),
    if (shared && count > 0L) paste(" on", count_of(dates, "shared date")),
    " (K = ", fit$K, "), ", count_of(fit$Q, "common factor"),
    if (outliers > 0L) paste0(", ", count_of(outliers, "outlier"))
  )
}

describe_changes <- function(changes) {
  nouns <- c(
    slope = "bend", drift = "drift", decay = "decay", transient = "transient",
    season = "seasonal shift", value = "value-dependent shift",
    occurrence = "shift in wet days"
  )
  counts <- table(factor(changes$kind, names(nouns)))
  if (any(counts > 0L)) {
    plurals <- sub("( in .*)?$", "s\\1", nouns)
    listed <- mapply(count_of, counts, nouns, plurals)[counts > 0L]
    paste("Other changes, in `$changes`:", toString(listed))
  }
}

describe_spells <- function(excluded) {
  if (nrow(excluded) > 0L) {
    paste0(
      "Counted as gaps: ", count_of(sum(excluded$n), "value"), " in ",
      count_of(nrow(excluded), "spell")
    )
  }
}

describe_field <- function(fit) {
  field <- fit$model$field
  subjects <- c(
    general = "series of any kind", gnss = "GNSS positions",
    climate = "climate stations", genome = "copy number"
  )
  if (fit$method != "em") {
    paste0("Priors: ", subjects[[field]], " (field = \"", field, "\")")
  }
}

describe_shifts <- function(model) {
  c(
    if (model$common == "signal") {
      "Shifts are relative to the other series (common = \"signal\")"
    },
    if (model$scale == "ratio") {
      "Shifts are logarithms of factors (scale = \"ratio\")"
    },
    if (model$scale == "mixed") {
      paste(
        "Shifts are logarithms of factors in",
        quote_labels(names(which(model$ratio)))
      )
    }
  )
}

describe_terms <- function(fit) {
  model <- fit$model
  terms <- c(
    trend = if (model$trend) "trend" else "no trend",
    season = describe_season(model$season, fit$data$axis),
    noise = paste(model$noise, "noise"),
    variance = switch(model$variance,
      common = "common variance",
      series = "variance by series"
    )
  )
  automatic <- fit$method != "em" &
    vapply(fit$settings[names(terms)], identical, NA, "auto")
  if (ncol(fit$data$values) == 1L) {
    terms <- terms[-4L]
    automatic <- automatic[-4L]
  }
  line <- function(label, terms) {
    if (length(terms) > 0L) paste(label, toString(terms))
  }
  c(line("Auto chose:", terms[automatic]), line("Model:", terms[!automatic]))
}

describe_season <- function(periods, axis) {
  if (length(periods) == 0L) {
    return("no season")
  }
  cycles <- calendar_name(periods, axis)
  if (anyNA(cycles)) {
    steps <- paste(signif(utils::head(periods, 4L), 5L), collapse = "/")
    more <- if (length(periods) > 4L) "/..."
    return(paste0("season of ", steps, more, " steps"))
  }
  cycles <- unique(cycles)
  if (identical(cycles, "yearly")) {
    return("yearly season")
  }
  paste(
    paste(cycles, collapse = " and "),
    if (length(cycles) > 1L) "cycles" else "cycle"
  )
}

# For each of `periods`, in steps, the shortest cycle of the calendar of which
# it is a harmonic: "daily", "weekly" or "yearly", or else NA.
calendar_name <- function(periods, axis) {
  days <- c(daily = 1, weekly = 7, yearly = 365.25)
  if (!is_daily_or_finer(axis)) {
    days <- days["yearly"]
  }
  cycles <- if (axis$unit == "year") axis$steps_per_year / 365.25 * days
  vapply(periods, function(period) {
    order <- cycles / period
    is_harmonic <- abs(order - round(order)) < 1e-6 & order > 0.5 &
      (order < 6.5 | length(periods) > 9L)
    c(names(cycles)[is_harmonic], NA_character_)[[1L]]
  }, "")
}

# An event is counted once for each station, however many series that has and
# however many lines the log gives it.
describe_events <- function(fit) {
  events <- fit$events
  if (nrow(events) == 0L) {
    return(NULL)
  }
  place <- events$series
  if (!is.null(fit$data$groups)) {
    place <- fit$data$groups[match(place, series_names(fit))]
  }
  key <- paste(place, events$row)
  moved <- length(unique(key[events$moved]))
  paste0(
    "Known events: ", moved, " with a break, ", length(unique(key)) - moved,
    " that moved nothing"
  )
}

describe_wandering <- function(fit) {
  slow <- series_names(fit)[has_slow_noise(fit)]
  if (length(slow) > 0L) {
    paste(
      "Slow noise:",
      if (nrow(fit$noise) == 1L) "the series" else quote_labels(slow, 3L),
      if (length(slow) == 1L) "wanders" else "wander", "about the fitted mean"
    )
  }
}

describe_decisions <- function(decisions) {
  counts <- table(factor(decisions$action, c("drop", "add")))
  if (any(counts > 0L)) {
    listed <- paste(counts, c("dropped", "added or confirmed"))[counts > 0L]
    paste("Decided by a person, in `$decisions`:", toString(listed))
  }
}

describe_trusted <- function(fit) {
  trusted <- series_names(fit)[is_trusted(fit$data, fit$settings)]
  if (length(trusted) > 0L && fit$method != "em") {
    paste("Trusted to have no break:", quote_labels(trusted))
  }
}

describe_set_aside <- function(set_aside) {
  by_reason <- split(set_aside$series, set_aside$reason)
  if (length(by_reason) > 0L) {
    listed <- vapply(by_reason, quote_labels, "", most = 3L)
    paste(
      "Set aside:", paste0(listed, " (", names(listed), ")", collapse = ", ")
    )
  }
}

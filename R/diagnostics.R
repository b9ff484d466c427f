# `fit$diagnostics`: the signs that the model does not suit a series, each with
# a reason and a remedy in words. Most are found by the core, and a few here.

no_diagnostics <- function() {
  list2DF(list(
    series = character(), check = character(), reason = character(),
    remedy = character(), serious = logical()
  ))
}

diagnostic_rows <- function(series, check, reason, remedy, serious = FALSE) {
  fill <- function(x) rep_len(x, length(series))
  list(
    series = series, check = fill(check), reason = fill(reason),
    remedy = fill(remedy), serious = fill(serious)
  )
}

# `fit$diagnostics`, from the core's `findings` and the checks in this file.
# Each finding has the number of a `series`, the name of a `concern`, and a
# `value` whose meaning depends on the concern.
diagnostics_table <- function(fit, findings) {
  if (fit$method == "em") {
    return(no_diagnostics())
  }
  of_concern <- function(concern) {
    found <- findings$concern == concern
    series <- series_names(fit)[findings$series[found]]
    concern_rows(concern, series, findings$value[found], fit)
  }
  list2DF(stack_tables(c(
    list(no_diagnostics()), lapply(unique(findings$concern), of_concern),
    list(late_outliers(fit), late_breaks(fit), network_wide_breaks(fit)),
    lapply(unname(variable_columns(fit)), few_neighbours, fit = fit)
  )))
}

# The diagnostics' rows, in words, for the `series` that have one `concern`.
concern_rows <- function(concern, series, value, fit) {
  percent <- paste0(round(100 * value), "%")
  switch(concern,
    Ties = diagnostic_rows(
      series, "ties", paste(percent, "of the values repeat the one before"),
      "Fit sums or means over longer steps, or keep only the rows that change.",
      serious = TRUE
    ),
    Structure = diagnostic_rows(
      series, "structure",
      paste("the residuals are still correlated, most of all at lag", value),
      if (fit$settings$noise == "white") {
        "Leave `noise` at \"auto\"."
      } else {
        "If that is a cycle, give its period in `season`."
      }
    ),
    Cycle = diagnostic_rows(
      series, "cycle",
      paste("the residuals have a cycle of about", signif(value, 3L), "steps"),
      paste(
        "Give its period in `season`, beside those of `fit$model$season`. If",
        "it is not steady, fit means over it."
      ),
      serious = TRUE
    ),
    TwoModes = diagnostic_rows(
      series, "modes", "the noise has two modes, so only large shifts show",
      "Fit each mode as a series, or fit means over several values.",
      serious = TRUE
    ),
    Spread = diagnostic_rows(
      series, "spread", paste(
        "the noise is", signif(value, 2L), "times as large at high levels"
      ),
      ifelse(
        may_be_amounts(fit, series),
        "Try `scale = \"ratio\"`, or fit square roots.",
        "If you know each value's error, give it in `sigma`."
      ),
      serious = TRUE
    ),
    Total = diagnostic_rows(
      series, "total", "it never falls, like a running total",
      "If it is one, fit its differences: a change of rate is then a break."
    ),
    ManyBreaks = diagnostic_rows(
      series, "breaks", paste(value, "breaks are too many to be events"),
      "Look at the plot. Raise `min_length`, or fit the differences.",
      serious = TRUE
    ),
    Jumps = diagnostic_rows(
      series, "jumps",
      paste("it jumps", value, "times, so jumps are read as its noise"),
      "To list them all as breaks, set `noise = \"white\"`.",
      serious = TRUE
    ),
    ManyOutliers = diagnostic_rows(
      series, "outliers", paste(percent, "of the values are outliers"),
      ifelse(
        may_be_amounts(fit, series),
        "Look for a missing-value code, or try `scale = \"ratio\"` or logs.",
        "Look for a missing-value code, or for a faulty spell to exclude."
      ),
      serious = TRUE
    ),
    Rival = diagnostic_rows(
      series, "rival",
      paste("a reading with", count_of(value, "break"), "is nearly as likely"),
      "Read `probability`. If you know the `noise` or the `trend`, give it."
    ),
    Steps = diagnostic_rows(
      series, "steps", paste(
        "its slow noise may be", count_of(value, "more step"), "instead"
      ),
      paste(
        "If it has no slow noise of its own, as a station less its reference",
        "has none, set `field = \"climate\"`."
      )
    ),
    NoSingleRate = diagnostic_rows(
      series, "rate", paste(
        "no single rate describes it: it changes by",
        signif(value * fit$data$axis$steps_per_unit, 2L), "a",
        fit$data$axis$unit
      ),
      "Read `fit$changes`, or fit the span that you need on its own."
    ),
    CutShort = diagnostic_rows(
      series, "search", paste(
        "the search was cut short at", value,
        "breaks and other changes, so some may be missing or of the wrong kind"
      ),
      "Look at the plot. Fit means over longer steps, or shorter spans.",
      serious = TRUE
    ),
    Unsettled = diagnostic_rows(
      series, "chains", paste(
        "the Markov chains disagree on its correction, by", signif(value, 2L),
        "times the noise"
      ),
      "Log what you know in `known`, or name sound stations in `trusted`.",
      serious = TRUE
    ),
    Short = diagnostic_rows(
      series, "short", paste(
        "it has values in under", value, "months, so its shifts are constant"
      ),
      "A longer record can show how they vary with the season or the value."
    )
  )
}

# Whether the ratio scale is worth suggesting for each of `series`. A
# temperature has no true zero, and so no ratios. A climate series of an unnamed
# quantity is taken for a temperature if all its values are above zero.
may_be_amounts <- function(fit, series) {
  columns <- match(series, series_names(fit))
  quantity <- c(fit$data$variables$quantity, character())[columns]
  values <- fit$data$values[, columns, drop = FALSE]
  lowest <- apply(values, 2L, min, na.rm = TRUE)
  is_warmth <- quantity %in% c("tmin", "tmean", "tmax") |
    (is.na(quantity) & fit$model$field == "climate" & lowest > 0)
  lowest >= 0 & !is_warmth & !fit$model$ratio[columns]
}

# Flags the climate series whose last segment is under half a year. corrected()
# moves the whole record to that level, which rests on few values.
late_breaks <- function(fit) {
  last <- fit$segments[!duplicated(fit$segments$series, fromLast = TRUE), ]
  position <- fit$data$position
  is_late <- fit$model$field == "climate" & last$series %in% fit$breaks$series &
    position[last$end] - position[last$begin] < fit$data$axis$steps_per_year / 2
  late <- last[is_late %in% TRUE, ]
  diagnostic_rows(
    late$series, "late", paste(
      "its last level, to which it is corrected, holds only from",
      print_time(late$from)
    ),
    "If that is a fault, exclude it with `revise()`."
  )
}

# Flags the series that end in outliers. Only later data can tell those from a
# new level.
late_outliers <- function(fit) {
  outliers <- fit$outliers
  last <- fit$segments[!duplicated(fit$segments$series, fromLast = TRUE), ]
  is_last <- outliers$row == last$end[match(outliers$series, last$series)]
  series <- if (is.null(fit$data$genome)) outliers$series[is_last]
  first_row <- function(one) {
    rows <- outliers$row[outliers$series == one]
    rows[[max(which(diff(c(-Inf, rows)) > 1L))]]
  }
  rows <- vapply(series, first_row, 0, USE.NAMES = FALSE)
  diagnostic_rows(
    as.character(series), "late", paste(
      "the last values, from", print_time(fit$data$time[rows]),
      "on, are outliers or a new level"
    ),
    "Fit again with more data, or force a break there in `known`."
  )
}

# Flags the series among `columns`, which are of one variable, that have fewer
# than two others beside over a tenth of their values. Under `common = "signal"`
# it takes three to tell whose a step is, or one that is trusted.
few_neighbours <- function(columns, fit) {
  if (fit$model$common != "signal") {
    return(no_diagnostics())
  }
  seen <- !is.na(fit$data$values[, columns, drop = FALSE])
  seen[, colnames(seen) %in% fit$set_aside$series] <- FALSE
  trusted <- is_trusted(fit$data, fit$settings)[columns]
  others <- drop(seen %*% (1 + trusted)) - 1
  share <- function(is_few) colSums(seen & is_few) / colSums(seen)
  flagged <- which(share(others < 2) > 0.1 & !trusted)
  percent <- function(shares) paste0(round(100 * shares[flagged]), "%")
  diagnostic_rows(
    series_names(fit)[columns][flagged], "neighbours", paste(
      percent(share(others < 1)), "of its values have no other series beside",
      "them, and", percent(share(others == 1)), "have only one"
    ),
    paste(
      "A break there is missed, or may be the other's. Add series that cover",
      "those times, or name a sound one in `trusted`."
    )
  )
}

# Flags the dates at which most of the series break, since the user may want to
# keep such a shift as signal. It applies only to series that share no dates by
# design, and that are neither GNSS positions nor a genome.
network_wide_breaks <- function(fit) {
  is_asked <- fit$model$common == "breaks" && is.null(fit$data$field) &&
    nrow(fit$noise) > 1L && !anyDuplicated(fit$model$share, incomparables = NA)
  rows <- if (is_asked) agreed_rows(common_break_rows(fit), break_rows(fit))
  diagnostic_rows(
    rep(NA_character_, length(rows)), "common",
    paste("most of the series break at", print_time(fit$data$time[rows])),
    "If that is real, as a climate is, `common = \"signal\"` keeps it."
  )
}

# The dates among `common`, from common_break_rows(), on which the breaks' own
# `rows` agree closely. Where breaks are frequent, vague ones overlap by chance,
# so three in four must lie within one row of the date.
agreed_rows <- function(common, rows) {
  agreement <- tapply(abs(rows - common) <= 1L, common, mean)
  as.integer(names(agreement)[agreement >= 0.75])
}

# A line for each `check`: its first finding, the number of others, and its
# remedy.
describe_diagnostics <- function(diagnostics) {
  describe <- function(rows) {
    series <- rows$series[!is.na(rows$series)]
    others <- nrow(rows) - 1L
    paste0(
      if (length(series) > 0L) paste0(quote_labels(series[[1L]]), ": "),
      rows$reason[[1L]], if (others > 0L) paste0(" (and ", others, " more)"),
      ". ", rows$remedy[[1L]]
    )
  }
  checks <- factor(diagnostics$check, unique(diagnostics$check))
  vapply(split(diagnostics, checks), describe, "", USE.NAMES = FALSE)
}

# Gives one warning for the serious diagnostics, and a message for some others.
announce_diagnostics <- function(fit) {
  diagnostics <- fit$diagnostics
  if (any(diagnostics$serious)) {
    lines <- describe_diagnostics(diagnostics[diagnostics$serious, ])
    warn_faseg(
      "The model does not suit every series. See `fit$diagnostics`.\n",
      paste(lines, collapse = "\n")
    )
  }
  told <- c("late", "common", "total", "short", "steps", "neighbours")
  noted <- diagnostics[diagnostics$check %in% told, ]
  for (line in describe_diagnostics(noted)) {
    inform_faseg(sub("^most", "Most", line))
  }
}

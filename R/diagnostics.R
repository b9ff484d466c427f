# `fit$diagnostics`: the signs that the model does not suit a series, each with
# a reason and a remedy in words. Most are found by the core, and the rest in
# diagnostics-checks.R.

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

# `fit$diagnostics`, from the core's `findings` and the checks made in R.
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
  percent <- format_percent(value)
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

# summary() and print() for a fit, and the printing of its tables.

#' Print and summarise a fit
#'
#' `print()` says what was fitted, and lists the first breaks, the faulty spells
#' and the diagnostics. `summary()` adds the other changes, and the trend and
#' noise of each series. It says what became of the known events, and separates
#' the breaks that are common to the network from the others.
#'
#' A break is common when more than half of the series in service at the time,
#' and at least two, shift significantly there. Dates agree when they lie within
#' one observation, or within their intervals up to ten observations, of one
#' time. The series of a station, or of a `share` group, count as one. A common
#' break points to an earthquake, a change of processing or a reference station.
#'
#' @param object,x The result of [faseg()], or for the last method its summary.
#' @param n The most rows to print of each table. `Inf` prints all.
#' @param digits The number of significant digits.
#' @param ... Not used.
#' @return `print()` returns its argument invisibly. `summary()` returns a list:
#'   * `common`: a row per common break, with its `time`, the number of series
#'     that it moved (`n_series`), their `median_shift`, `known`, and in a
#'     genome `chrom`.
#'   * `specific`: the other rows of [breaks()].
#'   * `breaks`: all rows of [breaks()], with the logical column `common`.
#'   * `series`: a row per series, with its numbers of `observations`, `breaks`
#'     and `outliers`, its `trend` and `trend_se` if it has them, the standard
#'     deviation `sd` of its noise in `Sigma`, and the share of that variance
#'     that is `common` to other series.
#'   * `events`, `changes`, `diagnostics` and `excluded`:
#'     [those of the fit][faseg_fit].
#'   * `noise`, for dated GNSS positions: each `series`' noise, common mode
#'     included, in geodesy's units. For positions in mm, `white` and
#'     `autoregressive` are in mm, `flicker` is in mm/yr^0.25, and `random_walk`
#'     is in mm/yr^0.5.
#'   * `call`, and `description`, the lines that head the printout.
#' @examples
#' set.seed(1)
#' y <- faseg_simulate(n_series = 5, mean_breaks = 1)$data
#' y[61:100, ] <- y[61:100, ] + 2
#' summary(faseg(y))
#' @export
summary.faseg <- function(object, ...) {
  object <- check_fit(object, "object")
  breaks <- object$breaks
  rows <- common_break_rows(object)
  members <- split(seq_along(rows), rows)
  over_members <- function(column, combine, type) {
    vapply(members, function(i) combine(column[i]), type, USE.NAMES = FALSE)
  }
  summary <- list(
    call = object$call, description = describe_fit(object),
    common = list2DF(list(
      time = object$data$time[sort(unique(rows))],
      n_series = unname(lengths(members)),
      median_shift = over_members(breaks$shift, stats::median, 0),
      known = over_members(breaks$known, any, NA)
    )),
    specific = list2DF(lapply(breaks, `[`, is.na(rows))),
    breaks = list2DF(c(breaks, list(common = !is.na(rows)))),
    series = series_table(object), events = object$events,
    changes = object$changes, diagnostics = object$diagnostics,
    excluded = object$excluded
  )
  summary$common$chrom <- object$data$genome$chrom[sort(unique(rows))]
  summary$noise <- geodetic_noise(object)
  class(summary) <- "summary.faseg"
  summary
}

# A GNSS fit's noise as the amplitudes of Williams (2003), which don't depend on
# the sampling interval. It is NULL for other fits.
geodetic_noise <- function(fit) {
  if (fit$model$field != "gnss" || fit$data$axis$unit != "year") {
    return(NULL)
  }
  noise <- fit$noise
  year <- fit$data$axis$steps_per_unit
  unit <- fit$data$shape$attributes[["unit"]]
  structure(
    list2DF(list(
      series = noise$series, white = sqrt(noise$white),
      flicker = sqrt(noise$flicker) * year^0.25,
      random_walk = sqrt(noise$random_walk * year),
      autoregressive = sqrt(noise$autoregressive)
    )),
    unit = if (is_string(unit)) unit
  )
}

noise_title <- function(noise) {
  unit <- c(attr(noise, "unit"), "unit")[[1L]]
  gsub("%", unit, fixed = TRUE, paste(
    "Noise (white in %, flicker in %/yr^0.25,", "random walk in %/yr^0.5)"
  ))
}

series_table <- function(fit) {
  count <- function(table) unname(lengths(rows_by_series(fit, table)))
  common <- unname(rowSums(fit$B^2))
  variance <- common + fit$noise$specific
  list2DF(c(
    list(
      series = series_names(fit),
      observations = as.integer(colSums(!is.na(fit$data$values))),
      breaks = count(fit$breaks), outliers = count(fit$outliers)
    ),
    if (fit$model$trend) list(trend = fit$trend$trend, trend_se = fit$trend$se),
    list(
      sd = sqrt(variance), common = replace(common / variance, !variance, NA)
    )
  ))
}

#' @rdname summary.faseg
#' @export
print.faseg <- function(x, n = 10, digits = 3, ...) {
  fit <- check_fit(x, "x")
  check_print_limits(n, digits)
  writeLines(describe_fit(fit))
  shown <- breaks_to_print(fit$breaks, nrow(fit$events) > 0L)
  print_table(NULL, shown, n, digits, "breaks() lists them all")
  print_spells(fit$excluded, n, digits)
  print_diagnostics(fit$diagnostics)
  invisible(x)
}

#' @rdname summary.faseg
#' @export
print.summary.faseg <- function(x, n = 20, digits = 3, ...) {
  check_print_limits(n, digits)
  writeLines(x$description)
  logged <- nrow(x$events) > 0L
  show <- function(title, table, field) {
    print_table(title, table, n, digits, paste0("see `$", field, "`"))
  }
  specific <- breaks_to_print(x$specific, logged)
  if (nrow(x$series) > 1L) {
    common <- x$common[logged | names(x$common) != "known"]
    show("Breaks common to most of the network", common, "common")
    show("Series-specific breaks", specific, "specific")
  } else {
    show("Breaks", specific, "specific")
  }
  if (logged) {
    show("Known events that moved nothing", idle_events(x$events), "events")
  }
  if (NROW(x$changes) > 0L) {
    show("Other changes", changes_to_print(x$changes), "changes")
  }
  print_spells(x$excluded, n, digits)
  show("Series", x$series, "series")
  if (!is.null(x[["noise"]])) {
    is_used <- function(column) !is.numeric(column) || any(column > 0)
    show(noise_title(x$noise), Filter(is_used, x$noise), "noise")
  }
  print_diagnostics(x$diagnostics)
  invisible(x)
}

check_print_limits <- function(n, digits) {
  if (!identical(n, Inf)) check_count(n, "n")
  check_count(digits, "digits", min = 1L, max = 22L)
}

breaks_to_print <- function(breaks, logged) {
  filled_columns(breaks, c(
    "series", "chrom", "time", "shift", "se", "factor", "lower", "upper",
    "probability", if (logged) "known", if (any(breaks$decided)) "decided"
  ))
}

changes_to_print <- function(changes) {
  filled_columns(changes, c(
    "series", "kind", "time", "end", "size", "se", "time_constant",
    if (any(changes$decided)) "decided"
  ))
}

# Those of `columns` that `table` has and that are not all NA.
filled_columns <- function(table, columns) {
  Filter(function(x) !all(is.na(x)), table[intersect(columns, names(table))])
}

print_spells <- function(excluded, n, digits) {
  if (NROW(excluded) > 0L) {
    print_table("Excluded spells", excluded, n, digits, "see `$excluded`")
  }
}

print_diagnostics <- function(diagnostics) {
  if (NROW(diagnostics) > 0L) {
    cat("\nDiagnostics, in `$diagnostics`:\n")
    lines <- paste("*", describe_diagnostics(diagnostics))
    writeLines(strwrap(lines, getOption("width"), exdent = 2L))
  }
}

idle_events <- function(events) {
  idle <- events[!events$moved, c("series", "time", "shift", "se")]
  idle[!duplicated(idle), ]
}

# Prints the first `n` rows of `table`. `advice` says where to find the rest.
print_table <- function(title, table, n, digits, advice) {
  if (!is.null(title)) {
    cat("\n", title, if (nrow(table) == 0L) ": none\n" else ":", sep = "")
  }
  shown <- utils::head(table, n)
  if (nrow(shown) > 0L) {
    # Times must not be rounded like measurements.
    times <- intersect(names(shown), c("time", "end", "lower", "upper"))
    shown[times] <- lapply(shown[times], function(time) {
      known <- !is.na(time)
      replace(character(length(time)), known, print_time(time[known]))
    })
    if ("probability" %in% names(shown)) {
      shown$probability <- sprintf("%.2f", shown$probability)
    }
    cat("\n")
    print(shown, digits = digits, row.names = FALSE)
  }
  if (n > 0L && nrow(table) > nrow(shown)) {
    hidden <- nrow(table) - nrow(shown)
    cat("... and ", hidden, " more: ", advice, "\n", sep = "")
  }
}

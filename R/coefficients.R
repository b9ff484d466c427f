# coef() and confint(), and the table of coefficients that tidy() shares with
# them.

#' Coefficients and confidence intervals
#'
#' The coefficients of a series are its first `level`, a `shift` at each break,
#' and its `trend` and seasonal `cosine` and `sine` terms if it has them. They
#' are named like `"PORD.up:shift:2012-10-25"`. Bends, decays and the like are
#' in `fit$changes`.
#'
#' Intervals for shifts and trends are normal ones, under the fitted noise and
#' given the breaks' dates. They don't allow for a break having been chosen
#' because it looked large, so shifts near the limit of detection are
#' overstated.
#'
#' @param object The result of [faseg()].
#' @param parm `"shift"`, `"trend"` or both, the names or positions of some
#'   coefficients, or `"date"` alone.
#' @param level The confidence level. Dates have a 95% interval only.
#' @param ... Not used.
#' @return `coef()` returns a named vector. `confint()` returns a matrix with a
#'   row per coefficient, or for `"date"` a data frame of `series`, `time`,
#'   `lower` and `upper`, and in a genome `chrom`.
#' @seealso [tidy()][faseg_tidiers] for the same in a data frame.
#' @examples
#' fit <- faseg(Nile)
#' coef(fit)
#' confint(fit)
#' confint(fit, "date")
#' @export
coef.faseg <- function(object, ...) {
  table <- coefficient_table(check_fit(object, "object"))
  stats::setNames(table$estimate, coefficient_names(table))
}

#' @rdname coef.faseg
#' @export
confint.faseg <- function(object, parm = c("shift", "trend"), level = 0.95,
                          ...) {
  object <- check_fit(object, "object")
  check_no_dots(...)
  level <- check_number(level, "level", min = 0, max = 1, strict = TRUE)
  if (identical(parm, "date") || identical(parm, "time")) {
    return(date_intervals(object, level))
  }
  table <- coefficient_table(object)
  labels <- coefficient_names(table)
  rows <- find_coefficients(parm, labels, table$term)
  tails <- c(1 - level, 1 + level) / 2
  bounds <- table$estimate[rows] +
    outer(table$std.error[rows], stats::qnorm(tails))
  percent <- format(100 * tails, trim = TRUE, scientific = FALSE, digits = 3L)
  dimnames(bounds) <- list(labels[rows], paste(percent, "%"))
  bounds
}

date_intervals <- function(fit, level) {
  if (fit$method == "em") {
    stop_em_lacks("give intervals for dates", "Ask for \"shift\"")
  }
  if (level != 0.95) {
    stop_argument("level", "0.95 for dates", level)
  }
  columns <- c("series", "time", "lower", "upper", "chrom")
  fit$breaks[intersect(columns, names(fit$breaks))]
}

# The rows of coefficient_table() that confint()'s `parm` asks for, by position,
# by name (`labels`) or by kind (`terms`).
find_coefficients <- function(parm, labels, terms) {
  if (is.numeric(parm) && all(parm %in% seq_along(labels))) {
    return(parm)
  }
  if (!is.character(parm) || !all(parm %in% c("shift", "trend", labels))) {
    stop_argument("parm", paste(
      "\"shift\", \"trend\", the names or positions of coefficients, or",
      "\"date\" alone"
    ), parm)
  }
  unique(unlist(lapply(parm, function(one) {
    which(terms == one | labels == one)
  })))
}

# A row for each series' first level, and for its shifts, trend and harmonics.
coefficient_table <- function(fit) {
  part <- function(table, term, estimate, se = NA_real_, row = NA_integer_) {
    fill <- function(x) rep_len(x, nrow(table))
    list(
      series = table$series, term = fill(term), row = fill(row),
      period = fill(if (is.null(table$period)) NA_real_ else table$period),
      estimate = estimate, se = fill(se)
    )
  }
  first <- fit$segments[!duplicated(fit$segments$series), ]
  breaks <- fit$breaks
  parts <- stack_tables(list(
    part(first, "level", first$level),
    part(breaks, "shift", breaks$shift, breaks$se, break_rows(fit)),
    part(fit$trend, "trend", fit$trend$trend, fit$trend$se),
    part(fit$season, "cosine", fit$season$cosine),
    part(fit$season, "sine", fit$season$sine)
  ))
  # Empty series have no first level, and drop out here.
  sorted <- order(match(parts$series, first$series), na.last = NA)
  parts <- lapply(parts, `[`, sorted)
  list2DF(list(
    series = parts$series, term = parts$term, time = fit$data$time[parts$row],
    period = parts$period, estimate = parts$estimate, std.error = parts$se
  ))
}

coefficient_names <- function(table) {
  labels <- paste(table$series, table$term, sep = ":")
  dated <- table$term == "shift"
  labels[dated] <- paste0(labels[dated], ":", format_time(table$time[dated]))
  cyclic <- !is.na(table$period)
  labels[cyclic] <- paste0(labels[cyclic], ":", table$period[cyclic])
  labels
}

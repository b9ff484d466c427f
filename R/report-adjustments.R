# Lays out a station's rows of adjustments() for a report, with a row per period
# between breaks and a column per calendar month.

# The legend and the table of the `adjustments` of one station's `fit`, or NULL
# if they change nothing. Series that need no adjustment are left out.
adjustments_block <- function(fit, adjustments) {
  if (is.null(adjustments)) {
    return(NULL)
  }
  is_changed <- adjustments$adjustment != fit$model$ratio[adjustments$series]
  changed <- unique(adjustments$series[which(is_changed)])
  rows <- adjustments[adjustments$series %in% changed, ]
  if (nrow(rows) == 0L) {
    return(NULL)
  }
  key <- paste(match(rows$series, changed), as.double(rows$from))
  periods <- rows[!duplicated(key), ]
  decimals <- vapply(changed, adjustment_decimals, 0, fit, rows)
  text <- rounded_cells(rows$adjustment, decimals[match(rows$series, changed)])
  months <- month_columns(text, match(key, unique(key)), rows$month)
  ratio <- fit$model$ratio[changed]
  c(
    html_legend(
      if (!all(ratio)) {
        paste0(
          "What is added to the values of each period, on average, to bring ",
          "them to the latest level (", data_unit(fit, "data units"), ")."
        )
      },
      if (any(ratio)) {
        paste0(
          "The values of ", toString(as_utf8(changed[ratio])), " are ",
          "multiplied by these factors, to bring them to the latest level."
        )
      },
      if (length(months) > 1L) "A month with no values is blank.",
      if (fit$model$field == "gnss") {
        paste(
          "Only the steps are removed, and decays stay. The day of an",
          "earthquake may already show a part of its step, and then needs only",
          "the rest of the adjustment."
        )
      }
    ),
    html_table(c(
      where_columns(fit, periods),
      list(
        From = time_cells(fit, periods$from), To = time_cells(fit, periods$to)
      ),
      months
    ))
  )
}

# The decimal places for the adjustments of `series`, which are among `rows`.
# They follow the median error of its shifts, but give at most four digits of
# the largest adjustment, so that twelve months fit across a page.
adjustment_decimals <- function(series, fit, rows) {
  if (fit$model$ratio[[series]]) {
    return(3)
  }
  sizes <- rows$adjustment[rows$series == series]
  largest <- max(abs(sizes), na.rm = TRUE)
  se <- fit$breaks$se[fit$breaks$series == series]
  by_error <- decimals_for(stats::median(se, na.rm = TRUE), 2L)
  min(by_error, decimals_for(largest, 4L), na.rm = TRUE)
}

# The cells `text`, each of one `period` (a number) and `month`, as a column per
# month. If no period's months differ, one column stands for them all.
month_columns <- function(text, period, month) {
  first <- text[!duplicated(period)]
  if (all(text == first[period])) {
    return(list(Adjustment = number_cells(first)))
  }
  cells <- matrix("", max(period), 12L)
  cells[cbind(period, month)] <- text
  stats::setNames(lapply(1:12, function(m) number_cells(cells[, m])), month.abb)
}

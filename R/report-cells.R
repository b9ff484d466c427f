# Turns numbers, times and units into the text of a report's tables. A missing
# value becomes a blank cell.

# The decimal places that show `digits` significant digits of each of `x`. They
# are negative for large numbers, and NA where `x` is zero or not finite.
decimals_for <- function(x, digits) {
  decimals <- digits - 1L - floor(log10(signif(abs(x), digits)))
  replace(decimals, !is.finite(decimals), NA)
}

# `x` rounded to `decimals` places, which may differ between its elements.
rounded_cells <- function(x, decimals) {
  decimals <- rep_len(replace(decimals, is.na(decimals), 0L), length(x))
  # Adding zero turns the -0 of a small negative number into 0.
  rounded <- if (length(x) > 0L) round(x, decimals) + 0 else x
  text <- sprintf("%.*f", as.integer(pmax(decimals, 0L)), as.double(rounded))
  number_cells(replace(text, is.na(x), ""))
}

significant_cells <- function(x, digits = 3L) {
  rounded_cells(x, decimals_for(x, digits))
}

# The decimal places for estimates `x`: down to the second digit of the standard
# error `se`, or to the third digit of an estimate that has none. Data without
# noise have errors near zero, so at most seven digits of `x` are shown.
estimate_decimals <- function(x, se) {
  decimals <- decimals_for(se, 2L)
  decimals <- ifelse(is.na(decimals), decimals_for(x, 3L), decimals)
  pmin(decimals, decimals_for(x, 7L), na.rm = TRUE)
}

# Each estimate in `x` with its standard error, joined by a plus-minus sign.
estimate_cells <- function(x, se) {
  decimals <- estimate_decimals(x, se)
  text <- rounded_cells(x, decimals)
  has_error <- !is.na(x) & is.finite(se)
  text[has_error] <-
    paste(text, "\u00b1", rounded_cells(se, decimals))[has_error]
  text
}

# Times of `fit` as print() shows them, or positions along its genome.
time_cells <- function(fit, times) {
  known <- !is.na(times)
  text <- if (!any(known)) {
    character()
  } else if (is_copy_number(fit)) {
    prettyNum(format_time(times[known]), big.mark = ",")
  } else {
    print_time(times[known])
  }
  number_cells(replace(character(length(times)), known, text))
}

interval_cells <- function(fit, lower, upper) {
  text <- paste(time_cells(fit, lower), "to", time_cells(fit, upper))
  number_cells(replace(text, is.na(lower), ""))
}

# The heading of a column of times.
time_heading <- function(fit) {
  if (is_copy_number(fit)) "Position" else "Time"
}

# The unit that came with the data, or else `unknown`.
data_unit <- function(fit, unknown = NULL) {
  unit <- fit$data$shape$attributes[["unit"]]
  if (is_string(unit)) as_utf8(unit) else unknown
}

# The unit of a trend, such as "mm per year".
rate_unit <- function(fit) {
  paste(data_unit(fit, "data units"), "per", fit$data$axis$unit)
}

# `heading`, followed by the unit of the data.
with_data_unit <- function(heading, fit) {
  with_unit(heading, data_unit(fit, "data units"))
}

# A list of one column, for a `heading` that is computed.
headed <- function(heading, cells) {
  stats::setNames(list(cells), heading)
}

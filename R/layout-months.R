# Reads a table with a row per year (and station) and a column per month, as
# climate archives and weather services publish them.

# The layout of such a table (see recognise_layout()). `calendar` is from
# find_month_columns(). `first_month` is the month with which a row begins.
months_layout <- function(table, calendar) {
  timeline <- calendar$timeline
  table <- without_columns(table, c(calendar$months, timeline$columns))
  if (any(table$keys[table$filled] %in% c("day", "dd"))) {
    stop_faseg(
      "`x` has a row per day and a column per month. Reshape it to a row per ",
      "date, or name the months in `value` to fit them as twelve series."
    )
  }
  series <- label_columns(table, timeline)
  if (length(series) == 0L) {
    series <- constant_label(table, with_role(table, c("label", "worded")))
  }
  inform_of_unused(table, setdiff(table$filled, series))
  # The columns may begin at any month: a water year runs from October to
  # September.
  rotated <- all(diff(order(calendar$months)) %% 12L == 1L)
  first <- if (rotated) which.min(calendar$months) else 1L
  list(
    name = "months", timeline = timeline, series = series, first_month = first,
    value = calendar$months[(first + -1:10) %% 12L + 1L]
  )
}

read_months <- function(table, layout) {
  columns <- table$columns
  series <- if (length(layout$series) > 0L) {
    read_labels(columns[layout$series])
  } else {
    list(codes = rep(1L, length(columns[[1L]])), labels = "value")
  }
  spread <- spread_rows(columns[layout$value], series, layout$timeline)
  values <- columns_to_months(spread$values)
  colnames(values) <- make.unique(series$labels)
  dates <- month_dates(layout$timeline$time, layout$first_month)
  new_network(
    values, as_timeline(dates, "the months"),
    list(layout = "months", cells = spread$cells)
  )
}

# The first day of each of the twelve months of each row. A row begins with
# `first_month`, and ends in its year.
month_dates <- function(years, first_month) {
  before <- (13L - first_month) %% 12L
  if (before > 0L) {
    inform_faseg(
      "The columns begin with ", month.name[first_month], ", so each row is ",
      "read as the twelve months that end in its year. If they begin in it, ",
      "add 1 to the years."
    )
  }
  months <- rep(12 * years, each = 12L) + 0:11 - before
  .Date(civil_days(months %/% 12, months %% 12 + 1, 1))
}

# From a row per year and twelve columns per series to a row per month.
columns_to_months <- function(values) {
  years <- nrow(values)
  dim(values) <- c(years, 12L, ncol(values) / 12L)
  matrix(aperm(values, c(2L, 1L, 3L)), 12L * years)
}

months_to_columns <- function(values) {
  years <- nrow(values) / 12L
  dim(values) <- c(12L, years, ncol(values))
  matrix(aperm(values, c(2L, 1L, 3L)), years)
}

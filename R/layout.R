# Decides how a table is arranged (its layout), has it read by the matching
# layout-*.R, and describes the result for print().

# The one place that decides how a table is read. It tries a genome, a column
# per month, a row per series, and then a long or a wide table. Returns the
# layout's `name`, the `timeline` (a genome has `places` instead), and the
# numbers of the columns that hold the values (`value`) and the labels
# (`series`).
recognise_layout <- function(table) {
  loci <- find_loci(table)
  if (!is.null(loci)) {
    return(genome_layout(table, loci))
  }
  calendar <- find_month_columns(table)
  layout <- if (is.null(calendar)) {
    rows_layout(table)
  } else {
    months_layout(table, calendar)
  }
  if (!is.null(layout)) {
    return(layout)
  }
  timeline <- table_timeline(table)
  table <- without_times(table, timeline)
  if (!times_repeat(timeline) && lists_wide_columns(table)) {
    return(list(name = "wide", timeline = timeline, value = table$series))
  }
  series <- label_columns(table, timeline)
  if (length(series) > 0L) {
    value <- long_value_columns(table, series, timeline)
    list(name = "long", timeline = timeline, value = value, series = series)
  } else {
    value <- wide_value_columns(table, timeline)
    list(name = "wide", timeline = timeline, value = value)
  }
}

# Reads the table into a network, and records in `network$layout` which headers
# had which role.
read_layout <- function(table, layout) {
  reader <- switch(layout$name,
    genome = read_genome,
    months = read_months,
    rows = read_rows,
    long = read_long,
    wide = read_wide
  )
  network <- reader(table, layout)
  inform_of_pieces(network$values, table, layout)
  roles <- list(
    chromosome = layout$loci$chrom,
    position = c(layout$loci$start, layout$loci$end),
    time = layout$timeline$columns, series = layout$series, value = layout$value
  )
  roles$`left out` <- setdiff(table$filled, unlist(roles))
  # The value columns are not listed when they are simply the series or the
  # times.
  if (length(layout$series) == 0L || layout$name %in% c("months", "rows")) {
    roles$value <- NULL
  }
  network$layout <- list(
    name = layout$name, columns = lapply(roles, headers, table = table)
  )
  network$variables <- read_variables(table, layout)
  network
}

layout_titles <- c(
  vector = "one series",
  matrix = "a column per series",
  wide = "a wide table",
  long = "a long table",
  months = "a row a year and a column a month",
  rows = "a row per series and a column per time",
  genome = "a genome"
)

# The line of print() that says how the data were read. Fits saved by release
# 1.0.0 have no `layout`, and get no line.
describe_layout <- function(network) {
  layout <- network[["layout"]]
  if (is.null(layout)) {
    return(NULL)
  }
  roles <- Filter(length, layout$columns)
  listed <- vapply(roles, quote_labels, "", most = 20L)
  paste0(
    "Read as ", layout_titles[[layout$name]], if (length(roles) > 0L) ": ",
    paste(names(roles), listed, collapse = "; ")
  )
}

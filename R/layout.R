# The one place that decides how a table is read. The first layout that fits
# wins. Returns its `name`, the `timeline` (a genome has `places` instead), and
# the numbers of the columns that hold the `value`s and that label the `series`.
recognise_layout <- function(table) {
  loci <- find_loci(table)
  if (!is.null(loci)) {
    return(genome_layout(table, loci))
  }
  calendar <- find_month_columns(table)
  if (!is.null(calendar)) {
    return(months_layout(table, calendar))
  }
  timeline <- table_timeline(
    table$columns, table$filled, table$time, table$row_names
  )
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

read_layout <- function(columns, layout) {
  reader <- switch(layout$name,
    genome = read_genome,
    months = read_months,
    long = read_long,
    wide = read_wide
  )
  network <- reader(columns, layout)
  roles <- list(
    chromosome = layout$loci$chrom,
    position = c(layout$loci$start, layout$loci$end),
    time = layout$timeline$columns, series = layout$series, value = layout$value
  )
  # Where the columns are the series or the months, their names say nothing new.
  if (length(layout$series) == 0L || layout$name == "months") {
    roles$value <- NULL
  }
  network$layout <- list(
    name = layout$name, columns = lapply(roles, function(j) names(columns)[j])
  )
  network
}

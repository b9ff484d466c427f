wide_value_columns <- function(table, timeline) {
  if (length(table$value) > 0L) {
    return(table$value)
  }
  columns <- table$columns[table$free]
  keys <- table$keys[table$free]
  usable <- vapply(columns, is_number_column, NA)
  if (any(keys %in% value_names)) {
    usable <- usable & !keys %in% uncertainty_names
  }
  labelled <- which(usable & is_label_name(keys))
  usable[labelled] <- !vapply(columns[labelled], is_label_column, NA)
  if (!any(usable)) refuse_no_numbers()
  usable[usable] <- !repeats_time(columns[usable], timeline)
  inform_of_unused(columns[!usable])
  table$free[usable]
}

refuse_no_numbers <- function() {
  stop_faseg(
    "`x` has no column of numbers to use as a series. Check how the file ",
    "was read: its separator, its header and its decimal mark."
  )
}

inform_of_unused <- function(columns) {
  if (length(columns) == 0L) {
    return(invisible())
  }
  spells <- vapply(columns, marks_spells, NA)
  inform_faseg(
    "Not used as series: ", ngettext(length(columns), "column ", "columns "),
    quote_labels(names(columns)), ".",
    if (any(spells)) {
      paste0(
        " If ", quote_labels(names(columns)[spells][1L]), " tells series ",
        "apart, name it in `series`, or they are joined end to end."
      )
    }
  )
}

# Such text may be stations that follow one another, or the phases of one.
marks_spells <- function(column) {
  is_text(column) && recurs(column) && comes_in_spells(column)
}

long_value_columns <- function(table, series, timeline) {
  if (length(table$value) > 0L) {
    return(table$value)
  }
  free <- setdiff(table$free, series)
  found <- free[varying_columns(table$columns[free], table$columns[series])]
  # Series that follow one another in a wide table bring all of its columns.
  if (length(found) > 1L && !times_repeat(timeline) &&
    length(table$series) == 0L) {
    return(found[!repeats_time(table$columns[found], timeline)])
  }
  one_value_column(table, found, series)
}

varying_columns <- function(columns, labels) {
  keys <- column_keys(names(columns))
  named <- match(value_names, keys, nomatch = 0L)
  if (any(named > 0L)) {
    return(named[named > 0L][1L])
  }
  found <- which(
    vapply(columns, is_number_column, NA) &
      !vapply(columns, is_empty_column, NA) &
      !keys %in% uncertainty_names & !is_label_name(keys)
  )
  if (length(found) < 2L) {
    return(found)
  }
  # A latitude or an altitude describes its series and never changes.
  codes <- label_series(labels)$codes
  first <- match(codes, codes)
  varies <- function(column) {
    any(differs(column, column[first])[!is.na(codes)])
  }
  found[vapply(columns[found], varies, NA)]
}

one_value_column <- function(table, found, series) {
  labels <- names(table$columns)
  if (length(found) != 1L) {
    stop_faseg(
      "`x` is a long table, with its series in ", quote_labels(labels[series]),
      ". Name the column or columns that hold the values in `value`",
      if (length(found) > 1L) {
        paste0(": it could be ", quote_labels(labels[found]))
      },
      "."
    )
  }
  found
}

# The columns that tell the series of a table apart; none if it is wide.
label_columns <- function(table, timeline) {
  gnss <- table$free[match(c("station", "component"), table$keys[table$free])]
  if (length(table$series) > 0L || !anyNA(gnss)) {
    return(if (length(table$series) > 0L) table$series else gnss)
  }
  named <- with_role(table, c("label", "worded"))
  text <- columns_where(table, is_word_column)
  if (times_repeat(timeline)) {
    found <- unique(c(named, text, with_role(table, "identifier")))
    if (length(found) > 1L) {
      found <- separating_columns(table, found, timeline$rows)
    }
    return(found)
  }
  successive_labels(table, timeline, named, text)
}

# Where the series never share a time, little but its name says that a column is
# a label. So unless there is a column of values, or it holds words beside a
# time, each of its labels must also keep to one spell of rows.
successive_labels <- function(table, timeline, named, text) {
  is_pair <- !timeline$given && length(table$free) == 2L
  named <- columns_where(table, recurs, union(named, if (is_pair) text))
  values <- c(table$value, with_role(table, "value", table$free))
  if (!is_pair && length(values) == 0L) {
    named <- distinguishing_columns(table, columns_where(table, function(x) {
      (timeline$given && is_text(x)) || comes_in_spells(x)
    }, named))
  }
  if (length(named) > 0L) {
    return(named)
  }
  overlap <- function(column) labels_overlap(column, timeline)
  utils::head(columns_where(table, overlap, text), 1L)
}

# The candidates that split the rows further than those before them do.
distinguishing_columns <- function(table, candidates) {
  chosen <- integer()
  count <- 1L
  for (j in candidates) {
    finer <- length(label_series(table$columns[c(chosen, j)])$labels)
    if (finer > count) {
      chosen <- c(chosen, j)
      count <- finer
    }
  }
  chosen
}

# A label that never changes still gives the one series its name.
constant_label <- function(table, candidates) {
  is_constant <- function(column) length(label_codes(column)$labels) == 1L
  utils::head(columns_where(table, is_constant, candidates), 1L)
}

# Whether rows with different labels were observed at the same time, or on
# clocks a little apart. A flag or a phase never is.
labels_overlap <- function(column, timeline) {
  if (!timeline$given || !recurs(column)) {
    return(FALSE)
  }
  codes <- label_codes(column)$codes
  rows <- time_rows(timeline)
  placed <- which(!is.na(codes) & !is.na(rows))
  codes <- codes[placed]
  rows <- rows[placed]
  if (anyDuplicated(rows)) {
    return(!anyDuplicated(cross_codes(rows, codes)))
  }
  may_be_offset(timeline) && !is.null(shared_slots(timeline, rows, codes))
}

# Adds the column that best separates the rows of one time, until few rows
# share both their labels and their time. What is left is a true repeat.
separating_columns <- function(table, candidates, cells, slack = 1.1) {
  candidates <- columns_where(table, recurs, candidates)
  chosen <- integer()
  count <- max(cells, na.rm = TRUE)
  while (length(candidates) > 0L && sum(!is.na(cells)) > slack * count) {
    splits <- lapply(table$columns[candidates], function(column) {
      cross_codes(cells, match(column, unique(column)))
    })
    counts <- vapply(splits, max, numeric(1L), na.rm = TRUE)
    best <- which(counts >= 0.95 * max(counts))[1L]
    if (counts[best] <= slack * count) {
      break
    }
    cells <- splits[[best]]
    count <- counts[best]
    chosen <- c(chosen, candidates[best])
    candidates <- candidates[-best]
  }
  sort(chosen)
}

# Finds the columns that label the series of a long table.

# The numbers of the columns that tell the series apart. Empty for a wide table.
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

# The label columns of a table whose times hardly repeat, so that its series, if
# it has several, follow one another. `named` are the columns whose headers
# suggest a label, and `text` the columns of words. A header is weak evidence,
# so each label must also fill one unbroken run of rows, unless the table has a
# column of values, or the labels are text and the table has a time.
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

# The `candidates` that each split the rows into more series than the earlier
# candidates do together.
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

# The first of `candidates` that holds a single label. It separates nothing, but
# gives the table's one series its name.
constant_label <- function(table, candidates) {
  is_constant <- function(column) length(label_codes(column)$labels) == 1L
  utils::head(columns_where(table, is_constant, candidates), 1L)
}

# Whether rows with different labels in `column` were observed at the same time,
# or on clocks a little apart. That shows that the labels are series: a quality
# flag or a phase of one series has one value at a time.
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

# Chooses among `candidates` the columns that separate the rows of one time.
# `cells` is each row's code of time or locus. The column that gives the most
# distinct cells is added, until there are at most `slack` rows per cell or no
# column helps. Rows that still share a cell are true repeats.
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

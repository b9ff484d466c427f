# The columns that tell the series of a table apart; none if it is wide.
label_columns <- function(table, timeline) {
  if (length(table$series) > 0L) {
    return(table$series)
  }
  free <- table$free
  has_value <- length(table$value) > 0L ||
    any(table$keys[free] %in% value_names)
  free[guess_label_columns(table$columns[free], has_value, timeline)]
}

guess_label_columns <- function(columns, has_value, timeline) {
  gnss <- match(c("station", "component"), column_keys(names(columns)))
  if (!anyNA(gnss)) {
    return(gnss)
  }
  named <- named_label_columns(columns)
  text <- which(vapply(columns, is_word_column, NA))
  if (times_repeat(timeline)) {
    found <- union(named, text)
    if (length(found) < 2L) {
      return(found)
    }
    return(separating_columns(columns, found, timeline$rows))
  }
  if (!timeline$given && length(columns) == 2L) {
    named <- union(named, text)
    has_value <- TRUE
  }
  named <- Filter(function(j) recurs(columns[[j]]), named)
  if (!has_value) named <- successive_labels(columns, named, timeline)
  if (length(named) > 0L) {
    return(named)
  }
  overlap <- function(j) labels_overlap(columns[[j]], timeline)
  utils::head(Filter(overlap, text), 1L)
}

# Nothing but its name says that such a column is a label. Unless it holds words
# beside a time, each of its labels must also keep to one spell of rows.
successive_labels <- function(columns, named, timeline) {
  credible <- function(j) {
    (timeline$given && is_text(columns[[j]])) || comes_in_spells(columns[[j]])
  }
  distinguishing_columns(columns, Filter(credible, named))
}

comes_in_spells <- function(column) {
  runs <- rle(label_codes(column)$codes)$values
  runs <- runs[!is.na(runs)]
  length(runs) > 1L && !anyDuplicated(runs)
}

named_label_columns <- function(columns) {
  keys <- column_keys(names(columns))
  worded <- which(keys %in% label_words)
  holds_words <- function(column) is.factor(column) || is_word_column(column)
  named <- c(
    match(label_names, keys, nomatch = 0L), which(is_label_name(keys)),
    worded[vapply(columns[worded], holds_words, NA)]
  )
  Filter(function(j) is_label_column(columns[[j]]), unique(named[named > 0L]))
}

is_word_column <- function(column) {
  is_text(column) && !is_number_column(column)
}

is_label_column <- function(column) {
  (is_text(column) || (is.numeric(column) && is_whole(column))) &&
    !is_empty_column(column)
}

# A label that differs in most rows identifies rows, not series.
recurs <- function(column) {
  length(unique(column)) <= length(column) / 2
}

# The candidates that split the rows further than those before them do.
distinguishing_columns <- function(columns, candidates) {
  chosen <- integer()
  count <- 1L
  for (j in candidates) {
    finer <- length(label_series(columns[c(chosen, j)])$labels)
    if (finer > count) {
      chosen <- c(chosen, j)
      count <- finer
    }
  }
  chosen
}

# A label that never changes still gives the one series its name.
constant_label <- function(columns, candidates) {
  constant <- function(j) length(label_codes(columns[[j]])$labels) == 1L
  utils::head(Filter(constant, candidates), 1L)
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
separating_columns <- function(columns, candidates, cells, slack = 1.1) {
  candidates <- Filter(function(j) recurs(columns[[j]]), candidates)
  chosen <- integer()
  count <- max(cells, na.rm = TRUE)
  while (length(candidates) > 0L && sum(!is.na(cells)) > slack * count) {
    splits <- lapply(columns[candidates], function(column) {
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

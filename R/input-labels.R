# The labels that name series: numbering them, sorting them, combining several
# columns of them, and warning of those that look mistyped.

# Numbers the distinct pairs of the integer codes `outer` and `inner` from 1,
# sorted by `outer` and then by `inner`. Returns each element's number.
cross_codes <- function(outer, inner) {
  pairs <- (outer - 1) * max(inner, 1L, na.rm = TRUE) + inner
  match(pairs, sort(unique(pairs)))
}

# Returns the `distinct` values of `x`, in any order, and the index of each
# element among them (`places`). Most of the values are found in a sample, which
# avoids building a large hash table for a long column.
distinct_places <- function(x) {
  stride <- max(1L, length(x) %/% 20000L)
  distinct <- unique(x[seq_len(length(x) %/% stride) * stride])
  places <- match(x, distinct)
  if (anyNA(places)) {
    rest <- which(is.na(places))
    distinct <- c(distinct, unique(x[rest]))
    places[rest] <- match(x[rest], distinct)
  }
  list(distinct = distinct, places = places)
}

# The order that sorts `labels` alike in every locale, with "s2" before "s10".
label_order <- function(labels) {
  labels <- enc2utf8(labels)
  stem <- sub("[0-9]+$", "", labels)
  number <- as.numeric(substring(labels, nchar(stem) + 1L))
  order(stem, number, labels, method = "radix", na.last = FALSE)
}

# Returns a column's distinct `labels` as text, and each row's index among them
# (`codes`, NA for a blank). The labels are sorted, by level for a factor, so
# the codes don't depend on the order of the rows.
label_codes <- function(column) {
  found <- distinct_places(column)
  distinct <- found$distinct
  text <- if (is.numeric(distinct)) {
    format(distinct, scientific = FALSE, trim = TRUE, digits = 15L)
  } else {
    trim_text(distinct)
  }
  if (is.character(column)) {
    labels <- unique(text[!is.na(text) & nzchar(text)])
    labels <- labels[label_order(labels)]
  } else {
    text[is.na(distinct)] <- ""
    labels <- unique(text[order(distinct)])
    labels <- labels[nzchar(labels)]
  }
  list(codes = match(text, labels)[found$places], labels = labels)
}

# Makes a series of each combination of labels that occurs in `columns`. Returns
# each row's series (`codes`), each series' labels joined by "." (`labels`), and
# its label in the first column (`groups`). `coded` holds the label_codes() of
# the columns.
label_series <- function(columns, coded = lapply(columns, label_codes)) {
  series <- coded[[1L]]
  series$groups <- series$labels
  for (inner in coded[-1L]) {
    count <- max(length(inner$labels), 1L)
    # The pairs are coded as integers, which take half the memory of doubles,
    # unless the codes could overflow.
    if (as.double(count) * length(series$labels) > 2e9) count <- count + 0
    found <- distinct_places((series$codes - 1L) * count + inner$codes)
    pairs <- sort(found$distinct)
    outer <- (pairs - 1L) %/% count + 1L
    series <- list(
      codes = match(found$distinct, pairs)[found$places],
      labels = paste(
        series$labels[outer], inner$labels[(pairs - 1L) %% count + 1L],
        sep = "."
      ),
      groups = series$groups[outer]
    )
  }
  series
}

# Warns of labels that are spelled almost alike, or that occur in one row only:
# a typing error or a stray byte splits a series in two. `series` is from
# label_codes(), and `name` is the column's header.
warn_of_stray_labels <- function(series, name) {
  labels <- series$labels
  twins <- similar_labels(labels)
  counts <- tabulate(series$codes, length(labels))
  lone <- setdiff(which(counts == 1L), twins)
  if (length(twins) > 0L) {
    warn_faseg(
      "The labels ", quote_labels(labels[twins], 10L), " in column ",
      quote_labels(name), " differ only in case, spaces or punctuation, and ",
      "are taken as different series. If they are the same, spell them alike."
    )
  }
  if (length(lone) > 0L && sum(counts) >= 8L * length(labels)) {
    warn_faseg(
      "Column ", quote_labels(name), " has ", quote_labels(labels[lone]),
      " in one row only (row ", match(lone[1L], series$codes), "), which ",
      "makes a series of its own. Check that it is not mistyped."
    )
  }
}

# The indices of the labels that equal another but for case, spaces and
# punctuation. Labels that match are listed next to each other.
similar_labels <- function(labels) {
  # Punctuation between digits is significant: plot "1-11" is not plot "11-1".
  marks <- "([\\s!-/:-@\\[-`{-~]|\\xc2\\xa0)+"
  plain <- gsub(
    paste0("(?<=[0-9])", marks, "(?=[0-9])"), "\001", tolower(labels),
    perl = TRUE, useBytes = TRUE
  )
  plain <- gsub(marks, "", plain, perl = TRUE, useBytes = TRUE)
  plain[!is.na(text_to_numbers(labels))] <- NA
  twins <- which(plain %in% plain[duplicated(plain, incomparables = c(NA, ""))])
  twins[order(match(plain[twins], plain))]
}

# Unique names for `count` series. A missing name becomes "V1", "V2" and so on.
series_labels <- function(labels, count) {
  labels <- if (is.null(labels)) character(count) else trim_text(labels)
  nameless <- is.na(labels) | !nzchar(labels)
  labels[nameless] <- paste0("V", which(nameless))
  make.unique(labels)
}

# Returns label_series() of `columns`, with the labels of the last column as
# `innermost`. Warns of labels that look mistyped.
read_labels <- function(columns) {
  coded <- lapply(columns, label_codes)
  worded <- vapply(columns, is_text, NA)
  Map(warn_of_stray_labels, coded[worded], names(columns)[worded])
  c(
    label_series(columns, coded),
    list(innermost = coded[[length(coded)]]$labels)
  )
}

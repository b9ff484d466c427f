# Refuses a preamble: rows between a file's header and its first time that
# describe the columns, such as their units or their stations' coordinates.
# Coordinates are numbers, and would otherwise be fitted as the first values.

# The most rows that a preamble may have.
longest_preamble <- 100L

# Stops if the table's time column, the first of `used`, begins with a preamble.
# The preamble's words may have kept the time from being found, so if `used` is
# empty every column is tried.
check_preamble <- function(table, used) {
  is_time <- length(used) > 0L
  for (j in if (is_time) used[[1L]] else table$filled) {
    source <- column_source(headers(table, j))
    refuse_preamble(table$columns[[j]], source, is_time)
  }
}

# Stops if `column` has words above its first time. Unless it `is_time` for
# certain, the words must differ, unlike the labels of a long table, and the
# cells below them must look like times.
refuse_preamble <- function(column, source, is_time = FALSE) {
  if (!is_text(column)) {
    return(invisible())
  }
  top <- clean_text(utils::head(column, longest_preamble + 1L))
  is_readable <- is_date_text(top) | !is.na(text_to_numbers(top))
  count <- match(TRUE, is_readable, nomatch = 1L) - 1L
  words <- stats::na.omit(top[seq_len(count)])
  if (length(words) == 0L) {
    return(invisible())
  }
  if (is_time ||
    (!anyDuplicated(words) && may_be_times(column[-seq_len(count)]))) {
    stop_preamble(count, words, top[count + 1L], source)
  }
}

# Whether text holds dates, or numbers that are coded dates, years, or in order.
may_be_times <- function(text) {
  numbers <- sample_numbers(text)
  if (length(numbers) < 5L || mean(is.na(numbers)) > 0.1) {
    return(looks_like_dates(text))
  }
  numbers <- numbers[!is.na(numbers)]
  !is.null(coding_by_values(numbers)) || are_years(numbers) ||
    (goes_one_way(numbers, 0.9) && !recurs(numbers))
}

stop_preamble <- function(count, words, first_time, source) {
  stop_faseg(
    ngettext(count, "Row 1", paste("Rows 1 to", count)), " of ", source,
    ngettext(count, " holds ", " hold "), quote_labels(words, 10L),
    ", above times such as ", quote_labels(first_time), ". Rows that describe ",
    "the columns, such as units or coordinates, are not data: remove them ",
    "with type.convert(x[-", ngettext(count, "1", paste0("(1:", count, ")")),
    ", ], as.is = TRUE). If one of them names the columns, read the file ",
    "again from that line, with `skip`. If they are data, correct their ",
    "times, or give every row's time in `time`."
  )
}

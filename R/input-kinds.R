# Tests of what kind of values a column holds: numbers, labels, dates, or
# numbers that run like a time. They look at the values alone, and input-roles.R
# looks at the headers.

is_whole <- function(numbers) {
  is.integer(numbers) || all(numbers == round(numbers), na.rm = TRUE)
}

# Whether a column holds numbers of which none is negative, apart from the
# customary missing-value codes. Zero is allowed.
is_positive <- function(column) {
  if (is_text(column)) column <- stats::na.omit(sample_numbers(column))
  is.numeric(column) && length(column) > 0L &&
    all(column >= 0 | column %in% customary_codes, na.rm = TRUE)
}

# Whether a column holds numbers that are not all whole.
is_fraction_column <- function(column) {
  if (is_text(column)) column <- sample_numbers(column)
  is.numeric(column) && !is_whole(column)
}

is_word_column <- function(column) {
  is_text(column) && !is_number_column(column)
}

is_label_column <- function(column) {
  (is_text(column) || (is.numeric(column) && is_whole(column))) &&
    !is_empty_column(column)
}

# Whether a column holds at most 16 distinct labels, as a quality flag does.
is_code_column <- function(column) {
  is_label_column(column) && length(unique(column)) <= 16L
}

# Whether a column holds dates as numbers such as 20200304.
is_day_code <- function(column) {
  is.numeric(column) &&
    identical(compact_coding(sample_numbers(column)), "yyyymmdd")
}

is_date_column <- function(column) {
  inherits(column, c("Date", "POSIXt", "yearmon", "yearqtr")) ||
    (is_text(column) && looks_like_dates(column))
}

# Whether a column holds times of day, such as "12:30".
is_clock_column <- function(column) {
  cells <- if (is_text(column)) sample_cells(column)
  !is.null(attr(column, "is_clock")) ||
    (length(cells) > 0L && all(grepl("^[0-9]{1,2}(:[0-9]{2}){1,2}$", cells)))
}

holds_positions <- function(column) {
  is_number_column(column) && !is_date_column(column)
}

sample_numbers <- function(column) {
  text_to_numbers(sample_cells(column))
}

# Whether each value of a column occurs at least twice on average. A label that
# differs in most rows identifies rows, not series.
recurs <- function(column) {
  length(unique(column)) <= length(column) / 2
}

# Whether a column has several labels, and each fills one unbroken run of rows.
comes_in_spells <- function(column) {
  runs <- rle(label_codes(column)$codes)$values
  runs <- runs[!is.na(runs)]
  length(runs) > 1L && !anyDuplicated(runs)
}

# Whether a column's value changes at no more than 30% of its rows. Unlike in
# comes_in_spells(), a value may have several runs, because the chromosomes of a
# long table start again with each sample.
keeps_together <- function(column) {
  changes <- diff(match(column, column)) != 0L
  sum(changes) <= 0.3 * length(changes)
}

# Whether a column's numbers strictly increase, or fill a range evenly in any
# order, as times do.
counts_time <- function(column) {
  if (!is.numeric(column)) {
    return(FALSE)
  }
  column <- column[!is.na(column)]
  counts <- tabulate(match(column, column))
  counts <- counts[counts > 0L]
  !is.unsorted(column, strictly = TRUE) ||
    (is_counter(sort(unique(column))) && mean(counts == max(counts)) > 0.5)
}

# Whether a column has at least five numbers, which rise in equal steps.
is_counter <- function(column) {
  steps <- if (is.numeric(column)) diff(as.double(column[!is.na(column)]))
  length(steps) >= 4L && all(is.finite(steps)) && steps[1L] > 0 &&
    all(abs(steps / steps[1L] - 1) < 1e-6)
}

# Whether a column looks like a time by its values alone. Its numbers must
# mostly move in one direction (they may start again with each series), and
# either keep to one step or be dates.
is_plain_time <- function(column) {
  if (!is.numeric(column) || is.array(column) ||
    !goes_one_way(column[seq_len(100L)], 0.7)) {
    return(FALSE)
  }
  numbers <- as.double(column[is.finite(column)])
  goes_one_way(numbers, 0.9) && steps_like_time(numbers)
}

# Whether `numbers` are decimal years, have a mostly constant step, or are dates
# such as 20200304.
steps_like_time <- function(numbers) {
  steps <- diff(numbers)
  moves <- steps[steps != 0]
  if (length(moves) < 9L) {
    return(FALSE)
  }
  steady <- mean(abs(moves / stats::median(moves) - 1) < 1e-3)
  if (are_years(numbers) && diff(range(numbers)) >= 1) {
    return(!is_whole(numbers) || steady > 0.5)
  }
  (steady >= 0.8 && length(moves) == length(steps)) ||
    !is.null(compact_coding(numbers))
}

# Whether at least `share` of the non-zero differences of `numbers` have the
# same sign.
goes_one_way <- function(numbers, share) {
  moves <- diff(as.double(numbers[is.finite(numbers)]))
  moves <- c(sum(moves > 0), sum(moves < 0))
  max(moves) >= share * sum(moves)
}

is_empty_column <- function(column) {
  if (is_text(column)) {
    return(length(sample_cells(column)) == 0L)
  }
  is.na(column[1L]) && all(is.na(column))
}

# Whether a column is meant to hold numbers. Text counts if at least half of its
# cells are numbers, even with a sign or a unit, so that as_numbers() reports
# the bad cell. A hash or a locus such as "1:100-200" is no number.
is_number_column <- function(column) {
  if (is.numeric(column)) {
    return(TRUE)
  }
  if (!is_text(column)) {
    return(is.logical(column) && is_empty_column(column))
  }
  cells <- sample_cells(column)
  number <- "[0-9]*([.,' ][0-9]{3})*[.,]?[0-9]+([eE][-+]?[0-9]+)?"
  numeric <- !is.na(text_to_numbers(cells)) |
    grepl(paste0("^[-+<>$(]? ?", number, "[^0-9]{0,6}$"), cells)
  length(cells) == 0L || mean(numeric) >= 0.5
}

# Recognises a table that has a column for each month, and finds its column of
# years. layout-months.R reads such a table.

# How each month begins in English, French, German, Spanish, Italian, Portuguese
# and Dutch, once column_keys() has dropped the letters with accents.
month_patterns <- c(
  "jan|ene|gen|jn", "fe[bv]|fv", "ma?r|maa|maer", "a[pvb]r", "ma[yig]|mei",
  "ju[i]?n|giu", "ju[i]?l|lug", "aug|ago|ao", "se[pt]", "o[ckut]t", "nov",
  "d[ei]?[cz]"
)

# The indices in `keys` of January to December, or an empty vector.
named_month_columns <- function(keys) {
  spellings <- list(
    month.abb, month.name, paste0("month", 1:12), sprintf("month%02d", 1:12),
    sprintf("m%02d", 1:12)
  )
  for (spelling in spellings) {
    found <- match(tolower(spelling), keys)
    if (!anyNA(found)) {
      return(found)
    }
  }
  # Looser spellings count only side by side and in order.
  initials <- tolower(substr(month.abb, 1L, 1L))
  patterns <- paste0("^(", month_patterns, "|", initials, "[0-9]*$)")
  suffixes <- tolower(month.abb)
  for (first in grep(paste0(patterns[1L], "|jan$"), keys)) {
    run <- c(keys, character(11L))[first + 0:11]
    if (all(mapply(grepl, patterns, run)) || all(endsWith(run, suffixes))) {
      return(first + 0:11)
    }
  }
  integer()
}

# Returns the columns of the twelve `months` and the `timeline` of the years, or
# NULL if the table has no column per month.
find_month_columns <- function(table) {
  free <- table$free
  if (length(table$value) > 0L || length(free) < 12L) {
    return(NULL)
  }
  months <- free[named_month_columns(table$keys[free])]
  is_named <- length(months) > 0L
  if (!is_named) months <- numbered_month_columns(table)
  timeline <- if (length(months) > 0L) {
    year_timeline(without_columns(table, months))
  }
  if (is.null(timeline) || !(is_named || takes_as_months(table, months))) {
    return(NULL)
  }
  list(months = months, timeline = timeline)
}

# The twelve columns that follow a column of years under automatic names such as
# V2 to V13, or NULL. A thirteenth, the yearly mean, is allowed and left out.
numbered_month_columns <- function(table) {
  free <- table$free
  year <- if (length(free) <= 18L) {
    Position(are_whole_years, table$columns[free])
  }
  rest <- if (!anyNA(year) && !is.null(year)) free[-seq_len(year)]
  numbered <- grepl("^(v|x|m|value)?[0-9]+$", table$keys[rest]) &
    vapply(table$columns[rest], is.numeric, NA)
  if (sum(numbered) %in% 12:13 && all(numbered[1:12])) rest[1:12]
}

# Whether twelve unnamed columns are months rather than twelve yearly series,
# with a message either way. They are months if their medians follow a yearly
# cycle: the first two harmonics hold over 90% of the medians' variance, and the
# medians differ enough beside the spread within a column.
takes_as_months <- function(table, months) {
  columns <- table$columns[months]
  centres <- vapply(columns, stats::median, 0, na.rm = TRUE)
  spreads <- vapply(columns, stats::mad, 0, na.rm = TRUE)
  power <- Mod(stats::fft(centres))[-1L]^2
  cyclic <- isTRUE(
    2 * sum(power[1:2]) > 0.9 * sum(power) &&
      stats::sd(centres) > mean(spreads) / 2
  )
  inform_faseg(
    "Columns ", quote_labels(names(columns)[1L]), " to ",
    quote_labels(names(columns)[12L]),
    if (cyclic) {
      paste(
        " follow a yearly cycle, and are taken as January to December. If",
        "they are twelve series, name them in `value`."
      )
    } else {
      " are taken as yearly series. If they are months, name them by month.abb."
    }
  )
  cyclic
}

# The timeline of a table's years, with the `columns` that it came from. NULL
# unless the times are whole numbers.
year_timeline <- function(table) {
  used <- named_time_columns(table)
  if (is.null(table$time)) {
    filled <- table$filled
    named <- filled[table$keys[filled] %in% c("year", "years", "yr", "yyyy")]
    unnamed <- setdiff(filled, with_role(table, "label"))
    used <- c(named, columns_where(table, holds_years, unnamed))
    used <- utils::head(used, 1L)
  }
  timeline <- if (length(used) == 1L) {
    label <- names(table$columns)[used]
    warn_if_headless(label)
    as_timeline(table$columns[[used]], column_source(label))
  } else if (length(used) == 0L && !is.null(table$time)) {
    argument_timeline(table$time, table$rows)
  } else if (is.null(table$time) && holds_years(table$row_names)) {
    as_timeline(table$row_names, "the row names")
  }
  if (is.numeric(timeline$time) && is_whole(timeline$time)) {
    timeline$key <- "year"
    c(lay_on_grid(timeline), list(columns = used))
  }
}

# Whether a column, or a table's row names, holds whole years. More than one is
# required, because R stores automatic row names as c(NA, count).
holds_years <- function(column) {
  if (is_text(column)) column <- sample_numbers(column)
  are_whole_years(column) && sum(!is.na(column)) > 1L
}

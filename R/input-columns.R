# What column names say. Each is written as column_keys() leaves it.

# Names of a time column, the most telling first, with what its numbers count.
time_names <- c(
  time = "", date = "", datetime = "", timestamp = "", dates = "", times = "",
  epoch = "", mjd = "mjd", jd = "jd", decimalyear = "year", decyear = "year",
  decyr = "year", decimaldate = "year", yyyymmdd = "", yearmonth = "",
  yearmon = "", yyyymm = "", position = "", pos = "", maploc = "",
  year = "year", years = "year", yr = "year", month = "month",
  months = "month", week = "week", weeks = "week", day = "day", days = "day",
  doy = "day", dayofyear = "day"
)

# These may as well name a series, so their values must look like times too.
is_weak_time_name <- function(keys) {
  words <- c(
    growing_names, "t", "hour", "hours", "quarter", "minute", "minutes",
    "seconds", "sec", "ms", "elapsed", "frame", "row", "start", "end", "from",
    "to", "location", "coordinate"
  )
  keys %in% words | grepl("^(time|date|epoch)|(time|date|stamp)$", keys)
}

# A series under such a name can rise in every row, as a price index does. It is
# a time only in a table that has no other.
growing_names <- c("index", "step", "period", "depth", "distance", "km")

clock_names <- c("hour", "minute", "second", "quarter")

chromosome_names <- c(
  "chromosome", "chrom", "chr", "seqnames", "seqname", "contig",
  "chromosomename", "chrname"
)

label_names <- c(
  "series", "station", "site", "stationid", "siteid", "seriesid", "sensor",
  "sample", "sampleid", "variable", "name", "key", "id", "component", "channel"
)

# A column under one of these names labels series only if it holds words: as
# numbers, it may be a series itself.
label_words <- c(
  "location", "place", "gauge", "logger", "device", "well", "city", "town",
  "country", "plot", "subject", "patient", "ticker", "symbol", "stn", "code"
)

is_label_name <- function(keys) {
  stems <- paste(c(label_names, label_words), collapse = "|")
  keys %in% label_names |
    grepl(paste0("^(", stems, ")(id|name|code|no|nr|number)$"), keys)
}

value_names <- c("value", "values", "signal", "val", "measurement")

uncertainty_names <- c(
  "sigma", "sd", "se", "stderr", "error", "uncertainty", "weight", "flag",
  "quality"
)

# Lower-case letters and digits, without what read.csv() makes of a leading
# space or a byte-order mark, and without a unit after "time" or "date".
column_keys <- function(labels) {
  labels <- sub("^X[.](U[.]FEFF[.])?", "", trim_text(labels), useBytes = TRUE)
  keys <- gsub("[^A-Za-z0-9]", "", labels, perl = TRUE, useBytes = TRUE)
  keys <- tolower(keys)
  keys <- sub("^(time|date|epoch)(years?|yr|days?|mjd)$", "\\2", keys)
  sub("^(time|date|datetime|position)(utc|gmt|s|sec|bp|kb)$", "\\1", keys)
}

# The names that readers make up for a column without a header.
is_nameless <- function(labels) {
  made_up <- "^(X|X[.][0-9]+|[.]{3}[0-9]+|Unnamed[:. ]+[0-9]+)?$"
  is.na(labels) | grepl(made_up, trim_text(labels))
}

# `time` gives either column names or the times themselves.
names_columns <- function(time, rows) {
  if (!is.character(time)) {
    return(FALSE)
  }
  # No time is spread over more than five columns.
  if (length(time) > 5L) {
    return(!looks_like_dates(time) && !is_number_column(time))
  }
  length(time) != rows || !looks_like_dates(time)
}

# The names that R makes up for a file or a matrix without a header.
is_numbered_name <- function(keys) {
  grepl("^[vx]?[0-9]*$", keys)
}

find_columns <- function(wanted, columns, arg) {
  if (is.null(wanted)) {
    return(integer())
  }
  if (!is.character(wanted) || length(wanted) == 0L || anyNA(wanted)) {
    stop_faseg("`", arg, "` must give the names of columns of `x`, as text.")
  }
  found <- match(wanted, names(columns))
  loose <- match(
    column_keys(wanted), column_keys(names(columns)),
    incomparables = ""
  )
  found[is.na(found)] <- loose[is.na(found)]
  if (anyNA(found)) {
    stop_faseg(
      "`", arg, "` names ", quote_labels(wanted[is.na(found)]), ", which is ",
      "not a column of `x`. The columns are ",
      quote_labels(names(columns), 10L), "."
    )
  }
  unique(found)
}

is_whole <- function(numbers) {
  is.integer(numbers) || all(numbers == round(numbers), na.rm = TRUE)
}

# The first column that write.csv() adds.
has_row_numbers <- function(columns) {
  first <- columns[[1L]]
  if (!is_nameless(names(columns)[1L]) || !is.numeric(first)) {
    return(FALSE)
  }
  first <- first[!is.na(first)]
  is_coordinate <- "Y" %in% names(columns) && is.unsorted(first)
  all(length(columns) > 1L, first >= 0, !is_coordinate) && is_whole(first) &&
    !anyDuplicated(first)
}

# A file read with the wrong separator has whole lines in its first column, or
# in its row names when it has decimal commas too.
refuse_unsplit <- function(columns, row_names) {
  first <- if (is.character(row_names)) row_names else columns[[1L]]
  cells <- if (is_text(first)) sample_cells(first)
  cures <- c(
    semicolons = "read.csv2(), or `sep = \";\"` if it has decimal points",
    tabs = "read.delim()", bars = "`sep = \"|\"`", commas = "read.csv()",
    spaces = "read.table(header = TRUE)"
  )
  patterns <- c(";", "\t", "[|]", ",.*,|-.*[0-9],.*[.]", " -?[0-9]+[.][0-9]")
  if (length(columns) > 1L) {
    patterns <- patterns[1:2]
  }
  shares <- vapply(patterns, function(p) mean(grepl(p, cells)), numeric(1L))
  found <- which(shares > 0.8)[1L]
  if (!is.na(found)) {
    stop_faseg(
      "`x` has several fields in one column, such as ",
      quote_labels(strtrim(cells[1L], 40L)), ". The file is separated by ",
      names(cures)[found], ": read it with ", cures[[found]], "."
    )
  }
}

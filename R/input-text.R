# Cleans the text in a table's cells, and converts it to numbers.

# The ways of writing "no value", in lower case.
missing_words <- c(
  "", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "missing", "-", "--",
  ".", "?"
)

# Trims white space, no-break spaces and byte-order marks from both ends. Bytes
# that are invalid in the text's encoding are escaped, so that regular
# expressions work on the result.
trim_text <- function(text) {
  text <- as.character(text)
  # R refuses to compare or to translate text that is marked as bytes.
  marked <- which(Encoding(text) == "bytes")
  if (length(marked) > 0L) Encoding(text[marked]) <- "unknown"
  invalid <- !validEnc(text)
  text[invalid] <- iconv(text[invalid], "", "ASCII", sub = "byte")
  latin <- Encoding(text) == "latin1"
  text[latin] <- enc2utf8(text[latin])
  # By bytes, so that a locale without UTF-8 leaves the letters as they are.
  space <- "([ \t\r\n]|\\xc2\\xa0|\\xef\\xbb\\xbf)+"
  edges <- paste0("^", space, "|", space, "$")
  padded <- grep(edges, text, perl = TRUE, useBytes = TRUE)
  if (length(padded) > 0L) {
    text[padded] <- `Encoding<-`(
      gsub(edges, "", text[padded], perl = TRUE, useBytes = TRUE),
      Encoding(text[padded])
    )
  }
  text
}

# Trimmed text, with NA for the usual ways of writing "no value".
clean_text <- function(text) {
  text <- trim_text(text)
  short <- which(nchar(text, "bytes") <= 7L)
  text[short[tolower(text[short]) %in% missing_words]] <- NA
  text
}

is_text <- function(column) {
  is.character(column) || is.factor(column)
}

# Up to `size` cells spread evenly over a column, as clean text without the
# missing ones. They are enough to tell what kind of column it is.
sample_cells <- function(column, size = 200L) {
  spread <- function(cells) {
    cells[seq(1, length(cells), length.out = min(size, length(cells)))]
  }
  cells <- clean_text(spread(column))
  if (all(is.na(cells))) {
    cells <- clean_text(spread(unique(column)))
  }
  cells[!is.na(cells)]
}

text_to_numbers <- function(text) {
  # Tables copied from typeset text use the Unicode minus sign, U+2212.
  text <- sub("^\\xe2\\x88\\x92", "-", text, perl = TRUE, useBytes = TRUE)
  suppressWarnings(as.numeric(text))
}

# The column called `name` as doubles. Stops at a cell that is neither a number
# nor missing.
as_numbers <- function(column, name) {
  source <- paste("Column", quote_labels(name))
  if (NCOL(column) != 1L || is.list(column)) {
    stop_faseg(
      source, " holds a matrix or a list. Give each series a column of its own."
    )
  }
  if (!is_text(column)) {
    return(as.double(column))
  }
  text <- clean_text(column)
  numbers <- text_to_numbers(text)
  bad <- which(is.na(numbers) & !is.na(text))
  if (length(bad) > 0L) {
    refuse_decimal_commas(text[bad], source)
    stop_faseg(
      source, " holds ", quote_labels(text[bad[1L]]), " in row ", bad[1L],
      ", which is not a number. Correct it, or list it in `na.strings` when ",
      "reading the file. If the column is not a series, remove it.",
      header_advice(bad[1L])
    )
  }
  numbers
}

header_advice <- function(row) {
  if (row <= 5L) {
    paste(
      " If the file has lines above its header, use `skip`. If it has a row",
      "of units, remove that."
    )
  }
}

refuse_decimal_commas <- function(text, source) {
  commas <- grep(
    "^ *[-+]?[0-9. ]*,[0-9][0-9,.]*([eE][-+]?[0-9]+)? *$", text,
    value = TRUE, useBytes = TRUE
  )
  if (length(commas) > 0L) {
    stop_faseg(
      source, " holds text such as ", quote_labels(commas[1L]), ", which ",
      "is a number with a comma. If that is a decimal comma, read the file ",
      "with read.csv2() or `dec = \",\"`. If it separates thousands, remove it."
    )
  }
}

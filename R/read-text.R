# What all the file readers share: decoding a file into a `text` object,
# splitting its lines into fields, and errors that name the file and the line.

# Returns a file as a `text` object: its `path`, its `lines` that are not blank,
# their line `numbers`, and whether it `ends_cleanly` with white space.
# Characters beyond ASCII become "?", unless the file `has_names` of stations.
# `most` limits the bytes that are read, when only the format is wanted.
read_text <- function(path, has_names = FALSE, most = Inf) {
  bytes <- decode_bytes(read_bytes(path, most))
  text <- if (has_names) utf8_text(bytes, path) else ascii_text(bytes)
  if (grepl("\r", text, fixed = TRUE)) {
    text <- gsub("\r\n?", "\n", text, perl = TRUE)
  }
  lines <- strsplit(text, "\n", fixed = TRUE)[[1L]]
  numbers <- which(grepl("[^ \t,]", lines, perl = TRUE))
  list(
    path = path, lines = lines[numbers], numbers = numbers,
    ends_cleanly = !grepl("[^\n \t]", substring(text, nchar(text)))
  )
}

# Converts UTF-16 to UTF-8, drops a byte-order mark and a DOS end-of-file mark,
# and replaces NUL bytes by "?".
decode_bytes <- function(bytes) {
  if (starts_with(bytes, c(0xff, 0xfe)) || starts_with(bytes, c(0xfe, 0xff))) {
    bytes <- iconv(list(bytes), "UTF-16", "UTF-8", "?", toRaw = TRUE)[[1L]]
  }
  if (starts_with(bytes, c(0xef, 0xbb, 0xbf))) {
    bytes <- bytes[-(1:3)]
  }
  if (identical(bytes[length(bytes)], as.raw(0x1a))) {
    bytes <- bytes[-length(bytes)]
  }
  bytes[grepRaw(as.raw(0), bytes, fixed = TRUE, all = TRUE)] <- charToRaw("?")
  bytes
}

# The bytes as ASCII text, with "?" for any other byte. The no-break spaces and
# typeset minus signs of text copied from a web page become plain ones.
ascii_text <- function(bytes) {
  text <- rawToChar(bytes)
  swaps <- c("\\xc2\\xa0" = " ", "\\xe2\\x88\\x92" = "-", "[\\x80-\\xff]" = "?")
  for (odd in names(swaps)) {
    text <- gsub(odd, swaps[[odd]], text, perl = TRUE, useBytes = TRUE)
  }
  text
}

utf8_text <- function(bytes, path) {
  text <- rawToChar(bytes)
  if (validUTF8(text)) {
    return(`Encoding<-`(text, "UTF-8"))
  }
  warn_faseg(
    "File ", quote_labels(path), " is not in UTF-8, and is read as Western ",
    "European. If its names look wrong, save it as UTF-8."
  )
  iconv(text, "CP1252", "UTF-8", sub = "?")
}

keep_lines <- function(text, keep) {
  text$lines <- text$lines[keep]
  text$numbers <- text$numbers[keep]
  text
}

is_comment <- function(lines) {
  grepl("^\\s*#", lines, perl = TRUE)
}

split_fields <- function(lines) {
  strsplit(trimws(lines), "[ \t]+", perl = TRUE)
}

# Stops with the message `...`, after the path and the number in the file of the
# i-th of `text$lines`.
stop_line <- function(text, i, ...) {
  stop_faseg(
    "File ", quote_labels(text$path), ", line ", text$numbers[i], ": ", ...
  )
}

warn_lines <- function(text, i, ...) {
  if (length(i) > 0L) {
    warn_faseg(
      "File ", quote_labels(text$path), ", line", if (length(i) > 1L) "s", " ",
      gsub("\"", "", quote_labels(text$numbers[sort(i)])), ": ", ...
    )
  }
}

refuse_empty <- function(text) {
  if (length(text$lines) == 0L) {
    stop_faseg(
      "File ", quote_labels(text$path), " is empty. Fetch it again, or leave ",
      "it out."
    )
  }
}

# A list with a vector for each capture group of `pattern`, over all lines.
# `...` is the error message for a line that doesn't match.
capture_fields <- function(text, pattern, ...) {
  found <- regexpr(pattern, text$lines, perl = TRUE)
  if (any(found < 0L)) {
    stop_line(text, which(found < 0L)[1L], ...)
  }
  first <- attr(found, "capture.start")
  last <- first + attr(found, "capture.length") - 1L
  lapply(seq_len(ncol(first)), function(k) {
    substring(text$lines, first[, k], last[, k])
  })
}

# Reads the lines into a list of columns. All must have the same number of
# fields: the one of `widths` that is commonest in the first lines. Fields are
# numbers, apart from those numbered in `words`. `format` names the format in
# messages.
read_fields <- function(text, widths, format, words = integer()) {
  if (length(text$lines) == 0L) {
    stop_faseg(
      "File ", quote_labels(text$path), " has the header of a ", format,
      " file, but no positions. It may be cut off: fetch it again."
    )
  }
  counts <- lengths(split_fields(utils::head(text$lines, 9L)))
  width <- widths[which.max(tabulate(match(counts, widths), length(widths)))]
  kinds <- rep(list(0), width)
  kinds[words] <- list("")
  fields <- tryCatch(
    scan(
      text = text$lines, what = kinds, multi.line = FALSE, quote = "",
      na.strings = character(), quiet = TRUE
    ),
    error = function(condition) NULL, warning = function(condition) NULL
  )
  if (length(fields[[1L]]) != length(text$lines) ||
    any(is.infinite(unlist(fields[setdiff(seq_len(width), words)])))) {
    refuse_bad_line(text, width, format, words)
  }
  refuse_cut_number(text)
  fields
}

refuse_bad_line <- function(text, width, format, words) {
  fields <- split_fields(text$lines)
  bad <- which(lengths(fields) != width)[1L]
  if (!is.na(bad)) {
    stop_line(
      text, bad, "found ", length(fields[[bad]]), " fields where this ", format,
      " file needs ", width, ". The line is cut off or damaged: remove it, or ",
      "fetch the file again."
    )
  }
  cells <- matrix(unlist(fields), width)
  numbers <- suppressWarnings(as.numeric(cells))
  wrong <- !is.finite(numbers) & !is.nan(numbers) & !row(cells) %in% words
  cell <- arrayInd(which(wrong)[1L], dim(cells))
  stop_line(
    text, cell[2L], "field ", cell[1L], " is ", quote_labels(cells[cell]),
    ", where a ", format, " file has a number. Correct or remove the line."
  )
}

# Stops if the file seems cut off inside its very last number, which leaves the
# count of fields right. The sign is a last line with no newline, and with fewer
# decimals than the lines before it.
refuse_cut_number <- function(text) {
  last <- length(text$lines)
  if (text$ends_cleanly || last < 3L) {
    return(invisible())
  }
  ending <- trimws(utils::tail(text$lines, 20L))
  decimals <- nchar(sub("^.*\\s[-+]?[0-9]*[.]?([0-9]*)$|^.*$", "\\1", ending))
  usual <- unique(decimals[-length(decimals)])
  if (length(usual) == 1L && decimals[length(decimals)] < usual) {
    stop_line(
      text, last, "the file ends in the middle of a number. It is cut off: ",
      "remove the line, or fetch the file again."
    )
  }
}

# Returns the `text` of a .csv file with tabs between the cells, no quotes, and
# decimal points. A spreadsheet may have saved it with quotes, another separator
# and decimal commas.
with_tabs <- function(text) {
  text <- keep_lines(text, !grepl("^\\s*(#|\"?sep=)", text$lines, perl = TRUE))
  last <- unlist(strsplit(utils::tail(text$lines, 3L), ""))
  marks <- c("\t", ";", ",")
  counts <- tabulate(match(last, marks), 3L)
  # Decimal commas can be as many as the separators, so a tab or a semicolon
  # wins with half the count of the commonest mark.
  mark <- marks[counts >= 0.5 * max(counts)][1L]
  lines <- if (mark == "\t") text$lines else chartr("\t", " ", text$lines)
  unquoted <- paste0("\"[^\"]*\"(*SKIP)(*FAIL)|", mark)
  lines <- gsub("\"", "", gsub(unquoted, "\t", lines, perl = TRUE))
  if (mark != ",") {
    decimal <- "(\t *-?\\d+),(\\d+ *)(?=\t|$)"
    lines <- gsub(decimal, "\\1.\\2", lines, perl = TRUE)
  }
  text$lines <- lines
  keep_lines(text, grepl("\\S", lines, perl = TRUE))
}

# The capture groups of `pattern` in the first line that matches, ignoring case.
# NULL if none does.
header_match <- function(lines, pattern) {
  found <- regmatches(lines, regexec(pattern, lines, TRUE, perl = TRUE))
  unlist(utils::head(found[lengths(found) > 0L], 1L))[-1L]
}

# The first group of `pattern` in each text; NA where it does not match.
first_group <- function(text, pattern) {
  found <- regexpr(pattern, text, ignore.case = TRUE, perl = TRUE)
  first <- attr(found, "capture.start")[, 1L]
  last <- first + attr(found, "capture.length")[, 1L] - 1L
  replace(substring(text, first, last), found < 0L, NA)
}

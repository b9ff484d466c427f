# Reads GNSS positions in the .pos and .csv formats of the Plate Boundary
# Observatory (PBO).

# Splits a file into its `header` and its `body`, and finds its `station`.
split_pbo <- function(text, in_body) {
  header <- keep_lines(text, !in_body)
  station <- header_match(header$lines, "4-character ID[\\s:,;]+([^\\s,;]+)")
  list(
    header = header,
    body = keep_lines(text, in_body & !is_comment(text$lines)),
    station = if (length(station) > 0L) station else file_station(text$path)
  )
}

read_pbo_pos <- function(text) {
  # The header runs up to the first line that starts with a date.
  dated <- grepl("^\\s*[0-9]+([^-0-9]|-[0-9]|$)", text$lines, perl = TRUE)
  file <- split_pbo(text, cumsum(dated) > 0L)
  # The last column, the kind of solution, may be blank.
  file$body$lines <- sub(
    "^(\\s*(?:\\S+\\s+){23}[-0-9.]+)\\s*$", "\\1 blank", file$body$lines,
    perl = TRUE
  )
  fields <- read_fields(file$body, 25L, "PBO .pos", words = 25L)
  positions(
    file$body, file$station, compact_days(fields[[1L]]),
    fields[c(17L, 16L, 18L)], fields[c(20L, 19L, 21L)], 1000,
    place = fields[c(14L, 13L, 15L)]
  )
}

read_pbo_csv <- function(text) {
  text <- with_tabs(text)
  titled <- grep("(^|\t) *North \\(mm?\\)", text$lines, TRUE, perl = TRUE)[1L]
  titles <- trimws(strsplit(text$lines[titled], "\t", fixed = TRUE)[[1L]])
  columns <- pbo_columns(titles)
  if (anyNA(columns)) {
    stop_line(
      text, if (is.na(titled)) 1L else titled, "a PBO .csv header ends with ",
      "the columns \"Date, North (mm), East (mm), Vertical (mm)\" and their ",
      "standard deviations. Restore that line and its columns."
    )
  }
  file <- split_pbo(text, seq_along(text$lines) > titled)
  body <- pick_cells(file$body, titles, columns)
  fields <- read_fields(body, 7L, "PBO .csv", words = 1L)
  unit <- header_match(titles[columns[2L]], "\\((mm?)\\)")
  positions(
    body, file$station, pbo_days(body, fields[[1L]]),
    fields[c(3L, 2L, 4L)], fields[c(6L, 5L, 7L)],
    millimetres_per[[tolower(unit)]],
    place = pbo_csv_place(file$header$lines)
  )
}

# The column numbers of the date, of north, east and up, and of their three
# sigmas. NA for a column that is not found.
pbo_columns <- function(titles) {
  find <- function(pattern) grep(pattern, titles, ignore.case = TRUE)[1L]
  axes <- c("^North", "^East", "^Vertical")
  values <- vapply(paste(axes, "\\(mm?\\)"), find, 0L)
  sigmas <- vapply(paste(axes, "Std"), find, 0L)
  if (all(is.na(sigmas)) && isTRUE(max(values) + 3L <= length(titles))) {
    sigmas <- values + 3L
  }
  unname(c(find("^Date$"), values, sigmas))
}

# Keeps the cells in `columns` on each line, with spaces between them.
pick_cells <- function(text, titles, columns) {
  # One cell beyond the last that is used is required, if the file has one. It
  # proves that the last number was not cut off.
  needed <- min(max(columns) + 1L, max(which(nzchar(titles))))
  cells <- strsplit(text$lines, "\t", fixed = TRUE)
  filled <- lengths(strsplit(trimws(text$lines, "right"), "\t", fixed = TRUE))
  bad <- which(lengths(cells) < needed | filled > length(titles))[1L]
  if (!is.na(bad)) {
    stop_line(
      text, bad, "found ", filled[bad], " fields where the header names ",
      sum(nzchar(titles)), ". The line is cut off or damaged: remove it, or ",
      "fetch the file again."
    )
  }
  picked <- trimws(vapply(cells, `[`, character(length(columns)), columns))
  # Each cell is made a single word, so that a bad cell cannot shift the others.
  picked <- chartr(" ", "_", replace(picked, !nzchar(picked), "(empty)"))
  text$lines <- vapply(seq_along(cells), function(k) {
    paste(picked[, k], collapse = " ")
  }, "")
  text$ends_cleanly <- text$ends_cleanly || needed > max(columns)
  text
}

pbo_days <- function(text, dates) {
  bad <- which(!grepl("^[0-9]{4}[-/][0-9]+[-/][0-9]+$", dates))[1L]
  if (!is.na(bad)) {
    stop_line(
      text, bad, "the date ", quote_labels(dates[bad]), " is not written as ",
      "2005-09-28 is. A spreadsheet may have changed it: use the original file."
    )
  }
  as.double(parse_iso(dates, "UTC"))
}

pbo_csv_place <- function(header) {
  titles <- c("East Longitude", "North Latitude", "meters")
  place <- lapply(titles, function(title) {
    found <- header_match(header, paste0("[\\s,;](-?[0-9.]+) ", title))
    text_to_numbers(c(found, NA)[1L])
  })
  if (!anyNA(place[1:2])) place
}

# The header runs up to the first line that starts with a date.
split_pbo <- function(text) {
  dated <- grepl("^\\s*[0-9]+([^-0-9]|-[0-9]|$)", text$lines, perl = TRUE)
  in_body <- cumsum(dated) > 0L
  header <- keep_lines(text, !in_body)
  station <- header_match(header$lines, "4-character ID\\s*[:,]\\s*([^ \t,]+)")
  list(
    header = header,
    body = keep_lines(text, in_body & !is_comment(text$lines)),
    station = if (length(station) > 0L) station else file_station(text$path)
  )
}

read_pbo_pos <- function(text) {
  file <- split_pbo(text)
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
  # A spreadsheet may have saved the file with quotes or another separator.
  text$lines <- chartr(";\t", ",,", gsub("\"", "", text$lines, fixed = TRUE))
  file <- split_pbo(keep_lines(text, grepl("[^ ,]", text$lines, perl = TRUE)))
  header <- file$header$lines
  unit <- header_match(
    header, "^\\s*Date\\s*,\\s*North \\((mm?)\\)\\s*,\\s*East.*?,\\s*Vertical"
  )
  if (length(unit) == 0L) {
    stop_line(
      file$header, length(header), "a PBO .csv header ends with the columns ",
      "\"Date, North (mm), East (mm), Vertical (mm)\". Restore that line."
    )
  }
  body <- file$body
  body$lines <- chartr(",", " ", body$lines)
  fields <- read_fields(body, 8L, "PBO .csv", words = c(1L, 8L))
  place <- header_match(
    header, "(-?[0-9.]+) North Latitude,\\s*(-?[0-9.]+) East Longitude"
  )
  height <- c(header_match(header, "(-?[0-9.]+) meters"), NA)[1L]
  dates <- fields[[1L]]
  dates[!grepl("^[0-9]{4}[-/][0-9]+[-/][0-9]+$", dates)] <- NA
  positions(
    body, file$station, as.double(parse_iso(dates, "UTC")),
    fields[c(3L, 2L, 4L)], fields[c(6L, 5L, 7L)],
    millimetres_per[[tolower(unit)]],
    place = if (length(place) > 0L) {
      as.list(text_to_numbers(c(rev(place), height)))
    }
  )
}

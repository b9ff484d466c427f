# Reads the daily series and the station lists of ECA&D, which is the European
# Climate Assessment and Dataset.

# Patterns for the line of column titles, in a series and in a list of stations.
eca_titles <- "(?i)^(?=.*\\bDATE\\b)(?=.*\\bQ_[A-Z]{2}\\b)[\\w\\s,;\"]+$"
eca_list_titles <- "(?i)^\\W*((STA|SOU)ID\\W+)+(STA|SOU)NAME\\W+CN\\W+LAT\\b"

# Each element's unit. A file holds whole numbers, of which `steps` make one
# unit.
eca_elements <- data.frame(
  element = c(
    "TG", "TN", "TX", "RR", "PP", "SS", "FG", "FX", "CC", "DD", "HU", "QQ", "SD"
  ),
  unit = c(
    rep("\u00b0C", 3L), "mm", "hPa", "h", "m/s", "m/s", "okta", "\u00b0", "%",
    "W/m2", "cm"
  ),
  steps = rep(c(10, 1), c(8L, 5L))
)

read_eca <- function(path, options) {
  file <- split_eca(read_text(path), eca_titles)
  element <- sub("^Q_", "", grep("^Q_", file$titles, value = TRUE))
  known <- eca_elements[match(element[1L], eca_elements$element), ]
  usual <- c("STAID", "SOUID", "DATE", known$element, paste0("Q_", element[1L]))
  if (!setequal(c("STAID", "SOUID", file$titles), usual)) {
    stop_line(
      file$header, length(file$header$lines), "ECA&D's columns are STAID, ",
      "SOUID, DATE, one element and its quality code. The element is one of ",
      toString(eca_elements$element), ". Read any other table with read.csv()."
    )
  }
  fields <- eca_fields(file$body, file$titles)
  days <- civil_days(
    fields$DATE %/% 10000, fields$DATE %/% 100 %% 100, fields$DATE %% 100
  )
  quality <- fields[[paste0("Q_", element)]]
  bad <- which(is.na(days) | fields$DATE < 16e6 | fields$DATE > 22e6)
  refuse_eca_field(file$body, bad, fields$DATE, "a date, such as 19610131")
  bad <- which(!quality %in% c(0L, 1L, 9L))
  refuse_eca_field(file$body, bad, quality, "a quality code: 0, 1 or 9")
  value <- fields[[element]]
  value[value == -9999L | quality == 9L] <- NA
  trace <- element %in% c("RR", "SS") & value %in% -1L
  source <- if (is.null(fields$SOUID)) "" else eca_labels(fields$SOUID)
  rows <- list(
    line = seq_along(days), station = eca_stations(file$header, fields),
    element = rep(element, length(days)), step = days,
    value = replace(value, trace, 0L) / eca_steps(file$header, known),
    measurement_flag = c("", "T")[trace + 1L],
    quality_flag = eca_labels(quality),
    source_flag = rep_len(source, length(days)),
    flagged = quality == 1L
  )
  wanted <- is_wanted_station(rows$station, options$stations)
  station_record(file$body, lapply(rows, `[`, wanted), known$unit)
}

# Splits a file at the line that matches the pattern `titles`. Returns the
# `header` up to that line, the tab-separated `body`, and the column `titles`.
split_eca <- function(text, titles) {
  last <- grep(titles, utils::head(text$lines, 200L), perl = TRUE)[1L]
  below <- with_tabs(keep_lines(text, seq_along(text$lines) > last))
  list(
    header = keep_lines(text, seq_len(last)), body = below,
    titles = split_fields(gsub("\\W", " ", toupper(text$lines[last])))[[1L]]
  )
}

eca_fields <- function(text, titles) {
  if (length(text$lines) == 0L) {
    stop_faseg(
      "File ", quote_labels(text$path), " has ECA&D's header, but no values. ",
      "Fetch it again, or leave it out."
    )
  }
  whole <- paste(rep(" *[-+]?\\d{1,9} *", length(titles)), collapse = "\t")
  bad <- which(!grepl(paste0("^", whole, "\\s*$"), text$lines, perl = TRUE))
  if (length(bad) > 0L) {
    stop_line(
      text, bad[1L], "a line of ECA&D has a whole number for each of ",
      toString(titles), ", with commas between them. It is cut off or has ",
      "been changed: correct it, or fetch the file again."
    )
  }
  kinds <- stats::setNames(rep(list(0L), length(titles)), titles)
  scan(text = text$lines, what = kinds, quiet = TRUE)
}

refuse_eca_field <- function(text, bad, field, meaning) {
  if (length(bad) > 0L) {
    stop_line(
      text, bad[1L], field[bad[1L]], " is not ", meaning, ". Correct or ",
      "remove the line."
    )
  }
}

# The number by which the file's values are divided. A scale in the header, as
# in "TX : Maximum temperature in 0.1 C", overrides that of the `known` element.
eca_steps <- function(header, known) {
  pattern <- paste0("\\b", known$element, "\\s*:.* in (1|0[.]0*1)(?![0-9.])")
  c(round(1 / as.double(header_match(header$lines, pattern))), known$steps)[1L]
}

# Each row's station code, such as "STAID000162". The sources of one station can
# overlap in time, so a series that is not blended is named by its source
# (SOUID).
eca_stations <- function(header, fields) {
  clues <- c(header$lines, basename(header$path))
  number <- function(id) {
    pattern <- paste0("(?:\\(", id, ":\\s*|_", id, ")(\\d{1,9})")
    as.integer(header_match(clues, pattern))
  }
  unblended <- length(number("SOUID")) > 0L ||
    any(grepl("is the non-?blended", clues, ignore.case = TRUE))
  id <- if (unblended) "SOUID" else "STAID"
  numbers <- if (is.null(fields[[id]])) number(id) else fields[[id]]
  if (length(numbers) == 0L) {
    stop_faseg(
      "File ", quote_labels(header$path), " does not name its station. Give ",
      "it its original name, such as TX_STAID000162.txt."
    )
  }
  rep_len(eca_labels(numbers, paste0(id, "%06d")), length(fields$DATE))
}

# Formats each distinct number once.
eca_labels <- function(numbers, style = "%d") {
  distinct <- unique(numbers)
  sprintf(style, distinct)[match(numbers, distinct)]
}

# The places of `codes` in stations.txt or sources.txt. The lines of other
# stations are left unchecked, and a name may hold commas.
read_eca_inventory <- function(path, codes) {
  file <- split_eca(read_text(path, has_names = TRUE), eca_list_titles)
  ids <- intersect(file$titles, c("STAID", "SOUID"))
  # A list with both STAID and SOUID gives the places of the last of the two, as
  # a source may lie elsewhere than its station.
  id <- ids[length(ids)]
  lead <- paste0("^", strrep("[^\t]*\t", length(ids) - 1L), " *(\\d{1,9}) *\t")
  numbers <- sub(paste0(lead, ".*|.*"), "\\1", file$body$lines, perl = TRUE)
  listed <- sprintf("%s%06d", id, as.integer(numbers))
  text <- keep_lines(file$body, listed %in% codes)
  if (length(text$lines) == 0L) {
    return(station_list())
  }
  angle <- "\t *([-+]?)(\\d+):([0-6]\\d):([0-6]\\d) *"
  fields <- capture_fields(
    text,
    paste0(lead, "(.*)\t[^\t]*", angle, angle, "\t *(-?[0-9.]*) *(?:\t|$)"),
    "a line of ECA&D's list has the name, the country, the latitude and the ",
    "longitude as in +52:06:00, and the height. Correct the line, or move the ",
    "file away to do without coordinates."
  )
  degrees <- function(k) {
    parts <- lapply(fields[k + 1:3], as.double)
    ifelse(fields[[k]] == "-", -1, 1) *
      (parts[[1L]] + parts[[2L]] / 60 + parts[[3L]] / 3600)
  }
  without_place_codes(station_list(
    listed[listed %in% codes], degrees(7L), degrees(3L),
    text_to_numbers(fields[[11L]]), trimws(chartr("\t", ",", fields[[2L]]))
  ))
}

# Reads changes of equipment from GAMIT's station.info. Each line is a session:
# a period in which a station's equipment stayed the same.

station_info_header <- "^[*]SITE\\s.*Session Start"

# GAMIT's column labels, with the pattern of a cell in each column.
station_info_cells <- local({
  time <- "[0-9]{1,4}\\s+[0-9]{1,3}(?:\\s+[0-9]{1,2}){3}"
  number <- "[-+]?[0-9]*[.]?[0-9]+[.]?|-+"
  words <- "(?>\\S+(?: \\S+)*)"
  c(
    "*SITE" = "\\S{4}", "Station Name" = ".*?", Sessn = "[0-9]",
    "Session Start" = time, "Session Stop" = time, "Ant Ht" = number,
    "Ant N" = number, "Ant E" = number, AntDAZ = number, HtCod = "\\S+",
    RcvCod = "\\S+", AntCod = "\\S+", Dome = "\\S+", SwVer = "\\S+",
    Vers = words, "Receiver Type" = words, "Receiver SN" = words,
    "Antenna Type" = words, "Antenna SN" = words
  )
})

read_station_info <- function(text) {
  is_header <- grepl(station_info_header, text$lines, TRUE, perl = TRUE)
  is_session <- grepl("^\\s+[^\\s#*!]", text$lines, perl = TRUE)
  # Files that were joined end to end have a header each.
  headers <- text$lines[is_header]
  header <- headers[pmax(cumsum(is_header), 1L)][is_session]
  text <- keep_lines(text, is_session)
  cells <- matrix(NA_character_, length(header), length(station_info_cells))
  colnames(cells) <- names(station_info_cells)
  for (one in unique(header)) {
    own <- session_cells(text$lines[header == one], one)
    cells[header == one, colnames(own)] <- own
  }
  start <- session_starts(text, cells[, "Session Start"])
  station <- toupper(cells[, "*SITE"])
  rows <- order(station, start, na.last = NA, method = "radix")
  settings <- session_settings(cells[rows, , drop = FALSE])
  changed <- changed_values(settings, station[rows])
  equipment_events(station[rows], floor(start[rows]), changed)
}

# A text matrix with a row per line and a column per label in `header`. Cells
# are cut at the labels' positions. A line that is out of alignment or too short
# is split at its white space instead, and is NA if that fails too.
session_cells <- function(lines, header) {
  first <- vapply(names(station_info_cells), function(label) {
    regexpr(paste0("(?<!\\S)\\Q", label, "\\E"), header, TRUE, perl = TRUE)
  }, 0L)
  first <- sort(first[first > 0L])
  patterns <- station_info_cells[names(first)]
  cells <- cells_under_labels(lines, first)
  needed <- first[!names(first) %in% c("Antenna SN", "AntDAZ")]
  straddles <- paste0(".{", first[-1L] - 3L, "}\\S{3}", collapse = "|")
  slipped <- grepl(paste0("^(?:", straddles, ")"), lines, perl = TRUE) |
    grepl("\t", lines, fixed = TRUE) | nchar(lines) < max(needed)
  for (label in intersect(c("*SITE", "Session Start"), names(first))) {
    whole <- paste0("^", patterns[[label]], "$")
    slipped <- slipped | !grepl(whole, cells[, label], perl = TRUE)
  }
  cells[slipped, ] <- split_sessions(lines[slipped], patterns)
  cells
}

# Cuts `lines` into cells at `first`, the position at which each label starts.
cells_under_labels <- function(lines, first) {
  # Two blanks separate the columns, so a cell may be one character out of place
  # either way.
  last <- c(first[-1L] - 2L, max(first) + 20L)
  cells <- Map(function(from, to) {
    cell <- substr(lines, from, to)
    distinct <- unique(cell)
    trimws(distinct)[match(cell, distinct)]
  }, first - 1L, last)
  # A comment may follow the last cell.
  cells[[length(cells)]] <- sub("(  |[!#]).*", "", cells[[length(cells)]])
  do.call(cbind, cells)
}

# Splits `lines` by matching the cells' `patterns` in turn. A line that doesn't
# match gives NA.
split_sessions <- function(lines, patterns) {
  whole <- paste0("^", paste0("\\s+(", patterns, ")", collapse = ""), "(?!\\S)")
  found <- regexpr(whole, lines, perl = TRUE)
  first <- attr(found, "capture.start")
  cells <- substring(lines, first, first + attr(found, "capture.length") - 1L)
  replace(cells, rep(found < 0L, length(patterns)), NA)
}

# The start of each session in days since 1970, with the time of day as a
# fraction. Day 0 is read as the first of its year, and a start of all zeros is
# -Inf.
session_starts <- function(text, cells) {
  cells[is.na(cells)] <- "NA NA NA NA NA"
  parts <- matrix(scan(text = cells, quiet = TRUE), 5L)
  start <- ordinal_days(full_year(parts[1L, ]), pmax(parts[2L, ], 1)) +
    colSums(parts[3:5, , drop = FALSE] / c(24, 1440, 86400))
  start[colSums(parts) %in% 0] <- -Inf
  start[parts[1L, ] > 2200] <- NA
  remedy <- paste(
    "Put each value under its label in the *SITE line, and write the start as",
    "in \"2012 299 00 00 00\"."
  )
  if (length(start) > 0L && all(is.na(start))) {
    stop_line(text, 1L, "no session can be read. ", remedy)
  }
  warn_lines(
    text, which(is.na(start)), "a session that cannot be read or dated is ",
    "left out. ", remedy
  )
  start
}

# The equipment settings of each session, for changed_values().
session_settings <- function(cells) {
  name <- function(label, ...) equipment_name(cells[, label], ...)
  number <- function(label) text_to_numbers(cells[, label])
  list(
    "antenna type" = name("Antenna Type"), "antenna type" = name("AntCod"),
    "antenna serial number" = name("Antenna SN"), radome = name("Dome", "NONE"),
    "antenna height" = number("Ant Ht"),
    # Both codes measure the height to the antenna's reference point.
    "antenna height" = sub("DHPAB", "DHARP", name("HtCod"), fixed = TRUE),
    "antenna eccentricity" = number("Ant N"),
    "antenna eccentricity" = number("Ant E"),
    "antenna alignment" = number("AntDAZ") %% 360,
    "receiver type" = name("Receiver Type"), "receiver type" = name("RcvCod"),
    "receiver serial number" = name("Receiver SN"), firmware = name("Vers"),
    firmware = text_to_numbers(name("SwVer"))
  )
}

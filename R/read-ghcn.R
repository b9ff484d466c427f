# Reads the files of the Global Historical Climatology Network: monthly
# temperature, monthly precipitation, daily values, and the inventories of
# stations.

# The fixed-width formats. The first `head` characters of a line are the
# station's code, the date and a four-letter element. Each of the `n` months or
# days then has five characters for its value and one for each of three flags.
ghcn_layouts <- list(
  temperature = list(
    name = "GHCN-Monthly", date = "\\d{4}", head = 19L, n = 12L
  ),
  daily = list(
    name = "GHCN-Daily", date = "\\d{4}(?:0[1-9]|1[0-2])", head = 21L, n = 31L
  )
)

read_ghcn_temperature <- function(path, options) {
  text <- read_ghcn_lines(path, ghcn_layouts$temperature, options)
  elements <- substr(text$lines, 16L, 19L)
  bad <- which(!elements %in% c("TAVG", "TMAX", "TMIN"))
  if (length(bad) > 0L) {
    stop_line(
      text, bad[1L], "the element ", quote_labels(elements[bad[1L]]), " has ",
      "no known unit in this format, which holds TAVG, TMAX or TMIN. Remove ",
      "its lines."
    )
  }
  rows <- ghcn_cells(text, ghcn_layouts$temperature)
  rows$step <- 12L * as.integer(substr(text$lines, 12L, 15L))[rows$line] + 0:11
  rows$value <- rows$value / 100
  # The quality flag "A" only names a method of adjustment.
  rows$flagged <- !rows$quality_flag %in% c("", "A") |
    rows$measurement_flag == "E"
  station_record(text, rows, "\u00b0C")
}

# The supported daily elements, by their unit. A file holds whole numbers, of
# which `steps` make one unit. The elements that are left out are kinds of
# weather, times, directions and totals of several days.
ghcn_daily_elements <- data.frame(
  pattern = c(
    "TMAX|TMIN|TAVG|TOBS|ADPT|AWBT|MNPN|MXPN|S[NX][0-8][1-7]",
    "PRCP|EVAP|THIC|WESD|WESF", "SNOW|SNWD", "AWND|WSF[125GIM]",
    "AC[MS][CH]|PSUN|RHAV|RHMN|RHMX", "FRGB|FRGT|FRTH|GAHT", "TSUN", "WDMV",
    "ASLP|ASTP"
  ),
  unit = c("\u00b0C", "mm", "mm", "m/s", "%", "cm", "min", "km", "hPa"),
  steps = c(10, 10, 1, 10, 1, 1, 1, 1, 10)
)

read_ghcn_daily <- function(path, options) {
  text <- read_ghcn_lines(path, ghcn_layouts$daily, options)
  elements <- substr(text$lines, 18L, 21L)
  kind <- rep(NA_integer_, length(elements))
  for (k in seq_len(nrow(ghcn_daily_elements))) {
    kind[grepl(ghcn_daily_elements$pattern[k], elements)] <- k
  }
  wanted <- !is.na(kind) & is_wanted_element(elements, options)
  text <- keep_lines(text, wanted)
  units <- ghcn_daily_elements[kind[wanted], ]
  rows <- ghcn_cells(text, ghcn_layouts$daily)
  part <- function(...) as.integer(substr(text$lines, ...))[rows$line]
  day <- rep_len(1:31, length(rows$line))
  rows$step <- civil_days(part(12L, 15L), part(16L, 17L), day)
  bad <- which(is.na(rows$step) & !is.na(rows$value))[1L]
  if (!is.na(bad)) {
    stop_line(
      text, rows$line[bad], "day ", day[bad], " has a value, but that month ",
      "has no such day. Correct the line, or fetch the file again."
    )
  }
  rows$value <- rows$value / units$steps[rows$line]
  rows$flagged <- nzchar(rows$quality_flag)
  rows$presumed <- rows$measurement_flag == "P"
  rows <- lapply(rows, `[`, !is.na(rows$step))
  record <- station_record(text, rows, unique(units$unit))
  record$elements <- unique(elements[!is.na(kind)])
  c(record, list(skipped = unique(elements[is.na(kind)])))
}

# The lines of the wanted stations. Every character's place is checked, because
# a shifted line would still give numbers. An editor may have trimmed the blank
# flags at the end of a line.
read_ghcn_lines <- function(path, layout, options) {
  text <- read_text(path)
  text <- keep_lines(text, !is_comment(text$lines))
  value <- "(?: {4}| {3}[-0-9]| {2}[-0-9]\\d| [-0-9]\\d{2}|[-0-9]\\d{3})\\d"
  whole <- paste0(
    "^\\S{11}", layout$date, "[A-Z][A-Z0-9]{3}(?:", value, "[ A-Za-z]{2}.){",
    layout$n - 1L, "}", value, "(?:[ A-Za-z]{2}.|[ A-Za-z]{0,2})\\s*$"
  )
  bad <- which(!grepl(whole, text$lines, perl = TRUE))
  if (length(bad) > 0L) {
    stop_line(
      text, bad[1L], "this is not a whole line of ", layout$name, ", which ",
      "has a station, a date, an element and ", layout$n, " values in ",
      layout$head + 8L * layout$n, " fixed columns. It is cut off, or its ",
      "spaces have changed: fetch the file again."
    )
  }
  codes <- substr(text$lines, 1L, 11L)
  keep_lines(text, is_wanted_station(codes, options$stations))
}

# Cuts the lines into parallel vectors with an element per month or day. Values
# stay in the file's units.
ghcn_cells <- function(text, layout) {
  line <- rep(seq_along(text$lines), each = layout$n)
  before <- layout$head + 8L * (seq_len(layout$n) - 1L)
  cell <- function(from, to) {
    substring(text$lines[line], before + from, before + to)
  }
  flag <- function(column) {
    flags <- cell(column, column)
    replace(flags, flags == " ", "")
  }
  value <- as.integer(cell(1L, 5L))
  list(
    line = line, station = substr(text$lines, 1L, 11L)[line],
    element = substr(text$lines, layout$head - 3L, layout$head)[line],
    value = replace(value, value == -9999L, NA), measurement_flag = flag(6L),
    quality_flag = flag(7L), source_flag = flag(8L)
  )
}

ghcn_list_line <- "^\\S{11} [ 0-9.-]{7}\\d [ 0-9.-]{8}\\d [ 0-9.-]{5}\\d( |$)"

# The places of the stations in an inventory. In the `daily` one the name starts
# three characters later, after a state.
read_ghcn_inventory <- function(path, daily) {
  text <- read_text(path, has_names = TRUE)
  text <- keep_lines(text, !is_comment(text$lines))
  refuse_empty(text)
  column <- function(from, to) substr(text$lines, from, to)
  places <- station_list(
    column(1L, 11L), text_to_numbers(column(22L, 30L)),
    text_to_numbers(column(13L, 20L)), text_to_numbers(column(32L, 37L)),
    trimws(if (daily) column(42L, 71L) else column(39L, 68L))
  )
  aligned <- grepl(ghcn_list_line, text$lines, perl = TRUE)
  bad <- which(!aligned | is.na(places$longitude + places$latitude))
  if (length(bad) > 0L) {
    stop_line(
      text, bad[1L], "this is not a line of a GHCN inventory, which has the ",
      "station, latitude, longitude, height and name in fixed columns. Fetch ",
      "the file again, or move it away to do without coordinates."
    )
  }
  without_place_codes(places)
}

# A line of monthly precipitation, after with_tabs(). It captures the station,
# name, latitude, longitude, height, month, value and three flags.
ghcn_precipitation_line <- local({
  number <- " *(-?\\d+[.]?\\d*(?:[eE][-+]?\\d+)?) *"
  flag <- " *(\\w?) *"
  paste(
    "^ *([\\w-]{11}) *", "(.*)", number, number, number, number, number, flag,
    flag, flag, " *[0-9.]*\\s*$",
    sep = "\t"
  )
})

is_ghcn_precipitation <- function(text) {
  any(grepl(ghcn_precipitation_line, with_tabs(text)$lines, perl = TRUE))
}

read_ghcn_precipitation <- function(path, options) {
  text <- with_tabs(read_text(path, has_names = TRUE))
  fields <- capture_fields(
    text, ghcn_precipitation_line,
    "this is not a whole line of GHCN-Monthly's precipitation, which has ",
    "eleven fields, with numbers in the third to the seventh. Remove it, or ",
    "fetch the file again."
  )
  stamp <- as.double(fields[[6L]])
  bad <- which(!stamp %% 100 %in% 1:12 | !stamp %/% 100 %in% 1000:9999)[1L]
  if (!is.na(bad)) {
    stop_line(
      text, bad, fields[[6L]][bad], " is not a year and a month, such as ",
      "196101. Correct or remove the line."
    )
  }
  line <- which(is_wanted_station(fields[[1L]], options$stations))
  fields <- lapply(fields, `[`, line)
  tenths <- as.double(fields[[7L]])
  # -1 means a trace of precipitation.
  tenths[tenths == -1] <- 0
  tenths[tenths == -9999] <- NA
  latest <- which(!duplicated(fields[[1L]], fromLast = TRUE))
  number <- function(k) text_to_numbers(fields[[k]][latest])
  rows <- list(
    line = line, station = fields[[1L]], element = rep("PRCP", length(line)),
    step = (12 * (stamp %/% 100) + stamp %% 100 - 1)[line],
    value = tenths / 10, measurement_flag = fields[[8L]],
    quality_flag = fields[[9L]], source_flag = fields[[10L]],
    flagged = !fields[[9L]] %in% c("", "A")
  )
  station_record(text, rows, "mm", without_place_codes(station_list(
    fields[[1L]][latest], number(4L), number(3L), number(5L),
    trimws(gsub("\t", ",", fields[[2L]][latest], fixed = TRUE))
  )))
}

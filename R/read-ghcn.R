# Each reader returns `rows` (station, element, month, value and three flags),
# the `text` and the `line` of each row for messages, the `places` of the
# stations and the `unit`. Months count from January of year 0.

# The code, the year and the element take 19 columns. Each month then has five
# for its value and one for each flag.
read_ghcn_temperature <- function(path, inventories, stations) {
  text <- read_text(path)
  text <- keep_lines(text, !is_comment(text$lines))
  check_ghcn_lines(text)
  wanted <- is_wanted_station(substr(text$lines, 1L, 11L), stations)
  text <- keep_lines(text, wanted)
  line <- rep(seq_along(text$lines), each = 12L)
  head <- function(from, to) substr(text$lines, from, to)
  cell <- function(from, to) {
    substring(text$lines[line], from + 8L * 0:11, to + 8L * 0:11)
  }
  flag <- function(column) blank_to_empty(cell(column, column))
  hundredths <- as.integer(cell(20L, 24L))
  rows <- list(
    station = head(1L, 11L)[line], element = head(16L, 19L)[line],
    month = 12L * as.integer(head(12L, 15L))[line] + 0:11,
    value = replace(hundredths, hundredths == -9999L, NA) / 100,
    measurement_flag = flag(25L), quality_flag = flag(26L),
    source_flag = flag(27L)
  )
  inventories <- unique(c(partner_file(path, "inv"), inventories))
  places <- lapply(inventories[!is.na(inventories)], read_ghcn_inventory)
  text$lines <- NULL
  list(
    rows = rows, text = text, line = line, unit = "\u00b0C",
    places = stack_tables(c(list(station_list()), places))
  )
}

blank_to_empty <- function(flags) {
  replace(flags, flags == " ", "")
}

# A shifted line would still give numbers, so every column is checked. An
# editor may have trimmed the blank flags at the end.
check_ghcn_lines <- function(text) {
  value <- "(?: {4}| {3}[-0-9]| {2}[-0-9]\\d| [-0-9]\\d{2}|[-0-9]\\d{3})\\d"
  whole <- paste0(
    "^\\S{11}\\d{4}[A-Z]{4}(?:", value, "[ A-Za-z]{2}.){11}", value,
    "(?:[ A-Za-z]{2}.|[ A-Za-z]{0,2})\\s*$"
  )
  bad <- which(!grepl(whole, text$lines, perl = TRUE))
  if (length(bad) > 0L) {
    stop_line(
      text, bad[1L], "this is not a whole line of GHCN-Monthly, which has a ",
      "station, a year, an element and twelve values in 115 fixed columns. It ",
      "is cut off, or its spaces have changed: fetch the file again."
    )
  }
  elements <- substr(text$lines, 16L, 19L)
  bad <- which(!elements %in% c("TAVG", "TMAX", "TMIN"))
  if (length(bad) > 0L) {
    stop_line(
      text, bad[1L], "the element ", quote_labels(elements[bad[1L]]), " has ",
      "no known unit in this format, which holds TAVG, TMAX or TMIN. Remove ",
      "its lines."
    )
  }
}

read_ghcn_inventory <- function(path) {
  text <- read_text(path, has_names = TRUE)
  text <- keep_lines(text, !is_comment(text$lines))
  refuse_empty(text)
  column <- function(from, to) substr(text$lines, from, to)
  places <- station_list(
    column(1L, 11L), text_to_numbers(column(22L, 30L)),
    text_to_numbers(column(13L, 20L)), text_to_numbers(column(32L, 37L)),
    trimws(column(39L, 68L))
  )
  aligned <- grepl("^\\S{11} .{7}\\d .{8}\\d .{5}\\d( |$)", text$lines)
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

# The documented code is -999, and version 4 also has 9999.
without_place_codes <- function(places) {
  places$height[places$height <= -999 | places$height >= 9999] <- NA
  off_earth <- abs(places$latitude) > 90 | abs(places$longitude) > 360
  places$latitude[off_earth] <- places$longitude[off_earth] <- NA
  places
}

# Station, name, latitude, longitude, height, month, value and three flags.
ghcn_precipitation_line <- local({
  number <- " *(-?\\d+[.]?\\d*(?:[eE][-+]?\\d+)?) *"
  flag <- " *(\\w?) *"
  paste(
    "^ *(\\w{11}) *", "(.*)", number, number, number, number, number, flag,
    flag, flag, " *[0-9.]*\\s*$",
    sep = "\t"
  )
})

is_ghcn_precipitation <- function(text) {
  any(grepl(ghcn_precipitation_line, with_tabs(text)$lines, perl = TRUE))
}

read_ghcn_precipitation <- function(path, stations) {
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
  line <- which(is_wanted_station(fields[[1L]], stations))
  fields <- lapply(fields, `[`, line)
  tenths <- as.double(fields[[7L]])
  # -1 is a trace.
  tenths[tenths == -1] <- 0
  tenths[tenths == -9999] <- NA
  latest <- which(!duplicated(fields[[1L]], fromLast = TRUE))
  number <- function(k) text_to_numbers(fields[[k]][latest])
  text$lines <- NULL
  list(
    rows = list(
      station = fields[[1L]], element = rep("PRCP", length(line)),
      month = as.integer(12 * (stamp %/% 100) + stamp %% 100 - 1)[line],
      value = tenths / 10, measurement_flag = fields[[8L]],
      quality_flag = fields[[9L]], source_flag = fields[[10L]]
    ),
    text = text, line = line, unit = "mm",
    places = without_place_codes(station_list(
      fields[[1L]][latest], number(4L), number(3L), number(5L),
      trimws(gsub("\t", ",", fields[[2L]][latest], fixed = TRUE))
    ))
  )
}

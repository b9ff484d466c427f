# Recognises the formats of GNSS files, and defines what every reader of
# positions returns.

# The start of a line in NGL's files: a station, and a date such as 12OCT25.
ngl_line <- "^\\s*\\S+\\s+[0-9]{2}[A-Za-z]{3}[0-9]{2}\\s+"

# The formats that hold events and no positions, as a message calls them.
event_formats <- c(
  steps = "a step log", site_log = "a site log",
  sinex = "a SINEX list of discontinuities", station_info = "a station.info"
)

# The name of a file's format, judged mostly from its first lines. NULL if it is
# not recognised.
gnss_format <- function(text) {
  top <- utils::head(text$lines, 500L)
  comments <- top[is_comment(top)]
  first <- c(top[!is_comment(top)], "")[1L]
  ngl_fields <- lengths(split_fields(grep(
    paste0(ngl_line, "[0-9]{4}[.]"), utils::head(top[!is_comment(top)], 9L),
    value = TRUE
  )))
  # A spreadsheet may have put a line of its own first.
  is_pbo <- any(grepl(
    "PBO Station Position Time Series", utils::head(top[!is_comment(top)], 2L),
    fixed = TRUE
  ))
  # The line that marks a SINEX list or a station.info may be anywhere.
  marked <- grep("^\\s*[+*]", text$lines, perl = TRUE, value = TRUE)
  has_line <- function(pattern, lines = marked) {
    any(grepl(pattern, lines, ignore.case = TRUE, perl = TRUE))
  }
  formats <- c(
    site_log = has_line(site_log_id, top),
    sinex = has_line("^\\s*[+]SOLUTION/DISCONTINUIT"),
    station_info = has_line(station_info_header),
    steps = grepl(paste0(ngl_line, "[0-9](\\s|$)"), first),
    tenv3 = any(ngl_fields >= 20L) || grepl("^\\s*site\\s.*_e0", first),
    tenv = length(ngl_fields) > 0L,
    csv = is_pbo && any(grepl("4-character ID\"? *[,;\t]", top)),
    pos = is_pbo,
    neu = grepl("^\\s*([0-9]{4})[.][0-9]+\\s+[0-9]{4}\\s+[0-9]{1,3}\\s", first),
    series = grepl(
      "^\\s*[0-9]{4}[.][0-9]+(\\s+\\S+){10}\\s+[0-9]{4}(\\s|$)", first
    ),
    mom = any(grepl("sampling period", comments, ignore.case = TRUE)) ||
      (grepl("^\\s*[1-9][0-9]{4}([.][0-9]*)?\\s", first) &&
        has_extension(text$path, "mom"))
  )
  if (any(formats)) names(formats)[formats][1L]
}

# What each reader of positions returns for one file (a "part"). `days` count
# from 1970, and have fractions only if a day has several positions. `values`
# and `sigmas` are lists with a vector per component, and `scale` converts them
# to mm. `place` is a list of longitude, latitude and height, each with one
# value or with one for every line. `since` is as in check_days().
positions <- function(text, station, days, values, sigmas, scale,
                      place = NULL, components = c("east", "north", "up"),
                      since = 1970) {
  list(
    text = text, station = station, days = check_days(text, days, since),
    values = lapply(values, `*`, scale), sigmas = lapply(sigmas, `*`, scale),
    components = components, place = place
  )
}

read_positions <- function(text, format, unit) {
  switch(format,
    tenv3 = read_tenv3(text),
    tenv = read_tenv(text),
    series = read_jpl_series(text),
    pos = read_pbo_pos(text),
    csv = read_pbo_csv(text),
    neu = read_sopac_neu(text, unit),
    mom = read_hector_mom(text, unit)
  )
}

millimetres_per <- c(m = 1000, mm = 1)

# The station's code in a file's name such as p231CleanResid. JPL and SOPAC name
# the station nowhere else.
file_station <- function(path) {
  station_code(sub(
    "^([a-z0-9]{4})([.]|_?(clean|raw|filter|flt)).*$", "\\1", file_stem(path),
    ignore.case = TRUE
  ))
}

# Puts a four-character code in upper case, as event logs write it.
station_code <- function(name) {
  if (nchar(name, "bytes") == 4L) toupper(name) else name
}

# Returns `days`, one for each line of `text`, or stops at an impossible date.
# `since` is the first year that the format can hold.
check_days <- function(text, days, since = 1970) {
  limits <- civil_days(c(since, 2200), 1, 1)
  bad <- which(is.na(days) | days < limits[1L] | days > limits[2L])
  if (length(bad) > 0L) {
    stop_line(
      text, bad[1L], "the date is not a day between ", since, " and 2200. ",
      "Correct or remove the line."
    )
  }
  days
}

# `days` since 1970 as Date, or as POSIXct in UTC if some have a time of day.
gnss_times <- function(days) {
  if (is_whole(days)) .Date(days) else .POSIXct(round(86400 * days, 5L), "UTC")
}

# Reads the files of the Nevada Geodetic Laboratory (NGL): positions in .tenv3
# and .tenv files, and the log of steps. Also holds the geometry of the
# ellipsoid that .tenv3 positions need.

without_ngl_headers <- function(text) {
  keep_lines(text, !grepl("^\\s*(#|site\\s+YY)", text$lines, perl = TRUE))
}

# Each line's day since 1970. A line has both a date and a modified Julian date,
# and comparing them catches a damaged line.
ngl_position_days <- function(text, fields) {
  days <- check_days(text, ngl_days(fields[[2L]]))
  bad <- which(is.na(fields[[4L]]) | days != fields[[4L]] - mjd_of_1970)
  if (length(bad) > 0L) {
    stop_line(
      text, bad[1L], "the date ", fields[[2L]][bad[1L]], " is not MJD ",
      fields[[4L]][bad[1L]], ". Correct or remove the line."
    )
  }
  days
}

read_tenv3 <- function(text) {
  text <- without_ngl_headers(text)
  fields <- read_fields(text, c(23L, 20L), "NGL .tenv3", words = 1:2)
  metres <- Map(`+`, fields[c(8L, 10L, 12L)], fields[c(9L, 11L, 13L)])
  part <- positions(
    text, fields[[1L]], ngl_position_days(text, fields), metres,
    fields[15:17], 1000,
    place = if (length(fields) == 23L) {
      fields[c(22L, 21L, 23L)]
    } else {
      tenv3_place(fields[[7L]], metres[[1L]], metres[[2L]], metres[[3L]])
    }
  )
  c(part, list(meridians = fields[[7L]]))
}

read_tenv <- function(text) {
  text <- without_ngl_headers(text)
  fields <- read_fields(text, c(16L, 17L), "NGL .tenv", words = 1:2)
  if (length(fields) == 17L) {
    # Some files have a reference longitude before the positions.
    fields[[7L]] <- NULL
  }
  positions(
    text, fields[[1L]], ngl_position_days(text, fields), fields[7:9],
    fields[11:13], 1000
  )
}

# Days since 1970 of dates such as 12OCT25 (25 October 2012). GPS time starts in
# 1980, which settles the century.
ngl_days <- function(dates) {
  distinct <- unique(dates)
  valid <- replace(distinct, !grepl("^\\d{2}[A-Za-z]{3}\\d{2}$", distinct), NA)
  year <- as.numeric(substr(valid, 1L, 2L))
  days <- civil_days(
    year + ifelse(year < 80, 2000, 1900),
    match(toupper(substr(valid, 3L, 5L)), toupper(month.abb)),
    as.numeric(substr(valid, 6L, 7L))
  )
  days[match(dates, distinct)]
}

# The events in NGL's log of steps. The third field is a code: 1 for equipment,
# 2 for an earthquake and 3 for a change of processing.
read_step_log <- function(text) {
  fields <- split_fields(text$lines)
  counts <- lengths(fields)
  cells <- as.character(unlist(fields))
  field <- function(k) {
    replace(cells[cumsum(counts) - counts + k], counts < k, NA)
  }
  code <- match(field(3L), 1:3)
  quake <- code %in% 2L
  numbers <- lapply(4:6, function(k) {
    text_to_numbers(replace(field(k), !quake, NA))
  })
  whole <- ifelse(
    quake, counts == 7L & is.finite(Reduce(`+`, numbers)), counts >= 4L
  )
  refuse_bad_event(text, which(is.na(code) | !whole))

  event <- replace(field(4L), quake, field(7L)[quake])
  worded <- !quake & counts > 4L
  event[worded] <- vapply(fields[worded], function(words) {
    paste(words[-(1:3)], collapse = " ")
  }, "")
  data.frame(
    station = field(1L),
    time = .Date(check_days(text, ngl_days(field(2L)))),
    kind = c("equipment", "earthquake", "processing")[code],
    event = event,
    magnitude = numbers[[3L]],
    distance = numbers[[2L]],
    threshold = numbers[[1L]]
  )
}

refuse_bad_event <- function(text, bad) {
  if (length(bad) == 0L) {
    return(invisible())
  }
  format <- gnss_format(text)
  if (!is.null(format) && format != "steps") {
    stop_line(
      text, bad[1L], "this file holds positions, not events. Read it with ",
      "read_gnss()."
    )
  }
  stop_line(
    text, bad[1L], quote_labels(strtrim(text$lines[bad[1L]], 60L)), " is cut ",
    "off, or is not a line of an NGL step log. That has a station, a date ",
    "such as 12OCT25 and a code, and then the event (codes 1 and 3) or the ",
    "threshold, distance, magnitude and identifier (code 2).",
    if (is.null(format)) {
      paste(
        " Nor has the file a site log's Four or Nine Character ID, a SINEX",
        "block +SOLUTION/DISCONTINUITY, or the *SITE line of a station.info."
      )
    }
  )
}

# A .tenv3 position is in metres on the GRS80 ellipsoid: north along the
# meridian from the equator, and east along the parallel from a reference
# meridian, which is the station's longitude rounded to 0.1 degrees.

equatorial_radius <- 6378137
flattening <- 1 / 298.257222101

# Longitude, latitude and height, for older files that don't list them.
tenv3_place <- function(meridian, east, north, up) {
  latitude <- latitude_of_northing(north)
  list(meridian + east / parallel_degree(latitude), latitude, up)
}

# The latitude in degrees at `north` metres along the meridian from the equator.
# It uses the usual series in the third flattening `n`, which is good to 0.1 mm.
latitude_of_northing <- function(north) {
  n <- flattening / (2 - flattening)
  angle <- north * (1 + n) / (equatorial_radius * (1 + n^2 / 4))
  radians <- angle + (3 * n / 2 - 27 * n^3 / 32) * sin(2 * angle) +
    21 * n^2 / 16 * sin(4 * angle) + 151 * n^3 / 96 * sin(6 * angle)
  radians * 180 / pi
}

# The length in metres of one degree of longitude.
parallel_degree <- function(latitude) {
  squash <- flattening * (2 - flattening) * sinpi(latitude / 180)^2
  equatorial_radius * cospi(latitude / 180) / sqrt(1 - squash) * pi / 180
}

# Wraps a longitude into [-180, 180).
signed_degrees <- function(longitude) {
  (longitude + 180) %% 360 - 180
}

# Measures all of a station's east positions, in any of the `parts`, from the
# first reference meridian that was read for it. Otherwise a station that drifts
# to the next reference meridian would jump by kilometres.
align_meridians <- function(parts) {
  first <- numeric()
  moved <- character()
  for (k in which(lengths(lapply(parts, `[[`, "meridians")) > 0L)) {
    part <- parts[[k]]
    new <- !duplicated(part$station) & !part$station %in% names(first)
    first <- c(first, stats::setNames(part$meridians[new], part$station[new]))
    turn <- signed_degrees(part$meridians - unname(first[part$station]))
    rows <- which(abs(turn) > 1e-6)
    parts[[k]]$values[[1L]][rows] <- part$values[[1L]][rows] +
      1000 * turn[rows] * parallel_degree(part$place[[2L]][rows])
    moved <- union(moved, part$station[rows])
  }
  if (length(moved) > 0L) {
    inform_faseg(
      "The reference meridian changes at station ", quote_labels(moved),
      ". Its east positions are all measured from the first one."
    )
  }
  parts
}

# Reads events from the SOLUTION/DISCONTINUITY block of a SINEX file. The block
# lists the spans of time in which a station's position is constant, and an
# event is where one span gives way to the next.

read_sinex_events <- function(text) {
  spans <- position_spans(discontinuity_lines(text))
  follows <- duplicated(spans$point)
  is_followed <- duplicated(spans$point, fromLast = TRUE)
  # A span may end late on one day, and the next start on the day after.
  pause <- spans$start - c(NA, spans$end)[seq_along(follows)]
  joins <- follows & pause %in% 0:1
  spans$end[which(joins) - 1L] <- spans$start[joins]
  # A span's `cause` says why it ends. Its start is an event of its own only
  # after a gap, or where the list leaves out the spans before it.
  ends <- is_followed | !is.na(spans$cause)
  starts <- !joins & (follows | spans$number > 1)
  worded_events(
    c(spans$station[ends], spans$station[starts]),
    c(spans$end[ends], spans$start[starts]),
    c(spans$cause[ends], rep(NA, sum(starts)))
  )
}

discontinuity_lines <- function(text) {
  mark <- first_group(text$lines, "^\\s*([-+])SOLUTION/DISCONTINUIT")
  marks <- which(!is.na(mark))
  inside <- c("-", mark[marks])[cumsum(!is.na(mark)) + 1L] == "+"
  if (inside[length(inside)]) {
    stop_line(
      text, length(inside), "the file ends before -SOLUTION/DISCONTINUITY. ",
      "Fetch it again, or add that line if the list is whole."
    )
  }
  keep_lines(text, inside & is.na(mark) & !grepl("^\\s*[*#]", text$lines))
}

# The spans of constant position, sorted by `point` (a station's monument) and
# then by time. `start` and `end` are days since 1970, and `number` is the
# span's number in the file.
position_spans <- function(text) {
  epoch <- "\\s+((?:[0-9]{2}){1,2}:[0-9]{3}:[0-9]{5})"
  fields <- capture_fields(
    text, paste0(
      "^\\s*(\\w{4})\\w*\\s+(\\S+)\\s+(\\S+)\\s+\\S", epoch, epoch,
      "\\s+([A-Za-z])[A-Za-z]*[-\\s]*(.*)$"
    ),
    "a discontinuity is written as in \" DEMO  A    1 P 00:000:00000 ",
    "12:299:00000 P - antenna change\". Correct or remove the line."
  )
  is_position <- toupper(fields[[6L]]) == "P"
  text <- keep_lines(text, is_position)
  fields <- lapply(fields, `[`, is_position)
  station <- toupper(fields[[1L]])
  cause <- gsub("\\s+", " ", trimws(fields[[7L]]))
  spans <- list(
    station = station, point = paste(station, fields[[2L]]),
    number = pmax(text_to_numbers(fields[[3L]]), 1, na.rm = TRUE),
    start = sinex_days(text, fields[[4L]]),
    end = sinex_days(text, fields[[5L]]),
    cause = replace(cause, !nzchar(cause), NA)
  )
  rows <- which(!duplicated(do.call(paste, spans)))
  rows <- rows[order(spans$point[rows], spans$start[rows], na.last = FALSE)]
  lapply(spans, `[`, rows)
}

# Days since 1970 of epochs written as year:day:seconds. NA for an open end,
# which is written with zeros or with nines.
sinex_days <- function(text, epochs) {
  parts <- matrix(as.numeric(unlist(strsplit(epochs, ":", fixed = TRUE))), 3L)
  days <- ordinal_days(full_year(parts[1L, ]), parts[2L, ]) +
    parts[3L, ] %/% 86400
  is_open <- grepl("^(0+:000|9+:999|9999):", epochs)
  bad <- which(is.na(days) & !is_open)
  if (length(bad) > 0L) {
    stop_line(
      text, bad[1L], epochs[bad[1L]], " is not a year, a day of that year and ",
      "seconds. Correct or remove the line."
    )
  }
  replace(days, is_open, NA)
}

# Reads SOPAC's .neu files of GNSS positions, whose unit and header vary with
# their age.

read_sopac_neu <- function(text, unit) {
  header <- keep_lines(text, is_comment(text$lines))
  text <- keep_lines(text, !is_comment(text$lines))
  geocentric <- grep("Dec Yr.*\\sX\\s+Y\\s+Z\\s", header$lines)
  if (length(geocentric) > 0L) {
    stop_line(
      header, geocentric[1L], "the columns are X, Y and Z. Use SOPAC's .neu ",
      "file, which has north, east and up."
    )
  }
  # Newer files go on with three correlations and a chi-square, on most lines.
  if (any(grepl("Dec Yr.*\\sN\\s+E\\s+U\\s.*corr", header$lines, TRUE))) {
    text$lines <- sub(
      "^(\\s*(?:\\S+\\s+){8}\\S+)(?:\\s+\\S+){3,4}\\s*$", "\\1", text$lines,
      perl = TRUE
    )
  }
  fields <- read_fields(text, 9L, "SOPAC .neu")
  days <- neu_days(text, fields[[1L]], fields[[2L]], fields[[3L]])
  scale <- millimetres_per[[neu_unit(header, unit, fields[[7L]])]]
  positions(
    text, file_station(text$path), days,
    fields[c(5L, 4L, 6L)], fields[c(8L, 7L, 9L)], scale,
    place = neu_place(header$lines)
  )
}

# Each line's day since 1970. Some files count the day of the year from 1 and
# others from 0. The decimal year, which refers to noon, tells which.
neu_days <- function(text, decimal_year, year, day) {
  elapsed <- (decimal_year - year) * days_in_year(year)
  from_zero <- any(day == 0, na.rm = TRUE) ||
    isTRUE(stats::median(elapsed - day, na.rm = TRUE) > 0.25)
  day <- day + from_zero
  wrong <- which(day < 1 | day > days_in_year(year) | abs(elapsed - day) > 2)
  if (length(wrong) > 0L) {
    stop_line(
      text, wrong[1L], "the year and the day of the year do not match the ",
      "decimal year. Correct or remove the line."
    )
  }
  civil_days(year, 1, 1) + day - 1
}

# The unit that the header states: "m", "mm" or NA. It is in the column titles,
# or in older files in the fitted slopes. Other lines are ignored because they
# have units of their own, as in "Height (M)".
stated_neu_unit <- function(header) {
  tolower(c(
    header_match(header, "(?:Dec\\s*Yr|sig|unit).*?\\((mm?)\\)"),
    header_match(header, "\\s(mm?)/yr"),
    NA
  ))[1L]
}

# The unit in which to read a file, from the argument `unit`, the header and the
# size of the `sigmas`. Tells the user if the sigmas disagree with the choice.
neu_unit <- function(header, unit, sigmas) {
  stated <- stated_neu_unit(header$lines)
  # A daily position is good to a few mm, so its sigma is far above 0.1 if
  # written in mm, and far below 0.1 if written in m.
  sigma <- stats::median(sigmas, na.rm = TRUE)
  likely <- if (isTRUE(sigma > 0.1)) "mm" else "m"
  file <- paste("File", quote_labels(header$path))
  if (is.na(stated) && is.null(unit)) {
    warn_faseg(
      file, " does not state its unit. From the size of its sigmas it is ",
      "read as ", likely, ". Give `unit` to be sure."
    )
    return(likely)
  }
  chosen <- c(unit, stated)[1L]
  if (chosen == likely || !isTRUE(sigma > 0)) {
    return(chosen)
  }
  # The header and the sigmas together override `unit`, which may be meant for
  # other files of the same call.
  if (identical(stated, likely)) {
    inform_faseg(
      file, " is read as ", stated, " in spite of `unit`, since its header ",
      "and its sigmas both say so."
    )
    return(stated)
  }
  warn_faseg(
    file, " is read as ", chosen, ", but its sigmas (about ", sigma, ") ",
    "suggest ", likely, ". If they are right, give `unit = \"", likely, "\"`."
  )
  chosen
}

# The station's longitude, latitude and height, or NULL. Newer files have a line
# for each, in decimal degrees. Older ones have a "Reference position" in
# degrees, minutes and seconds.
neu_place <- function(header) {
  titles <- c("(?:East\\s+)?Longitude", "(?:North\\s+)?Latitude", "Height")
  place <- lapply(titles, function(title) {
    pattern <- paste0(
      "^[#\\s]*", title, "\\s*(?:\\(\\w+\\))?\\s*[:=]\\s*([-+]?[0-9.]+)\\s*$"
    )
    text_to_numbers(c(header_match(header, pattern), NA)[1L])
  })
  if (anyNA(place[1:2])) neu_reference_position(header) else place
}

neu_reference_position <- function(header) {
  angle <- "\\s*([0-9]+)\\s+([0-9]+)\\s+([0-9.]+)\\s*"
  found <- header_match(header, paste0(
    "Reference position:\\s*([NS])", angle, "([EW])", angle, "(-?[0-9.]*)"
  ))
  degrees <- function(parts) {
    sign <- if (toupper(parts[1L]) %in% c("S", "W")) -1 else 1
    sign * sum(text_to_numbers(parts[-1L]) / c(1, 60, 3600))
  }
  if (length(found) > 0L) {
    list(degrees(found[5:8]), degrees(found[1:4]), text_to_numbers(found[9L]))
  }
}

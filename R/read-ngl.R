without_ngl_headers <- function(text) {
  keep_lines(text, !grepl("^\\s*(#|site\\s+YY)", text$lines, perl = TRUE))
}

# The date is written twice, which catches a damaged line.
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

# Dates such as 12OCT25. GPS time starts in 1980, which settles the century.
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

# What the climate readers return, and the joining of GHCN's or ECA&D's files
# into one table.

# What a reader of GHCN's or ECA&D's files returns for one file. `rows` is a
# list of parallel vectors: the `line` of `text`, the station, the element, the
# value, three flags, whether the value is `flagged` as bad, and its `step`. The
# step is the day since 1970, or the month since January of year 0.
# GHCN-Daily also says whether the value is only `presumed` to be zero.
station_record <- function(text, rows, unit, places = station_list()) {
  text$lines <- NULL
  rows$step <- as.integer(rows$step)
  list(
    text = text, rows = rows, unit = unit, places = places,
    elements = unique(rows$element)
  )
}

# Joins the station_record()s in `parts` into one table. Each series gets a row
# for every step from its first to its last, so that a gap has rows that can be
# filled.
join_records <- function(parts, daily, options) {
  rows <- stack_tables(lapply(parts, `[[`, "rows"))
  if (length(rows$step) == 0L) {
    return(list2DF(rows))
  }
  series <- cross_codes(sorted_codes(rows$station), sorted_codes(rows$element))
  spans <- vapply(split(rows$step, series), range, integer(2L))
  counts <- unname(spans[2L, ] - spans[1L, ]) + 1L
  cell <- (cumsum(counts) - counts - unname(spans[1L, ]))[series] +
    rows$step + 1L
  dates <- if (daily) function(days) .Date(as.double(days)) else month_starts
  refuse_second_value(rows, cell, parts, dates, if (daily) "%F" else "%Y-%m")
  if (!options$keep_flagged) {
    rows$value <- without_flagged(rows)
  }
  spread <- function(column, absent) {
    replace(rep(absent, sum(counts)), cell, column)
  }
  label <- function(column) {
    rep(column[match(seq_along(counts), series)], counts)
  }
  list2DF(c(
    list(
      station = label(rows$station),
      time = dates(sequence(counts, spans[1L, ])),
      value = spread(rows$value, NA_real_), element = label(rows$element)
    ),
    lapply(rows[endsWith(names(rows), "_flag")], spread, "")
  ))
}

sorted_codes <- function(labels) {
  match(labels, sort(unique(labels), method = "radix"))
}

# Stops, naming both files and lines, if two rows with the same `cell` (series
# and step) have different values.
refuse_second_value <- function(rows, cell, parts, dates, style) {
  copies <- which(duplicated(cell))
  originals <- match(cell[copies], cell)
  clash <- which(differs(rows$value[copies], rows$value[originals]))[1L]
  if (is.na(clash)) {
    return(invisible())
  }
  pair <- c(originals[clash], copies[clash])
  counts <- vapply(parts, function(part) length(part$rows$line), 0L)
  files <- parts[rep(seq_along(parts), counts)[pair]]
  line <- rows$line[pair]
  other <- files[[1L]]$text
  stop_line(
    files[[2L]]$text, line[2L], "station ",
    quote_labels(rows$station[pair[1L]]), " already has another value for ",
    format(dates(rows$step[pair[1L]]), style), ", in ",
    quote_labels(other$path), ", line ", other$numbers[line[1L]],
    ". Read one version of the data, either unadjusted or adjusted."
  )
}

without_flagged <- function(rows) {
  flagged <- !is.na(rows$value) & rows$flagged
  if (any(flagged)) {
    inform_faseg(
      "Set to NA: ", count_of(sum(flagged), "value"), " that the files flag ",
      "as failed, suspect or estimated. `keep_flagged = TRUE` keeps them."
    )
  }
  # Observers mostly leave dry days blank. Without those zeros a record would be
  # far too wet, and its filled values too.
  presumed <- sum(!is.na(rows$value) & !flagged & rows[["presumed"]])
  if (presumed > 0L) {
    inform_faseg(
      "Kept as 0: ", count_of(presumed, "value"), " with the flag \"P\", for ",
      "missing but presumed zero. To make them gaps, set `value` to NA where ",
      "`measurement_flag` is \"P\". The other days are then too wet."
    )
  }
  replace(rows$value, flagged, NA)
}

# The `places` of stations, as parallel vectors. With no arguments it is empty.
station_list <- function(station = character(), longitude = numeric(),
                         latitude = numeric(), height = numeric(),
                         name = character()) {
  list(
    station = station, longitude = longitude, latitude = latitude,
    height = height, name = name
  )
}

# Turns missing-value codes among the coordinates into NA. The documented code
# for a height is -999, and GHCN's version 4 also has 9999.
without_place_codes <- function(places) {
  places$height[places$height <= -999 | places$height >= 9999] <- NA
  off_earth <- abs(places$latitude) > 90 | abs(places$longitude) > 360
  places$latitude[off_earth] <- places$longitude[off_earth] <- NA
  places
}

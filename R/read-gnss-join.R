# Joins the positions that were read from each GNSS file (the `parts`, see
# positions()) into one table, and collects the stations' coordinates.

gnss_components <- c("east", "north", "up", "unknown")

# One table from the files' positions, sorted by station, component and day. A
# repeated position is kept once, and two different ones for a day are an error.
join_positions <- function(parts) {
  stations <- unique(unlist(lapply(parts, function(part) unique(part$station))))
  stations <- stations[label_order(stations)]
  gather <- function(field) unlist(lapply(parts, field), use.names = FALSE)
  series <- gather(function(part) {
    station <- rep_len(match(part$station, stations), length(part$days))
    outer(4L * (station - 1L), match(part$components, gnss_components), `+`)
  })
  days <- gather(function(part) rep(part$days, length(part$components)))
  value <- gather(function(part) part$values)
  sigma <- gather(function(part) part$sigmas)
  file <- rep(seq_along(parts), gather(function(part) {
    length(part$days) * length(part$components)
  }))

  rows <- order(series, days)
  same_series <- diff(series[rows]) == 0L
  copies <- which(same_series & diff(days[rows]) == 0)
  # A .tenv3 position is a sum of two fields, and can differ in the last bits
  # from the same number read whole. So values are compared after rounding.
  clash <- copies[differs(
    round(value[rows[copies]], 5L), round(value[rows[copies + 1L]], 5L)
  )]
  station <- stations[(series - 1L) %/% 4L + 1L]
  if (length(clash) > 0L) {
    pair <- rows[clash[1L] + 0:1]
    refuse_second_position(
      station[pair[1L]], parts[file[pair]], pair - match(file[pair], file)
    )
  }
  joins <- which(same_series & diff(file[rows]) != 0L)
  report_joins(
    station[rows[joins]],
    parts[file[rows[joins]]], parts[file[rows[joins + 1L]]]
  )
  if (length(copies) > 0L) {
    rows <- rows[-(copies + 1L)]
  }
  list2DF(list(
    station = station[rows],
    component = gnss_components[(series[rows] - 1L) %% 4L + 1L],
    time = gnss_times(days[rows]),
    value = value[rows],
    sigma = sigma[rows]
  ))
}

# Stops at two different positions for one day, and names the line of each in
# its part. `offsets` count from 0 in each part's values, with the components
# laid end to end.
refuse_second_position <- function(station, parts, offsets) {
  rows <- offsets %% lengths(lapply(parts, `[[`, "days")) + 1L
  other <- parts[[1L]]$text
  stop_line(
    parts[[2L]]$text, rows[2L], "station ", quote_labels(station),
    " already has another position for ",
    format(gnss_times(parts[[1L]]$days[rows[1L]])), ", in ",
    quote_labels(other$path), ", line ", other$numbers[rows[1L]],
    ". Read one solution for each station, with one position at a time."
  )
}

# Reports the `stations` whose series pass from an `earlier` part to a `later`
# one. It warns if the two differ in format, as their origins may differ too.
report_joins <- function(stations, earlier, later) {
  if (length(stations) == 0L) {
    return(invisible())
  }
  formats <- function(parts) vapply(parts, `[[`, "", "format")
  mixed <- formats(earlier) != formats(later)
  if (any(mixed)) {
    warn_faseg(
      "Files of different formats were joined for station ",
      quote_labels(unique(stations[mixed])), ". If their origins differ, the ",
      "join will look like a break."
    )
  } else {
    inform_faseg(
      "Several files were joined for station ", quote_labels(unique(stations)),
      "."
    )
  }
}

station_coordinates <- function(parts) {
  located <- Filter(function(part) !is.null(part$place), parts)
  firsts <- lapply(located, function(part) which(!duplicated(part$station)))
  gather <- function(field) {
    unlist(Map(function(part, first) field(part)[first], located, firsts))
  }
  place <- function(k) as.double(gather(function(part) part$place[[k]]))
  station <- as.character(gather(function(part) part$station))
  rows <- label_order(station)
  rows <- rows[!duplicated(station[rows])]
  data.frame(
    station = station[rows], longitude = signed_degrees(place(1L)[rows]),
    latitude = place(2L)[rows], height = place(3L)[rows]
  )
}

# One table from GHCN's files, with every month from each series' first to its
# last, so that a gap has a row that can be filled.
join_ghcn <- function(parts, options) {
  if (!is.null(options$na) || !is.null(options$time)) {
    stop_faseg(
      "`na` and `time` are for climatol's files. GHCN's state their own: ",
      "leave these arguments out."
    )
  }
  rows <- stack_tables(lapply(parts, `[[`, "rows"))
  if (length(rows$month) == 0L) {
    return(list2DF(rows))
  }
  series <- cross_codes(sorted_codes(rows$station), sorted_codes(rows$element))
  spans <- vapply(split(rows$month, series), range, integer(2L))
  counts <- unname(spans[2L, ] - spans[1L, ]) + 1L
  cell <- (cumsum(counts) - counts - unname(spans[1L, ]))[series] +
    rows$month + 1L
  refuse_second_value(rows, cell, parts)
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
      time = month_starts(sequence(counts, spans[1L, ])),
      value = spread(rows$value, NA_real_), element = label(rows$element)
    ),
    lapply(rows[endsWith(names(rows), "_flag")], spread, "")
  ))
}

sorted_codes <- function(labels) {
  match(labels, sort(unique(labels), method = "radix"))
}

month_starts <- function(months) {
  distinct <- unique(months)
  days <- civil_days(distinct %/% 12, distinct %% 12 + 1, 1)
  .Date(days[match(months, distinct)])
}

refuse_second_value <- function(rows, cell, parts) {
  copies <- which(duplicated(cell))
  originals <- match(cell[copies], cell)
  clash <- which(differs(rows$value[copies], rows$value[originals]))[1L]
  if (is.na(clash)) {
    return(invisible())
  }
  pair <- c(originals[clash], copies[clash])
  lines <- lapply(parts, `[[`, "line")
  files <- parts[rep(seq_along(parts), lengths(lines))[pair]]
  line <- unlist(lines)[pair]
  other <- files[[1L]]$text
  stop_line(
    files[[2L]]$text, line[2L], "station ",
    quote_labels(rows$station[pair[1L]]), " already has another value for ",
    format(month_starts(rows$month[pair[1L]]), "%Y-%m"), ", in ",
    quote_labels(other$path), ", line ", other$numbers[line[1L]],
    ". Read one version of the data, either unadjusted or adjusted."
  )
}

# The quality flag "A" only names a method of adjustment. The measurement flag
# "E" marks an estimated temperature, but five missing days of rain.
without_flagged <- function(rows) {
  flagged <- !is.na(rows$value) & (!rows$quality_flag %in% c("", "A") |
    (rows$measurement_flag == "E" & rows$element != "PRCP"))
  if (any(flagged)) {
    inform_faseg(
      "Set to NA: ", count_of(sum(flagged), "value"), " that GHCN flags as ",
      "failed or estimated. `keep_flagged = TRUE` keeps them."
    )
  }
  replace(rows$value, flagged, NA)
}

# Reads the files of the climatol package. A .dat file holds each station's
# values in turn, without dates, and the .est file of the same name lists the
# stations.

# Returns the `rows` of a .dat file, the `places` of its stations, and its mean
# time `step` in days.
read_climatol <- function(path, options) {
  list_path <- partner_file(path, "est")
  places <- read_climatol_stations(list_path)
  values <- read_climatol_values(path, options$na)
  count <- length(values) / length(places$station)
  if (count %% 1 != 0) {
    stop_faseg(
      "File ", quote_labels(path), " has ", count_of(length(values), "value"),
      ", which the ", length(places$station), " stations of ",
      quote_labels(basename(list_path)), " cannot share equally. Check that ",
      "both are whole, and that every missing value is written as NA."
    )
  }
  name <- climatol_name(path)
  time <- climatol_times(path, name$years, count, options$time)
  wanted <- is_wanted_station(places$station, options$stations)
  element <- if (is.null(name)) file_stem(path) else name$element
  if (length(options$na) == 0L || !all(is.na(options$na))) {
    values <- without_accumulations(values, element, path)
  }
  list(
    path = path, elements = element, places = lapply(places, `[`, wanted),
    step = as.double(difftime(time[count], time[1L], units = "days")) /
      (count - 1),
    rows = list(
      station = rep(places$station[wanted], each = count),
      time = rep(time, sum(wanted)), value = values[rep(wanted, each = count)],
      element = rep(element, count * sum(wanted))
    )
  )
}

# The `element` and the first and last `years` in a file name such as
# Temp_1961-2005. NULL for any other name.
climatol_name <- function(path) {
  found <- header_match(working_stem(path), "^(.+)_(\\d{4})-(\\d{4})(?:\\D|$)")
  years <- as.integer(found[-1L])
  if (length(found) > 0L && years[1L] <= years[2L]) {
    list(element = found[1L], years = years)
  }
}

# A file's stem without the suffix of a backup. Before climatol rewrites
# Temp_1961-2005, it keeps a copy as Temp-ori_1961-2005 or Temp_1961-2005-ori,
# or with "-wkn" or "-cum" for accumulated rain.
working_stem <- function(path) {
  sub("-(ori|wkn|cum)(?=_\\d{4}-\\d{4}$|$)", "", file_stem(path), perl = TRUE)
}

# Whether each file is climatol's backup of another file in `paths`. Tells the
# user that those are skipped.
is_spare_copy <- function(paths, formats) {
  stems <- file.path(normalizePath(dirname(paths)), working_stem(paths))
  copy <- formats == "climatol" & working_stem(paths) != file_stem(paths)
  spare <- copy & stems %in% stems[!copy]
  if (any(spare)) {
    inform_faseg(
      "Skipped, as climatol's earlier copy of another file: ",
      quote_labels(basename(paths[spare])), ". To read a copy, name it alone."
    )
  }
  spare
}

read_climatol_stations <- function(path) {
  text <- read_text(path, has_names = TRUE)
  text <- keep_lines(text, !is_comment(text$lines))
  refuse_empty(text)
  number <- "(NA|[-+]?(?:\\d+[.]?\\d*|[.]\\d+)(?:[eE][-+]?\\d+)?)\\s+"
  fields <- capture_fields(
    text,
    paste0("^\\s*", strrep(number, 3L), "(\"[^\"]+\"|'[^']+'|[^\\s\"']+)(.*)$"),
    "a station's line has its longitude, latitude and height with decimal ",
    "points, its code and its name, separated by spaces. Correct or remove ",
    "the line."
  )
  words <- lapply(fields[4:5], function(word) {
    sub("^([\"'])(.*)\\1$", "\\2", trimws(word))
  })
  again <- anyDuplicated(words[[1L]])
  if (again > 0L) {
    stop_line(
      text, again, "the code ", quote_labels(words[[1L]][again]), " is used ",
      "twice. Give each station a code of its own."
    )
  }
  numbers <- lapply(fields[1:3], text_to_numbers)
  if (any(abs(numbers[[1L]]) > 360, abs(numbers[[2L]]) > 90, na.rm = TRUE)) {
    inform_faseg(
      "The coordinates in ", quote_labels(path), " are not degrees of ",
      "longitude and latitude, and are left out."
    )
    numbers[[1L]][] <- numbers[[2L]][] <- NA
  }
  station_list(
    words[[1L]], numbers[[1L]], numbers[[2L]], numbers[[3L]], words[[2L]]
  )
}

read_climatol_values <- function(path, na) {
  text <- read_text(path)
  text <- keep_lines(text, !is_comment(text$lines))
  refuse_empty(text)
  fields <- split_fields(text$lines)
  words <- unlist(fields)
  values <- suppressWarnings(as.numeric(words))
  codes <- suppressWarnings(as.numeric(na))
  missing <- words %in% c("NA", "NaN", na) | values %in% codes[!is.na(codes)]
  bad <- which(!missing & !is.finite(values))[1L]
  if (!is.na(bad)) {
    stop_line(
      text, which(cumsum(lengths(fields)) >= bad)[1L],
      quote_labels(strtrim(words[bad], 40L)), " is not a number. Values have ",
      "decimal points, and spaces between them. If this stands for a missing ",
      "value, list it in `na`."
    )
  }
  values[missing] <- NA
  if (is.null(na)) without_undeclared_codes(values, path) else values
}

# Turns the usual missing-value codes into NA, with a warning, if they lie more
# than a standard deviation below all other values. In tenths of a degree -99
# can be a real temperature, but then values such as -98 occur too.
without_undeclared_codes <- function(values, path) {
  usual <- c(-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999)
  others <- values[!values %in% c(usual, NA)]
  if (length(others) == 0L) {
    return(values)
  }
  limit <- min(others) - stats::sd(c(others, min(others)))
  coded <- which(values %in% usual[usual < limit])
  if (length(coded) > 0L) {
    warn_faseg(
      "File ", quote_labels(path), ": ", toString(unique(values[coded])),
      " lies far below the other values, and is read as missing. Give it in ",
      "`na` to confirm that, or `na = NA` to keep it."
    )
  }
  replace(values, coded, NA)
}

# Turns -1 into NA in precipitation, where it marks a day whose rain was
# measured on a later day. If the name `element` doesn't say what the values
# are, they count as precipitation if no other is negative and over 10% are
# zero.
without_accumulations <- function(values, element, path) {
  coded <- which(values == -1)
  others <- values[!values %in% c(-1, NA)]
  named <- function(pattern) grepl(pattern, element, ignore.case = TRUE)
  is_rain <- if (named("prec|pr?cp|ppt|rain|[pl]luv|^(rr|pr?|ptot)(\\b|_)")) {
    mean(others < 0) < 0.1
  } else {
    !named("^t|temp") && all(others >= 0) && mean(others == 0) > 0.1
  }
  if (length(coded) == 0L || !isTRUE(is_rain)) {
    return(values)
  }
  inform_faseg(
    "File ", quote_labels(path), ": -1 is climatol's code for precipitation ",
    "that accumulated, so it is read as missing on ",
    count_of(length(coded), "date"), ". The value after each spell is its ",
    "total. `na = NA` keeps the code."
  )
  replace(values, coded, NA)
}

# The times of each station's `count` values: `time` if the user gave it, and
# otherwise the regular times that fill the first to the last of `years`.
climatol_times <- function(path, years, count, time) {
  values <- paste0(
    "File ", quote_labels(path), " has ", count_of(count, "value"),
    " for each station"
  )
  if (!is.null(time)) {
    if (length(time) != count) {
      stop_faseg(values, ", but `time` has ", length(time), ". Give one each.")
    }
    return(time)
  }
  if (is.null(years)) {
    stop_faseg(
      values, ", and no dates. Name both files after their first and last ",
      "year, as in Temp_1961-2005.dat, or give the dates in `time`."
    )
  }
  first <- civil_days(years[1L], 1, 1)
  days <- civil_days(years[2L] + 1, 1, 1) - first
  a_year <- count / (diff(years) + 1)
  if (count == days) {
    .Date(first + seq_len(count) - 1)
  } else if (count %% days == 0 && 86400 %% (count / days) == 0) {
    seconds <- (seq_len(count) - 1) * (86400 * days / count)
    .POSIXct(86400 * first + seconds, "UTC")
  } else if (a_year %in% c(1, 2, 3, 4, 6, 12)) {
    if (a_year < 12) {
      # A monthly file that is cut in half also has 6 values a year, so the user
      # is told.
      inform_faseg(values, ", which are read as ", a_year, " a year.")
    }
    month_starts(12 * years[1L] + (seq_len(count) - 1) * (12 / a_year))
  } else {
    stop_faseg(
      values, ", where ", years[1L], " to ", years[2L], " has ",
      12 * (diff(years) + 1), " months or ", days, " days. Check that both ",
      "files are whole, or give the dates in `time`."
    )
  }
}

# Joins the files' rows into one table. Stops if they repeat a series or differ
# in time step, as a folder often holds both daily values and their monthly
# means.
join_climatol <- function(parts) {
  series <- unlist(lapply(parts, function(part) {
    paste(part$places$station, part$elements, recycle0 = TRUE)
  }))
  steps <- vapply(parts, `[[`, 0, "step")
  if (anyDuplicated(series) || isTRUE(max(steps) > 1.2 * min(steps))) {
    stop_faseg(
      "The files ", quote_labels(basename(vapply(parts, `[[`, "", "path"))),
      " repeat a station's variable, or differ in their time step. Name just ",
      "those that belong together in `files`."
    )
  }
  list2DF(stack_tables(lapply(parts, `[[`, "rows")))
}

# Works out which variable (temperature, rainfall and so on) each series of a
# long table measures, and the physical bounds of that quantity.

# The words and units that may follow a quantity in its name, as in "rain_mm".
# Any other ending makes it a different word, as in Sundsvall, Rainham or
# Snowdon.
measure_words <- paste(
  "amount|total|sum|depth|duration|dur|cover|fraction|rate|daily|monthly",
  "mean|avg|max|min(ute)?s?|h(ou)?rs?|h|days?|[mc]?m|in(ch(es)?)?|ms|mps|kmh",
  "mph|kt|knots|pct|percent|[0-9]+",
  sep = "|"
)

# For each known quantity, a `pattern` for the keys of its names, the climate
# archives' `codes` for it, and its `bounds`. The temperatures must stay in the
# order minimum, mean, maximum.
climate_quantities <- function() {
  quantity <- function(pattern, codes, lower = -Inf, upper = Inf) {
    list(pattern = pattern, codes = codes, bounds = c(lower, upper))
  }
  temperature <- function(which, codes) {
    stem <- "(t|tas|(air)?temp(erature)?)"
    pattern <- paste0("^(", stem, which, "|", which, stem, ")(deg)?[cfk]?$")
    quantity(pattern, codes)
  }
  list(
    tmin = temperature("min(imum)?", "tn"),
    tmean = temperature("(mean|avg|average)", "tg"),
    tmax = temperature("max(imum)?", "tx"),
    humidity = quantity(
      "humidity|^(rh|rhum|relhum|hurs)$", c("hu", "rhav", "rhmn", "rhmx"), 0,
      100
    ),
    cloud = quantity(
      paste0("^cloud(s|iness)?(", measure_words, ")*$"),
      c("acmc", "acmh", "acsc", "acsh"), 0, 100
    ),
    sunshine_share = quantity("^(percent|pct)sun(shine)?$", "psun", 0, 100),
    oktas = quantity("oktas?$", "cc", 0, 8),
    amount = quantity(
      paste0(
        "^(sun(shine)?|rain(fall)?|prec(ip(itation)?)?|prcp|ppt|snow(fall)?|",
        "wind(speed|gust)|sfcwind)(", measure_words, ")*$|radiation"
      ),
      c(
        "ss", "tsun", "rr", "sd", "snwd", "fg", "fx", "awnd", "qq", "wsf1",
        "wsf2", "wsf5", "wsfg", "wsfi", "wsfm", "wdmv", "evap", "thic", "wesd",
        "wesf"
      ), 0
    )
  )
}

# For each series, the `name` of its variable, the `quantity` that this is if it
# is a known one, and its `station`. NULL if the table names no variable.
read_variables <- function(table, layout) {
  value <- if (layout$name == "long") headers(table, layout$value)
  column <- if (length(value) < 2L) {
    which(table$keys %in% c("variable", "element", "parameter"))[1L]
  }
  column <- column[!is.na(column)]
  is_told <- any(
    length(column) > 0L, length(value) > 1L, !is.na(quantity_of(value))
  )
  is_long <- layout$name %in% c("long", "months") && length(layout$series) > 0L
  if (!is_long || !is_told) {
    return(NULL)
  }
  codes <- label_series(table$columns[layout$series])$codes
  first <- match(seq_len(max(codes, na.rm = TRUE)), codes)
  name <- rep(value, length(first))
  if (length(column) > 0L) {
    text <- as.character(table$columns[[column]])
    if (any(text != text[first][codes], na.rm = TRUE)) {
      return(NULL)
    }
    name <- trim_text(text[first])
  }
  stations <- stations_of(table, setdiff(layout$series, column), first)
  list(
    name = name,
    quantity = quantity_of(name, identical(table$keys[column], "element")),
    station = rep(stations, each = length(name) / length(first))
  )
}

# The station of each of the table's `rows`: its labels in `columns`, joined by
# ".". The column `series` from read_climate() includes the element, so
# `station` is used in its place.
stations_of <- function(table, columns, rows) {
  if (identical(table$keys[columns], "series") && "station" %in% table$keys) {
    columns <- match("station", table$keys)
  }
  labels <- unname(lapply(table$columns[columns], `[`, rows))
  if (length(labels) == 0L) labels <- list(character(length(rows)))
  do.call(paste, c(labels, sep = "."))
}

# The entry of climate_quantities() that each of `names` refers to, or NA.
# Anomalies and differences have no bounds, and give NA. Archive codes count
# only if `are_codes`, since elsewhere TX and HU may be places.
quantity_of <- function(names, are_codes = FALSE) {
  keys <- column_keys(as.character(names))
  found <- rep(NA_character_, length(keys))
  quantities <- climate_quantities()
  for (name in names(quantities)) {
    own <- quantities[[name]]
    found[grepl(own$pattern, keys) | (are_codes & keys %in% own$codes)] <- name
  }
  replace(found, grepl("anom|diff|change", keys), NA)
}

# Whether the network has several variables, and some variable has several
# series. In a melted table the column `variable` differs for every series, and
# is only their name.
has_variables <- function(network) {
  names <- network$variables$name
  anyDuplicated(names) > 0L && length(unique(names)) > 1L
}

# A number for each series, shared by the series that measure the same variable
# on the same scale (`ratio`). Only such series are compared with each other. If
# no two series would share a number, all get 1.
variable_numbers <- function(network, ratio) {
  names <- if (has_variables(network)) network$variables$name
  labels <- paste(names, ratio)
  if (!anyDuplicated(labels)) labels[] <- ""
  match(labels, unique(labels))
}

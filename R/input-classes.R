# Turns classed columns (units, tsibble's periods, integer64 and so on) into
# plain vectors on input, and puts a unit back on the values that are returned.

# For each class of column, the function that converts it to a plain vector, a
# Date or a POSIXct. To support another class, add an entry here.
plain_forms <- list(
  POSIXlt = as.POSIXct,
  # tsibble's periods count days since 1970.
  yearmonth = function(x) .Date(as.double(unclass(x))),
  yearquarter = function(x) .Date(as.double(unclass(x))),
  yearweek = function(x) .Date(as.double(unclass(x))),
  PCICt = function(x) model_times(as.double(unclass(x)), attr(x, "cal")),
  hms = function(x) structure(as.double(unclass(x)), is_clock = TRUE),
  difftime = function(x) as.double(unclass(x)),
  units = function(x) as.double(unclass(x)),
  haven_labelled = function(x) as.vector(unclass(x)),
  integer64 = function(x) {
    check_installed("bit64", "to read numbers of class \"integer64\"")
    as.double(x)
  }
)

plain_vector <- function(x) {
  known <- if (is.object(x)) intersect(class(x), names(plain_forms))
  if (length(known) == 0L) {
    return(x)
  }
  plain <- plain_forms[[known[[1L]]]](x)
  if (is.matrix(x)) dim(plain) <- dim(x)
  plain
}

# Converts a climate model's times, in `seconds` since 1970 on its own
# `calendar`. A 360-day calendar gives decimal years. Any other gives a Date or
# a POSIXct, which skips 29 February if the model has no leap days.
model_times <- function(seconds, calendar) {
  days <- seconds / 86400
  if (grepl("360", calendar, fixed = TRUE)) {
    return(1970 + days / 360)
  }
  if (grepl("365|noleap", calendar)) {
    year <- 1970 + days %/% 365
    within <- days %% 365
    leap <- within >= 59 & days_in_year(year) == 366
    days <- civil_days(year, 1, 1) + within + leap
  }
  if (is_whole(days)) .Date(days) else .POSIXct(round(86400 * days, 3L), "UTC")
}

# The attributes of a column, such as its unit, that fitted or corrected values
# can inherit. NULL for classes that would misrepresent plain doubles.
number_attributes <- function(x) {
  if (is.double(unclass(x)) || inherits(x, c("difftime", "units"))) {
    if (!inherits(x, c("integer64", "haven_labelled", "hms"))) attributes(x)
  }
}

# Gives numeric `values` the attributes `kept`. A logical mask, such as that of
# the filled cells, must not inherit the data's unit.
with_attributes <- function(values, kept) {
  if (is.numeric(values)) attributes(values) <- kept
  values
}

# Classes become plain vectors here, and values get theirs back here.

# What each class of column is read as.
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

# A climate model's year may have 360 days, or never a leap day.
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

# The attributes that numbers can carry on, such as a unit.
number_attributes <- function(x) {
  if (is.double(unclass(x)) || inherits(x, c("difftime", "units"))) {
    if (!inherits(x, c("integer64", "haven_labelled", "hms"))) attributes(x)
  }
}

# Marks, which are TRUE or FALSE, have no unit.
with_attributes <- function(values, kept) {
  if (is.numeric(values)) attributes(values) <- kept
  values
}

# A .tenv3 position is in metres on the GRS80 ellipsoid: north along the
# meridian from the equator, and east along the parallel from a reference
# meridian, which is the station's longitude rounded to 0.1 degrees.

equatorial_radius <- 6378137
flattening <- 1 / 298.257222101

# Longitude, latitude and height, for older files that don't list them.
tenv3_place <- function(meridian, east, north, up) {
  latitude <- latitude_of_northing(north)
  list(meridian + east / parallel_degree(latitude), latitude, up)
}

# The usual series in the third flattening, which is good to 0.1 mm.
latitude_of_northing <- function(north) {
  n <- flattening / (2 - flattening)
  angle <- north * (1 + n) / (equatorial_radius * (1 + n^2 / 4))
  radians <- angle + (3 * n / 2 - 27 * n^3 / 32) * sin(2 * angle) +
    21 * n^2 / 16 * sin(4 * angle) + 151 * n^3 / 96 * sin(6 * angle)
  radians * 180 / pi
}

# The length in metres of one degree of longitude.
parallel_degree <- function(latitude) {
  squash <- flattening * (2 - flattening) * sinpi(latitude / 180)^2
  equatorial_radius * cospi(latitude / 180) / sqrt(1 - squash) * pi / 180
}

signed_degrees <- function(longitude) {
  (longitude + 180) %% 360 - 180
}

# A station that drifts to the next reference meridian jumps by kilometres.
# Refers all of its eastings, in any file, to the first meridian that was read.
align_meridians <- function(parts) {
  first <- numeric()
  moved <- character()
  for (k in which(lengths(lapply(parts, `[[`, "meridians")) > 0L)) {
    part <- parts[[k]]
    new <- !duplicated(part$station) & !part$station %in% names(first)
    first <- c(first, stats::setNames(part$meridians[new], part$station[new]))
    turn <- signed_degrees(part$meridians - unname(first[part$station]))
    rows <- which(abs(turn) > 1e-6)
    parts[[k]]$values[[1L]][rows] <- part$values[[1L]][rows] +
      1000 * turn[rows] * parallel_degree(part$place[[2L]][rows])
    moved <- union(moved, part$station[rows])
  }
  if (length(moved) > 0L) {
    inform_faseg(
      "The reference meridian changes at station ", quote_labels(moved),
      ". Its east positions are all measured from the first one."
    )
  }
  parts
}

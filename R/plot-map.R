# The map of the stations' velocities, on a grid of longitude and latitude that
# is true to scale in its middle.

map_picture <- function(fit, columns, coordinates, frame) {
  stations <- mapped_stations(fit, columns, coordinates)
  unit <- c(attr(stations, "unit"), "a year")[[1L]]
  if (frame == "network") {
    stations[velocity_components] <- lapply(
      stations[velocity_components], function(own) own - mean(own, na.rm = TRUE)
    )
  }
  x <- unwrapped_longitudes(stations$longitude)
  y <- stations$latitude
  aspect <- 1 / max(cospi(mean(range(y)) / 180), 0.05)
  extent <- max(diff(range(x)) / aspect, diff(range(y)))
  if (extent == 0) extent <- 0.1
  speed <- usual_size(sqrt(stations$east^2 + stations$north^2))
  # The degrees of longitude and of latitude that stand for a unit of velocity.
  scale <- c(aspect, 1) * 0.25 * extent / speed
  tip_x <- x + scale[[1L]] * stations$east
  tip_y <- y + scale[[2L]] * stations$north
  x_limits <- padded_range(c(x, tip_x), extent * aspect)
  y_limits <- padded_range(c(y, tip_y), extent) - c(0.1 * extent, 0)
  most <- usual_size(stations$up)
  has_up <- !is.na(stations$up)
  corner <- c(x_limits[[1L]], y_limits[[1L]])
  layers <- list(
    ellipses = ellipses_layer(
      tip_x, tip_y, scale[[1L]] * stations$east_se,
      scale[[2L]] * stations$north_se
    ),
    arrows = arrows_layer(x, y, tip_x, tip_y, aspect, 0.025 * extent),
    up = points_layer(
      x[has_up], y[has_up], signed_colours(stations$up[has_up], most), 16L, 1.5
    ),
    stations = points_layer(x, y, "ink", 1L, 1.5),
    names = station_names_layer(x, y, stations, 0.04 * extent),
    scale = arrows_layer(
      corner[[1L]], corner[[2L]], corner[[1L]] + scale[[1L]] * speed,
      corner[[2L]], aspect, 0.025 * extent
    ),
    speed = text_layer(
      corner[[1L]], corner[[2L]], paste0(
        plain_numbers(speed), " ", unit,
        if (frame == "network") ", less the mean motion"
      ), "ink", c(0, -0.7)
    )
  )
  new_picture(
    list(new_panel(layers, y_limits)), new_axis("Longitude", x_limits),
    new_axis("Latitude"),
    aspect = aspect, key = if (any(has_up)) signed_key(most),
    key_title = with_unit("Up", unit)
  )
}

mapped_stations <- function(fit, columns, coordinates) {
  stations <- velocities(fit, coordinates)
  chosen <- suppressMessages(station_components(series_names(fit)[columns]))
  is_shown <- stations$station %in% chosen$station &
    is.finite(stations$longitude + stations$latitude)
  if (!any(is_shown)) {
    stop_faseg(
      "`coordinates` is needed for the map: a table with the `station`, ",
      "`longitude` and `latitude` of ", quote_labels(unique(chosen$station)),
      "."
    )
  }
  structure(stations[is_shown, ], unit = attr(stations, "unit"))
}

# The longitudes in whichever convention spans the least, which keeps together a
# network that straddles 0 or 180 degrees.
unwrapped_longitudes <- function(longitude) {
  choices <- list(longitude, longitude %% 360, (longitude + 180) %% 360 - 180)
  widths <- vapply(choices, function(x) diff(range(x)), 0)
  choices[[which.min(round(widths))]]
}

# The range of `values` with a margin, widened to at least 0.7 of the map's
# `extent` so that the map is not a thin strip.
padded_range <- function(values, extent) {
  limits <- finite_range(values)
  limits + c(-1, 1) * max(0.08 * extent, (0.7 * extent - diff(limits)) / 2)
}

# Arrows from (x, y) to their tips, with barbs of at most `barb` degrees of
# latitude.
arrows_layer <- function(x, y, tip_x, tip_y, aspect, barb) {
  back <- complex(real = (x - tip_x) / aspect, imaginary = y - tip_y)
  barbs <- complex(
    modulus = pmin(barb, Mod(back) / 2),
    argument = c(Arg(back) - 0.4, Arg(back) + 0.4)
  )
  segments_layer(
    c(x, tip_x + aspect * Re(barbs)), c(y, tip_y + Im(barbs)), tip_x, tip_y,
    "ink",
    width = 1.5
  )
}

# 95% ellipses, for errors east and north that are independent.
ellipses_layer <- function(x, y, x_se, y_se) {
  turns <- c(seq(0, 2, length.out = 41L), NA)
  radius <- sqrt(stats::qchisq(0.95, 2))
  around <- function(centre, se, wave) {
    rep(centre, each = length(turns)) + c(outer(wave(turns), radius * se))
  }
  new_layer("path", around(x, x_se, cospi), around(y, y_se, sinpi), "data")
}

# The stations' names, each on the side away from its arrow. Beyond 40 stations
# they would hide the arrows, and are left out.
station_names_layer <- function(x, y, stations, gap) {
  shown <- seq_len(if (length(x) <= 40L) length(x) else 0L)
  side <- ifelse((stations$north < 0) %in% TRUE, 1, -1)
  text_layer(
    x[shown], y + side * gap, stations$station, "data", c(0.5, 0.5), 0.7
  )
}

# Station B starts 100 days late and has no up component.
moving_stations <- function() {
  withr::local_seed(1)
  x <- expand.grid(
    time = as.Date("2020-01-01") + 0:1095,
    component = c("east", "north", "up"), station = c("A.1", "B"),
    stringsAsFactors = FALSE
  )
  rate <- rep(c(20, -15, 3, 8, 11, 0), each = 1096L)
  x$value <- rate * as.numeric(x$time - x$time[1L]) / 365.25 + rnorm(nrow(x))
  x[x$station != "B" | (x$component != "up" & x$time > "2020-04-09"), ]
}

places <- data.frame(
  station = c("B", "A.1"), longitude = c(13, 12), latitude = c(46, 45),
  height = c(5, 80)
)

test_that("each station gets its velocities, its span and its place", {
  fit <- faseg(structure(moving_stations(), coordinates = places, unit = "mm"))
  v <- velocities(fit)
  expect_equal(v[1:4], places[2:1, ], ignore_attr = "row.names")
  truth <- cbind(c(20, 8), c(-15, 11), c(3, NA))
  errors <- unname(as.matrix(v[c("east", "north", "up")])) - truth
  expect_identical(is.na(errors), is.na(truth))
  expect_lt(max(abs(errors), na.rm = TRUE), 0.3)
  expect_identical(v$north_se[2L], fit$trend$se[fit$trend$series == "B.north"])
  expect_equal(v$from, as.Date(c("2020-01-01", "2020-04-10")))
  expect_equal(v$years, c(1095, 995) / 365.25, tolerance = 1e-4)
  expect_identical(attr(v, "unit"), "mm/yr")
})

test_that("places come from the argument or from columns, or are missing", {
  x <- moving_stations()
  fit <- faseg(x)
  expect_identical(velocities(fit)$latitude, c(NA_real_, NA_real_))
  expect_identical(velocities(fit, places[1:3])$latitude, c(45, 46))
  expect_warning(velocities(fit, places[1L, ]), "\"A.1\"")
  expect_refusal(velocities(fit, places[1:2]), "`coordinates`")
  expect_identical(velocities(faseg(merge(x, places)))$height, c(80, 5))
  each <- velocities(faseg_each(x, by = "station"), places)
  expect_identical(each$network, each$station)
  expect_equal(each$east, c(20, 8), tolerance = 0.02)
})

test_that("positions in a column for each direction are fitted as GNSS", {
  withr::local_seed(1)
  long <- station_table(earthquake())
  expected <- velocities(faseg(long))[-1L]
  wide <- on_days(matrix(long$value, ncol = 3L))
  for (labels in list(c("east", "north", "up"), c("P_E", "P_N", "P_U"))) {
    names(wide)[-1L] <- labels
    expect_equal(velocities(faseg(wide))[-1L], expected)
  }
  by_station <- cbind(wide, station = rep(c("A", "B"), each = 2000L))
  names(by_station)[2:4] <- directions <- c("east", "north", "up")
  by_station$east <- by_station$east + rnorm(4000L)
  fit <- faseg(by_station, value = directions)
  expect_identical(fit$model$field, "gnss")
  expect_identical(unname(fit$model$share), rep(c("A", "B"), each = 3L))

  # Two directions may be regions, so their velocities are in doubt until told.
  flat <- wide[1:3]
  expect_match(velocities(quiet_fit(flat))$doubt, "not fitted as GNSS")
  told <- velocities(faseg(flat, field = "gnss"))
  expect_near(c(told$east, told$north), c(10, 10), 0.5)
  expect_false(grepl("not fitted", told$doubt))
})

test_that("a fit without velocities is refused", {
  x <- moving_stations()
  expect_refusal(velocities(faseg(Nile)), "east, north or up")
  expect_refusal(velocities(faseg(x, trend = FALSE)), "trend = TRUE")
  expect_refusal(velocities(faseg(x[-1L], trend = TRUE)), "no dates")
})

test_that("MIDAS's rate is the trimmed median of the one-year slopes", {
  x <- moving_stations()
  x$value <- x$value + 12 * (x$station == "B" & x$time > "2021-06-01")
  v <- velocities(faseg(x))
  north <- x$value[x$station == "B" & x$component == "north"]
  slopes <- diff(north, 365L) * 365.25 / 365
  near <- abs(slopes - median(slopes)) < 2 * mad(slopes)
  expect_equal(v$north_midas[2L], median(slopes[near]), tolerance = 1e-4)
  expect_identical(is.na(v$up_midas), c(FALSE, TRUE))
  expect_identical(v$offsets, 0:1)
  expect_identical(velocities(faseg(x, share = "none"))$offsets, 0:1)
  expect_identical(v$doubt[1L], "")
})

test_that("a short record, and a rate far from MIDAS's, are in doubt", {
  withr::local_seed(2)
  short <- velocities(quiet_fit(station_table(numeric(300))))
  expect_identical(short$doubt, "under 2.5 years")
  expect_identical(short$east_midas, NA_real_)
  # With an offset in every year, MIDAS takes them for velocity.
  stairs <- velocities(quiet_fit(station_table(30 * (1:2000 %/% 365))))
  expect_near(c(stairs$east, stairs$east_midas), c(10, 40), 1)
  expect_identical(stairs$doubt, "far from MIDAS (east)")
})

test_that("summary() gives the noise in geodesy's units", {
  withr::local_seed(3)
  # Hosking's filter, scaled as in Williams (2003): 4 mm/yr^0.25.
  weights <- cumprod(c(1, (1:2999 - 0.5) / 1:2999)) / 365.25^0.25
  x <- station_table(numeric(3000), noise = 1.5)
  x$value <- x$value + 4 * c(replicate(3, {
    convolve(rnorm(3000), rev(weights), type = "open")[1:3000]
  }))
  described <- summary(quiet_fit(structure(x, unit = "mm")))
  expect_equal(mean(described$noise$white), 1.5, tolerance = 0.1)
  expect_equal(mean(described$noise$flicker), 4, tolerance = 0.15)
  expect_output(print(described), "flicker in mm/yr^0.25", fixed = TRUE)
  expect_null(summary(faseg(Nile))$noise)
})

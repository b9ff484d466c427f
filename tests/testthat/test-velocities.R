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

test_that("a fit without velocities is refused", {
  x <- moving_stations()
  expect_refusal(velocities(faseg(Nile)), "east, north or up")
  expect_refusal(velocities(faseg(x, trend = FALSE)), "trend = TRUE")
  expect_refusal(velocities(faseg(x[-1L], trend = TRUE)), "no dates")
})

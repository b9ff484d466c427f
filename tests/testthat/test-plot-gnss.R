# Two stations with little noise. "A" has an earthquake on day 600.
two_stations <- function() {
  withr::local_seed(1)
  x <- expand.grid(
    day = 0:1199, component = c("east", "north", "up"), station = c("A", "B")
  )
  after <- (x$station == "A") * (x$day >= 600)
  motion <- c(20, -10, 2)[x$component] * x$day / 365.25 +
    after * (30 + 10 * log1p(pmax(x$day - 600, 0) / 20))
  structure(
    data.frame(
      x[3:2],
      time = as.Date("2020-01-01") + x$day,
      value = motion + rnorm(nrow(x), 0, 0.5)
    ),
    unit = "mm"
  )
}

test_that("a station's components share a column, even if one is lacking", {
  x <- two_stations()
  fit <- faseg(x[x$station != "B" | x$component != "north", ])
  picture <- fit_picture(fit, "series")
  expect_identical(
    matrix(vapply(picture$panels, `[[`, "", "title"), picture$rows),
    cbind(c("A.east", "A.north", "A.up"), c("B.east", "", "B.up"))
  )
  expect_draws(fit)
})

test_that("a decay is drawn from its earthquake on, in the data's unit", {
  fit <- faseg(two_stations())
  picture <- fit_picture(fit, "series", "A.east")
  expect_identical(picture$y$title, "mm")
  decay <- drawn(picture, "decay")$y
  expect_identical(which(!is.na(decay)), 601:1200)
  expect_equal(
    decay[601:1200] - decay[[601L]], 10 * log1p(0:599 / 20),
    tolerance = 0.05
  )
  for (type in c("series", "overview", "residuals")) expect_draws(fit, type)
})

test_that("the map's arrows are the velocities, true to their direction", {
  fit <- faseg(two_stations())
  places <- data.frame(
    station = c("A", "B"), longitude = c(179.5, -179.5), latitude = 60
  )
  picture <- fit_picture(fit, "map", coordinates = places)
  shaft <- drawn(picture, "arrows")[2L, ]
  expect_equal(c(shaft$x, shaft$y), c(180.5, 60))
  bar <- drawn(picture, "scale")[1L, ]
  expect_identical(drawn(picture, "speed")$label, "20 mm/yr")
  # A degree of longitude is half one of latitude here.
  arrow <- c(shaft$xend - shaft$x, 2 * (shaft$yend - shaft$y))
  expect_equal(arrow * 20 / (bar$xend - bar$x), c(20, -10), tolerance = 0.03)
  expect_draws(fit, "map", coordinates = places)
  expect_draws(fit, "map", series = "B", coordinates = places)
  expect_refusal(plot(fit, "map"), "`coordinates`")
})

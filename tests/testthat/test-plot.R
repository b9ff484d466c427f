# The other types need GNSS stations or a genome, and are drawn in their tests.
types <- setdiff(
  eval(formals(plot.faseg)$type), c("map", "frequency", "profile")
)
places <- data.frame(longitude = c(0, 0, 1, 2, 3), latitude = c(0, 1, 0, 0, 0))

test_that("every picture draws, with both renderers", {
  y <- small_network()
  fits <- list(
    faseg(y, method = "em"),
    faseg(cbind(y[, 1:3], flat = 1, none = NA), known = 41, factors = 1)
  )
  for (fit in fits) {
    for (type in types) {
      expect_draws(fit, type, coordinates = if (type == "distance") places)
    }
  }
  for (type in c("series", "overview", "relative")) {
    expect_draws(faseg(y, segments = 5), type, main = "No break")
  }
})

test_that("plot() leaves the device and the fit as they were", {
  withr::local_pdf(NULL)
  before <- par("mfrow", "mar", "oma", "cex")
  for (fit in readRDS(test_path("fixtures", "fits-format-1.rds"))) {
    expect_identical(plot(fit, col = "red", pch = 1), fit)
    expect_draws(fit, if (fit$Q > 0L) "relative" else "residuals")
  }
  expect_identical(par(names(before)), before)
})

test_that("the pictures hold the fit's numbers", {
  y <- small_network()
  fit <- faseg(y, robust = FALSE)
  picture <- fit_picture(fit, "series", "s2", detrend = FALSE)
  expect_equal(drawn(picture, "mean")$y, fitted(fit)[, "s2"])
  expect_equal(drawn(picture, "breaks")$x, 41)
  points <- drawn(fit_picture(fit, "residuals", "s2"), "data")
  expect_equal(points$y, (y - fitted(fit))[points$x, "s2"])
  picture <- fit_picture(fit, "overview", c("s4", "s1", "s2"))
  expect_equal(unlist(drawn(picture, "down")[1:2]), c(x = 91, y = 3))
  expect_equal(unlist(drawn(picture, "up")[1:2]), c(x = 41, y = 1))
  expect_identical(picture$y$labels(c(3, 1)), c("s4", "s2"))
  pairs <- drawn(fit_picture(fit, "correlation", NULL, places), "fitted")
  expect_equal(pairs$x[[1]], 6371 * pi / 180)
  expect_equal(pairs$y, cov2cor(fit$Sigma)[upper.tri(fit$Sigma)])
  named <- cbind(places, station = paste0("s", 1:5))[5:1, ]
  picture <- fit_picture(fit, "distance", NULL, named)
  expect_equal(drawn(picture, "fitted"), pairs)
})

test_that("autoplot() puts each series' values in its own panel", {
  skip_if_not_installed("ggplot2")
  y <- small_network()
  colnames(y)[[2L]] <- "50% of {x}"
  built <- ggplot2::ggplot_build(
    ggplot2::autoplot(faseg(y, robust = FALSE), detrend = FALSE)
  )
  points <- Find(function(layer) nrow(layer) == length(y), built$data)
  expect_equal(points$y, y[cbind(points$x, as.integer(points$PANEL))])
})

test_that("amounts are drawn on a logarithmic axis, with zeros on its edge", {
  withr::local_seed(1)
  rain <- exp(shared_noise(200, 4))
  rain[c(3L, 50L), 1L] <- 0
  fit <- faseg(rain, scale = "ratio")
  picture <- fit_picture(fit, "series", detrend = FALSE)
  expect_equal(drawn(picture, "data")$y, replace(log(rain[, 1L]), c(3, 50), NA))
  expect_equal(drawn(picture, "zeros")$x, c(3, 50))
  expect_identical(picture$y$labels(log(c(0.5, 1000))), c("0.5", "1,000"))
  for (type in c("series", "relative", "residuals", "qq")) {
    expect_draws(fit, type)
  }
})

test_that("many series get the overview", {
  withr::local_seed(1)
  fit <- faseg(shared_noise(50, 25))
  expect_identical(fit_picture(fit, "series")$type, "overview")
  expect_identical(fit_picture(fit, "series", 1:13)$type, "series")
  expect_refusal(plot(fit, "residuals"), "`series`")
})

test_that("a picture that cannot be drawn says why", {
  fit <- faseg(Nile)
  expect_refusal(plot(fit, "factors"), "no factors")
  expect_refusal(plot(fit, "relative"), "no factors")
  expect_refusal(plot(fit, "distance"), "`coordinates`")
  expect_refusal(plot(fit, "map"), "east, north or up")
  expect_refusal(plot(fit, series = "%s"), "%s")
})

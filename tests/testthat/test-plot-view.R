fit <- faseg(two_break_table())

test_that("xlim and ylim set the axes of both renderers", {
  days <- as.Date(c("2015-08-01", "2015-09-01"))
  picture <- fit_picture(fit, "series", xlim = format(days))
  expect_identical(picture$x$limits, days)
  expect_identical(range(in_view(picture)$x), as.double(days))
  expect_equal(picture$panels[[1L]]$limits, range(in_view(picture)$y))
  expect_identical(nrow(drawn(picture, "breaks")), 0L)
  open <- fit_picture(fit, "residuals", xlim = c(days[1], NA), ylim = c(-1, 1))
  expect_identical(open$x$limits[[2L]], max(fit$data$time))
  expect_identical(open$panels[[2L]]$limits, c(-1, 1))
  expect_identical(
    nrow(in_view(open)) + nrow(in_view(open, "beyond")), 400L - 212L
  )
  for (type in c("series", "relative", "residuals", "factors")) {
    expect_draws(fit, type, xlim = days, ylim = c(-1, 1), xlab = "Day")
  }
  expect_draws(fit, "overview", xlim = days)
  expect_draws(fit, "qq", xlim = c(-1, 1), ylim = c(-1, 1))
  skip_if_not_installed("ggplot2")
  drawing <- ggplot2::autoplot(fit, xlim = days, ylim = 0:1)
  ranges <- ggplot2::ggplot_build(drawing)$layout$panel_params[[1L]]
  expect_near(ranges$x.range, as.double(days), 2)
  expect_near(ranges$y.range, 0:1, 0.06)
})

test_that("a genome shows one chromosome, or a part of it", {
  withr::local_seed(1)
  genome <- faseg(three_chromosomes())
  picture <- fit_picture(genome, "series", chrom = "chr3", xlim = c(5e4, 7e4))
  expect_identical(in_view(picture)$x, 1000 * 50:70)
  expect_identical(in_view(picture)$y, unname(genome$data$values[250:270, 1L]))
  picture <- fit_picture(genome, "series", xlim = c("2", "3"))
  expect_identical(nrow(in_view(picture)), 200L)
  expect_draws(genome, chrom = 2)
  expect_draws(genome, "overview", chrom = 2)
  expect_draws(genome, around = 1)
  expect_refusal(plot(genome, chrom = "Y"), "no chromosome \"Y\"")
})

test_that("an argument that does nothing is refused", {
  withr::local_pdf(NULL)
  expect_refusal(plot(fit, xlims = 1:2), "no argument `xlims`")
  expect_refusal(plot(fit, "overview", ylim = 0:1), "`ylim` does nothing")
  expect_refusal(plot(fit, "overview", col = "red"), "`col` does nothing")
  expect_refusal(plot(fit, frame = "network"), "`frame` does nothing")
  expect_refusal(plot(fit, chrom = 1), "no genome")
  expect_refusal(plot(fit, xlim = c("2030-01-01", "2031-01-01")), "holds none")
  expect_refusal(plot(fit, xlim = 1:2), "Give dates")
  expect_refusal(plot(fit, ylim = 2:1), "lower one first")
  expect_refusal(plot(fit, around = 3), "the fit's 2 breaks")
  expect_warning(plot(fit, "factors", series = "s1"), "`series` does nothing")
})

test_that("a close-up has the fit with and without, and each date's odds", {
  picture <- fit_picture(fit, eval(formals(plot.faseg)$type), around = 2)
  expect_identical(picture$panels[[1L]]$title, "s3")
  expect_equal(range(drawn(picture, "mean")$y), c(breaks(fit)$shift[[2L]], 0))
  expect_equal(diff(range(drawn(picture, "without")$y)), 0)
  # The shared noise is out.
  left <- in_view(picture)$y - drawn(picture, "mean")$y
  expect_near(sd(left), 0.55, 0.1)
  chances <- drawn(picture, "chances", 2L)
  expect_equal(sum(chances$yend), 1)
  likeliest <- chances$x[[which.max(chances$yend)]]
  expect_equal(likeliest, as.double(breaks(fit)$time[[2L]]))
  expect_draws(fit, around = breaks(fit)[1L, ])
  expect_draws(fit, "residuals", around = 1)
})

test_that("decisions are drawn", {
  revised <- revise(fit, drop = breaks(fit)[1L, ], add = on_day("s1", 100))
  picture <- fit_picture(revised, "series")
  expect_identical(drawn(picture, "added")$x, as.double(on_day("", 100)$time))
  expect_identical(drawn(picture, "dropped")$x, as.double(on_day("", 201)$time))
  expect_identical(nrow(drawn(picture, "breaks")), 0L)
  for (type in c("series", "overview", "relative")) expect_draws(revised, type)
})

test_that("the scale holds the bulk, and far positions are centred", {
  withr::local_seed(2)
  wild <- 5214710065 + rnorm(500) - 300 * (1:500 %in% 200:230)
  picture <- fit_picture(faseg(wild), "series")
  expect_identical(picture$panels[[1L]]$title, "V1 - 5,214,710,065")
  expect_near(picture$panels[[1L]]$limits, c(-3, 3), 1)
  expect_identical(drawn(picture, "beyond")$x, as.double(200:230))
  late <- fit_picture(faseg(rnorm(500) + 300 * (1:500 > 480)), "series")
  expect_gt(late$panels[[1L]]$limits[[2L]], 300)
})

test_that("slow noise is the dense smoother's, and is drawn and printed", {
  withr::local_seed(3)
  y <- cumsum(rnorm(150, sd = 0.4)) + rnorm(150, sd = 0.5)
  y[c(20, 70:75)] <- NA
  walk <- faseg(y, trend = FALSE, noise = "correlated", robust = FALSE)
  walk$noise[-1L] <- list(0.25, 0.2, 0.1, 0.5, 0, 0.16, 0)
  seen <- which(!is.na(y))
  quick <- 0.2 * diag(length(seen)) + 0.1 * 0.5^abs(outer(seen, seen, `-`))
  covariance <- quick + 0.16 * outer(seen, seen, pmin) + 1e6
  left <- residuals(walk)[seen]
  expect_equal(
    slow_noise(walk, 1L)[seen], left - drop(quick %*% solve(covariance, left)),
    tolerance = 1e-5
  )
  expect_gt(nrow(in_view(fit_picture(walk, "series"), "slow")), 140L)
  expect_output(print(walk), "the series wanders")
  expect_identical(nrow(in_view(fit_picture(fit, "series"), "slow")), 0L)
})

test_that("correlations go by component, and a map can lose the mean motion", {
  withr::local_seed(4)
  x <- rbind(
    transform(station_table(numeric(800)), station = "A"),
    transform(station_table(4 * 1:800 / 365.25), station = "B")
  )
  stations <- faseg(x)
  axis <- fit_picture(stations, "correlation")$x
  expect_identical(axis$labels(1:3), c("A.east", "B.east", "A.north"))
  places <- data.frame(station = c("A", "B"), longitude = 0:1, latitude = 0)
  map <- fit_picture(stations, "map", coordinates = places, frame = "network")
  arrows <- drawn(map, "arrows")[1:2, ]
  expect_equal(sum(arrows$xend - arrows$x), 0)
  expect_lt(arrows$xend[[1L]], arrows$x[[1L]])
})

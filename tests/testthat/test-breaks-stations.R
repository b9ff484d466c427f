stepped_stations <- function(components = c("east", "north", "up")) {
  withr::local_seed(1)
  x <- expand.grid(
    time = as.Date("2020-01-01") + 0:299, component = components,
    station = c("A.1", "B", "C"), stringsAsFactors = FALSE
  )
  steps <- (x$station == "A.1") * (x$time >= "2020-04-10") -
    (x$station == "B") * (x$time >= "2020-07-01")
  x$value <- rnorm(nrow(x)) + 10 * steps * match(x$component, components)
  x
}

test_that("a break is one row, though a component has a gap there", {
  x <- stepped_stations()
  gap <- x$component == "east" & abs(x$time - as.Date("2020-04-10")) < 6
  log <- data.frame(station = "B", time = "2020-07-01")
  fit <- faseg(x[!gap, ], known = log)
  expect_identical(breaks(fit, by = "series"), fit$breaks)
  expect_length(unique(breaks(fit)$time), 3L)
  table <- breaks(fit, by = "station")
  expect_named(table[1:12], c(
    "station", "time", "lower", "upper", "probability", "known", "east",
    "north", "up", "east_se", "north_se", "up_se"
  ))
  expect_identical(table$station, c("A.1", "B"))
  expect_identical(table$time, as.Date(c("2020-04-10", "2020-07-01")))
  expect_identical(table$known, c(FALSE, TRUE))
  expect_identical(c(t(table[7:9])), fit$breaks$shift)
  expect_identical(c(t(table[10:12])), fit$breaks$se)

  fit$breaks$decided <- fit$breaks$series == "A.1.up"
  expect_identical(breaks(fit, by = "station")$decided, c(TRUE, FALSE))
  expect_refusal(breaks(fit, by = "site"), "`by`")
})

test_that("stations are read from the names of a wide table", {
  y <- small_network()
  colnames(y) <- c("P_n", "P_e", "Q_e", "Q_n", "Q_u")
  table <- breaks(faseg(y), by = "station")
  expect_identical(table$station, c("P", "Q"))
  expect_identical(is.na(table$east), c(FALSE, TRUE))
  expect_identical(table$up, c(NA_real_, NA_real_))
})

test_that("other components name their own columns", {
  table <- breaks(faseg(stepped_stations(c("x", "y"))), by = "station")
  expect_named(table[7:10], c("x", "y", "x_se", "y_se"))
  expect_near(table$y, c(20, -20), 2)
})

test_that("a series with no station is its own", {
  y <- small_network()
  colnames(y)[2] <- "Cape N"
  fit <- faseg(y)
  table <- breaks(fit, by = "station")
  expect_identical(table$station, c("Cape N", "s4"))
  same <- c("time", "lower", "upper", "probability", "known", "shift", "se")
  expect_identical(table[same], breaks(fit)[same])
  expect_identical(breaks(faseg(y[1:30, ]), by = "station"), table[0L, ])
})

test_that("many networks and saved fits have the table too", {
  x <- stepped_stations()
  result <- faseg_each(split(x, ifelse(x$station == "B", "two", "one")))
  table <- breaks(result, by = "station")
  expect_identical(table$network, c("one", "two"))
  expect_identical(table$station, c("A.1", "B"))
  expect_identical(breaks(result), result$breaks)
  for (format in 1:2) {
    file <- test_path("fixtures", sprintf("fits-format-%d.rds", format))
    for (saved in readRDS(file)) {
      fit <- if (format == 1L) saved else saved$fit
      listed <- breaks(fit, by = "station")$time %in% fit$breaks$time
      expect_true(all(listed))
    }
  }
})

test_that("vectors and matrices become named double matrices", {
  network <- as_network(c(3L, NA, 5L))
  expect_identical(network$values, cbind(V1 = c(3, NA, 5)))
  expect_identical(network$time, 1:3)
  expect_grid(network, "index", 1:3)

  x <- cbind(a = c(1, NaN, 3, 4), a = 2, NA)
  values <- as_network(x)$values
  expect_identical(colnames(values), c("a", "a.1", "V3"))
  expect_false(any(is.nan(values)))
})

test_that("a matrix takes its times from row names, a column or `time`", {
  wide <- wide_table()
  x <- as.matrix(wide[-1L])
  expect_same_network(x, wide, time = wide$time)
  expect_same_network(x, wide, time = format(wide$time))
  expect_same_network(`rownames<-`(x, format(wide$time)), wide)
  expect_same_network(cbind(time = 1:12, x), transform(wide, time = 1:12))
  expect_refusal(as_network(x, time = 1:3), "each of the 12 rows")
  expect_refusal(as_network(wide$a, series = "a"), "not one")
})

test_that("a ts keeps its times and gives its calendar", {
  network <- as_network(Seatbelts)
  expect_identical(network$time, c(time(Seatbelts)))
  expect_grid(network, "monthly", 1:192)
  expect_identical(as_network(Nile)$axis$kind, "yearly")
  expect_identical(as_network(UKgas)$axis$steps_per_year, 4)
  expect_identical(as_network(ts(1:9))$axis$kind, "index")
  expect_identical(
    as_network(ts(1:30, frequency = 7))$axis[1:3],
    list(kind = "cyclic", steps_per_year = 7, unit = "time unit")
  )
})

test_that("every shape comes back as it went in", {
  skip_if_not_installed("xts")
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  withr::local_seed(1)
  wide <- wide_table()
  long <- transform(long_table(), note = "x")[sample(24L, 20L), ]
  x <- as.matrix(wide[-1L])
  inputs <- list(
    wide$a, x, cbind(time = 12:1, x), ts(x, start = 1990, frequency = 12),
    zoo::zoo(x, wide$time), zoo::zoo(wide$a, wide$time), xts::xts(x, wide$time),
    wide[sample(12L), ], wide[c(1:12, 3L), ], tibble::as_tibble(wide),
    data.table::as.data.table(wide), long, data.table::as.data.table(long)
  )
  for (input in inputs) {
    network <- unserialize(serialize(as_network(input), NULL))
    expect_equal(restore_shape(network, network$values), input)
  }
  network <- as_network(long)
  expect_equal(restore_shape(network, 2 * network$values)$value, 2 * long$value)
})

test_that("a restored data.table can be changed in place, apart from the fit", {
  skip_if_not_installed("data.table")
  network <- as_network(data.table::as.data.table(long_table()))
  table <- restore_shape(network, network$values)
  data.table::set(table, j = "extra", value = 1)
  data.table::set(table, 1L, "series", "z")
  expect_identical(restore_shape(network, network$values)$series[1L], "a")
})

test_that("what is not data is refused", {
  expect_refusal(as_network("stations.csv"), "read it first")
  expect_refusal(as_network(list(1:3, 1:3)), "data.frame")
  expect_refusal(as_network(NULL), "numeric vector")
  expect_refusal(as_network(factor(1:3)), "factor")
  expect_refusal(as_network(array(0, c(2, 2, 2))), "3 dimensions")
  expect_refusal(as_network(numeric()), "no observations")
  expect_refusal(as_network(c(NA, NA)), "every value is missing")
  expect_refusal(as_network(wide_table()[0L, ]), "no rows")
  expect_refusal(as_network(as.matrix(wide_table())), "data frame itself")
  expect_refusal(as_network(cbind(a = 1:3, "%s" = c(1, -Inf, 2))), "%s.*-Inf")
})

test_that("a matrix that looks transposed gets a warning", {
  x <- matrix(sin(1:60), 3L)
  expect_warning(as_network(x), "t\\(x\\)", class = "faseg_warning")
  expect_silent(as_network(x, time = 1:3))
  expect_silent(as_network(t(x)))
})

test_that("missing-value codes get a warning, and honest values don't", {
  for (code in c(-999, -9999, -99.9, 9999)) {
    expect_warning(
      as_network(cbind(a = sin(1:50), b = replace(cos(1:50), 7L, code))),
      paste0("\"b\": ", code),
      class = "faseg_warning"
    )
  }
  expect_warning(as_network(c(2000 * sin(1:50), rep(-999, 5L))), "-999")
  expect_silent(as_network(-1100:-900))
})

test_that("a fill value is known by its behaviour", {
  withr::local_seed(1)
  y <- round(12 - 8 * cospi(1:480 / 6) + stats::rnorm(480L), 1L)
  for (code in c(-32768, 99.9, 1e20, -88.8, 255)) {
    for (rows in list(c(3L, 90L, 91L, 400L), 100:130, 1:400)) {
      expect_warning(
        as_network(replace(y, rows, code)), paste0(": ", code, " looks"),
        fixed = TRUE, class = "faseg_warning"
      )
    }
  }
  expect_warning(as_network(replace(y, 7L, 1e20)), "1e\\+20")
  expect_warning(as_network(replace(1000 + y, 1:9, 0)), ": 0 looks")
  expect_warning(as_network(replace(y, 1:8, c(-777, -888))), "-888, -777")
})

test_that("rain, counts, outliers and large steps are no fill values", {
  withr::local_seed(1)
  draws <- function(draw) replicate(50L, draw(2000L))
  rain <- function(n) round(stats::rgamma(n, 0.2, scale = 9), 1L)
  expect_silent(as_network(draws(rain)))
  expect_silent(as_network(draws(function(n) stats::rpois(n, 2))))
  expect_silent(as_network(draws(function(n) round(stats::rt(n, 3), 1L))))
  y <- round(stats::rnorm(500L), 1L)
  expect_silent(as_network(replace(y, 9L, 80)))
  expect_silent(as_network(y + 500 * (1:500 > 480)))
  expect_silent(as_network(rep(c(0, 100, 3), each = 20L)))
})

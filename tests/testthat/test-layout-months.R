temperatures <- 12 - 8 * cospi(0:59 / 6) + sin(1:60) / 2
months <- seq(as.Date("1961-01-01"), by = "month", length.out = 60L)

year_table <- function(y = temperatures, header = month.abb) {
  values <- matrix(y, ncol = 12L, byrow = TRUE, dimnames = list(NULL, header))
  data.frame(Year = 1960L + seq_len(nrow(values)), values)
}

expect_months <- function(x, ...) {
  network <- suppressMessages(as_network(x, ...))
  testthat::expect_identical(network$time, months)
  testthat::expect_identical(c(network$values), temperatures)
  testthat::expect_identical(network$axis$kind, "monthly")
  testthat::expect_equal(restore_shape(network, network$values), x)
}

test_that("a row a year is one monthly series, however it is headed", {
  headers <- list(
    month.abb, toupper(month.name), substr(month.abb, 1L, 1L),
    paste0("tmax_", month.abb), paste0("VALUE", 1:12), 1:12,
    c(
      "Jan", "Feb", "M\u00e4r", "Apr", "Mai", "Jun", "Jul", "Aug", "Sept",
      "Okt", "Nov", "Dez"
    )
  )
  for (header in headers) expect_months(year_table(header = header))
  x <- year_table()
  expect_months(stats::setNames(x, paste0("V", 1:13)))
  expect_months(x[5:1, sort(names(x))])
  expect_months(transform(x, Annual = 12))
  expect_months(`rownames<-`(as.matrix(x[-1L]), x$Year))
  expect_months(x[-1L], time = x$Year)
  expect_months(x, time = "year")
})

test_that("stations are series, and absent years are gaps", {
  x <- rbind(
    cbind(station = "B", year_table(2 * temperatures))[-2L, ],
    cbind(station = "A", year_table())
  )
  network <- as_network(x)
  expect_identical(
    network$values,
    cbind(A = temperatures, B = replace(2 * temperatures, 13:24, NA))
  )
  expect_round_trip(x)
  expect_grid(as_network(x[1:4, ]), "monthly", c(1:12, 25:60))
  expect_series(as_network(x[1:4, ]), "B")

  marks <- restore_shape(network, row(network$values) == 27L)
  expect_identical(marks$Mar, x$Year == 1963L)
  expect_identical(marks$Apr, logical(9L))
  expect_identical(marks[1:2], x[1:2])
})

test_that("a water year runs on without a jump", {
  x <- year_table(header = month.abb[c(10:12, 1:9)])
  expect_message(network <- as_network(x), "begin with October")
  expect_identical(c(network$values), temperatures)
  expect_identical(network$time[4:60], months[1:57])
  expect_round_trip(x)
})

test_that("twelve yearly series stay twelve", {
  expect_series(as_network(year_table(), value = month.abb), month.abb)
  expect_series(as_network(year_table(), series = month.abb), month.abb)
  stations <- year_table(sin((1:60)^2), header = paste0("V", 1:12))
  expect_message(network <- as_network(stations), "as yearly series")
  expect_identical(dim(network$values), c(5L, 12L))
})

test_that("a faulty table of months is refused with its row", {
  x <- year_table()
  expect_refusal(as_network(replace(x, 1L, c(1961:1964, 1961))), "1 and 5")
  expect_refusal(as_network(replace(x, 1L, c(1961:1964, "Mean"))), "Row 5")
  expect_refusal(as_network(replace(x, 1L, c(1961:1964, 19650))), "row 5")
  expect_refusal(as_network(cbind(x, day = 1:5)), "a row per day")
})

test_that("a fit of such a table is corrected and refitted in its shape", {
  withr::local_seed(1)
  x <- year_table(
    stats::rnorm(240L, 12, 0.3) - 8 * cospi(0:239 / 6) + 5 * (1:240 > 120)
  )
  fit <- faseg(x)
  expect_identical(breaks(fit)$time, as.Date("1971-01-01"))
  expect_lt(max(abs(corrected(fit)$Jul - x$Jul - 5 * (1:20 <= 10))), 0.5)
  expect_identical(update(fit)$data, fit$data)
})

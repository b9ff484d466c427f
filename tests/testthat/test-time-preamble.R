# The lines of a file with `above` between its header and its `times`.
described_lines <- function(corner, above, times) {
  rows <- seq_along(times)
  c(
    paste0(corner, ",a,b"), above,
    paste(times, round(sin(rows), 2L), round(cos(rows), 2L), sep = ",")
  )
}

hushed_read <- function(x) suppressMessages(as_network(x))

test_that("rows above the first time are refused, and the remedy works", {
  places <- c("LON,35.1,35.4", "LAT,-0.4,0.2", "DAILY/ELEV,1820,1640")
  days <- days_from(40L)
  months <- seq(days[1L], by = "month", length.out = 40L)
  times <- list(
    daily = format(days, "%Y%m%d"), daily = format(days),
    monthly = format(months, "%Y%m")
  )
  for (corner in c("ID", "Stations", "station_id", "date", "")) {
    for (k in seq_along(times)) {
      x <- utils::read.csv(text = described_lines(corner, places, times[[k]]))
      expect_refusal(hushed_read(x), "Rows 1 to 3 .*LON.*x\\[-\\(1:3\\), ")
      x <- utils::type.convert(x[-(1:3), ], as.is = TRUE)
      network <- hushed_read(x)
      expect_grid(network, names(times)[k], 1:40)
      expect_series(network, c("a", "b"))
    }
  }
})

test_that("a preamble is found however the file was read", {
  read <- function(above, times = 1961:2000, ...) {
    utils::read.csv(text = described_lines("ID", above, times), ...)
  }
  expect_refusal(as_network(read("x,1,2")), "Row 1 .*\"x\".*x\\[-1, ")
  expect_refusal(as_network(read("x,1,2"), time = "ID"), "Row 1 .*\"x\"")
  expect_refusal(as_network(read("x,1,2"), value = "a"), "Row 1 .*\"x\"")
  expect_refusal(as_network(read("x,1,2", header = FALSE)), "Rows 1 to 2")
  expect_refusal(as_network(read(c(",m,m", "z,1,2"), 1:40)), "Rows 1 to 2")
  named <- read("x,1,2", row.names = 1L)
  expect_refusal(as_network(named), "Row 1 of the row names")
  expect_refusal(as_network(as.matrix(named)), "Row 1 of the row names")
  days <- format(days_from(40L), "%Y%m%d")
  expect_refusal(hushed_read(read(",1,2", days)), "Row 1 .* no time")
  expect_refusal(hushed_read(read(",m,m", days)), "\"m\" in row 1.*units")
  expect_refusal(hushed_read(read(NULL, c(days, "Sum"))), "Row 41 .*Sum")
})

test_that("labels that begin with a word are no preamble", {
  x <- data.frame(series = rep(c("base", 2019, 2020), each = 9L), value = 1:27)
  expect_series(as_network(x), c("2019", "2020", "base"))
})

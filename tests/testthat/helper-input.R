days_from <- function(count, start = "2015-01-01") {
  as.Date(start) + seq_len(count) - 1L
}

wide_table <- function(count = 12L) {
  data.frame(
    time = days_from(count), a = sin(seq_len(count)), b = cos(seq_len(count))
  )
}

long_table <- function(wide = wide_table()) {
  data.frame(
    series = rep(c("a", "b"), each = nrow(wide)), time = wide$time,
    value = c(wide$a, wide$b)
  )
}

# The network of one series with these times, in a column of this name.
timed_network <- function(time, name = "time") {
  table <- data.frame(time, sin(seq_along(time)))
  as_network(stats::setNames(table, c(name, "y")))
}

expect_grid <- function(network, kind, position) {
  testthat::expect_identical(network$axis$kind, kind)
  testthat::expect_identical(network$position, as.integer(position))
}

expect_same_network <- function(x, expected, ...) {
  fields <- c("values", "time", "position", "axis")
  testthat::expect_equal(
    as_network(x, ...)[fields], as_network(expected)[fields]
  )
}

expect_refusal <- function(object, pattern) {
  testthat::expect_error(object, pattern, class = "faseg_error")
}

# Checks that the values come back as they went in, also from a saved network.
expect_round_trip <- function(x, ...) {
  network <- suppressMessages(as_network(x, ...))
  network <- unserialize(serialize(network, NULL))
  testthat::expect_equal(restore_shape(network, network$values), x)
}

expect_series <- function(network, labels) {
  testthat::expect_identical(colnames(network$values), labels)
}

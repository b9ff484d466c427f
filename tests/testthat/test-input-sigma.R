gnss_table <- function() {
  x <- expand.grid(
    time = 1:5, component = c("east", "up"), station = c("A", "B"),
    stringsAsFactors = FALSE
  )
  transform(x, value = sin(1:20), sigma = 2 + sin(1:20))
}

test_that("a GNSS table brings its own errors, in any row order", {
  withr::local_seed(1)
  x <- gnss_table()[sample(20L, 17L), ]
  network <- as_network(x)
  expect_identical(network$sigma, 2 + network$values)
  expect_identical(network$field, "gnss")
  expect_null(as_network(x, sigma = FALSE)$sigma)
  expect_null(as_network(transform(x, sigma = NA))$sigma)
  expect_null(as_network(transform(long_table(), sigma = 1))$sigma)
  expect_null(as_network(long_table())$field)
})

test_that("errors pass as they are stated", {
  x <- gnss_table()
  x$sigma[1:5] <- c(0, -1, 1e9, NaN, NA)
  expect_identical(as_network(x)$sigma[1:5], c(0, -1, 1e9, NA, NA))
})

test_that("`sigma` names columns, which are then no series", {
  wide <- transform(wide_table(), ea = 2 + a, eb = 2 + b)[12:1, ]
  long <- transform(long_table(), err = 2 + value)
  networks <- list(
    as_network(wide, sigma = c("ea", "eb")), as_network(long, sigma = "err"),
    as_network(wide[c("time", "a", "ea")], sigma = "ea")
  )
  for (network in networks) {
    expect_identical(network$sigma, 2 + network$values)
  }
  expect_round_trip(wide, sigma = c("ea", "eb"))
})

test_that("`sigma` can hold the errors, laid out like the values", {
  wide <- wide_table()[12:1, ]
  long <- long_table()[24:1, ]
  y <- as.matrix(wide[-1L])
  networks <- list(
    as_network(wide$a, wide$time, sigma = 2 + wide$a),
    as_network(ts(y), sigma = 2 + ts(y)),
    as_network(wide, sigma = 2 + y[, 2:1]),
    as_network(wide, sigma = 2 + wide[-1L]),
    as_network(long, sigma = 2 + long$value),
    as_network(long, sigma = 2 + y[12:1, ])
  )
  for (network in networks) {
    expect_identical(network$sigma, 2 + network$values)
  }
})

test_that("a `sigma` that cannot be placed is refused", {
  wide <- transform(wide_table(), err = 1)
  expect_refusal(as_network(wide, sigma = "err"), "1 column.*\"a\", \"b\"")
  expect_refusal(as_network(wide, sigma = "se"), "`sigma` names \"se\"")
  expect_refusal(as_network(wide, value = "a", sigma = "a"), "one role")
  expect_refusal(as_network(wide, sigma = 1:12), "12 rows and 3 columns")
  expect_refusal(as_network(wide$a, sigma = "err"), "`x` is not one")
  expect_refusal(as_network(wide, sigma = TRUE), "`sigma` must be")
})

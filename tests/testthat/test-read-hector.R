mom_lines <- function(period, mjd, offsets = NULL) {
  c(
    sprintf("# sampling period %s", period), sprintf("# offset %.4f", offsets),
    sprintf("%.4f %.2f", mjd, sin(seq_along(mjd)))
  )
}

test_that("months of equal length are dated by the calendar, in any century", {
  # Hector stamps the middle of a month, and other programs its start.
  starts <- c(
    "1850-01-01" = -3228.25, "1900-01-01" = 15020, "2000-03-01" = 51604
  )
  for (k in seq_along(starts)) {
    for (months in c(1, 3, 12)) {
      mjd <- starts[[k]] + 30.4375 * months * 0:119
      path <- saved_text(mom_lines(30.4375 * months, mjd[-5L], mjd[50L] - 3))
      x <- read_gnss(path, unit = "mm")
      dates <- seq(
        as.Date(names(starts)[k]),
        by = paste(months, "months"), length.out = 120L
      )
      expect_equal(x$time, dates[-5L])
      expect_equal(read_gnss_events(path)$time, dates[50L])
      expect_identical(as_network(x)$axis$steps_per_year, 12 / months)
    }
  }
})

test_that("periods under a day give the times that the decimals stand for", {
  for (seconds in c(300, 3600, 21600)) {
    since <- 1800 + seconds * 0:99
    mjd <- 58849 + since / 86400
    times <- as.POSIXct("2020-01-01", "UTC") + since
    lines <- mom_lines(signif(seconds / 86400, 3L), mjd, mjd[41L])
    path <- saved_text(lines, "pier.mom")
    x <- read_gnss(path, unit = "mm")
    expect_identical(x$time, times)
    expect_grid(as_network(x), "subdaily", 1:100)
    expect_identical(read_gnss_events(path)$time, times[41L])
    expect_identical(read_gnss(saved_text(lines[-1L], "pier.mom"), "mm"), x)
  }
  daily <- saved_text(mom_lines(1, 58849 + 0:9, 58850), "well.mom")
  expect_identical(
    read_gnss_events(c(daily, path))$time,
    c(as.POSIXct("2020-01-02", "UTC"), times[41L])
  )
})

test_that("times that contradict the sampling period are refused", {
  read <- function(...) read_gnss(saved_text(mom_lines(...)), unit = "mm")
  expect_refusal(read(1, 58849 + 0:9 / 24), "line 3: .*another position")
  expect_refusal(read(30.4375, 1990 + 0:23 / 12), "another position")
  expect_refusal(read(1, 2458849 + 0:9), "line 2: .*between 1600 and 2200")
})

test_that("wide and long tables agree, in any row order", {
  withr::local_seed(1)
  wide <- wide_table()
  expect_identical(as_network(wide)$values, as.matrix(wide[-1L]))
  for (draw in 1:10) {
    wide[sample(12L, 1L), 1L + draw %% 2L + 1L] <- NA
    kept <- wide[!is.na(wide$a) | !is.na(wide$b), ]
    long <- stats::na.omit(long_table(wide))
    expect_same_network(long[sample(nrow(long)), sample(3L)], kept)
    expect_same_network(wide[sample(12L), ], wide)
  }
})

test_that("an untidy file gives the clean result", {
  untidy <- c(
    "\"\", Date ,a,\" b\",", "1, 2015-01-01 ,1.5, 2,", ",,,,",
    "2,2015-01-02,n/a,3,", "3,2015-01-03,2.5,,", "4,2015-01-03,2.5,,", ",,,,"
  )
  clean <- data.frame(
    time = days_from(3L), a = c(1.5, NA, 2.5), b = c(2, 3, NA)
  )
  for (factors in c(FALSE, TRUE)) {
    table <- read.csv(
      text = untidy, check.names = FALSE, stringsAsFactors = factors
    )
    expect_same_network(table, clean)
  }
  expect_same_network(read.csv(text = sub("\" b\"", "b", untidy)), clean)
  expect_same_network(
    read.csv(text = c("a,b", "1,2", ",", "3,5", ",", ",")),
    cbind(a = c(1, NA, 3), b = c(2, NA, 5))
  )
})

test_that("empty, constant and duplicated series with names are kept", {
  table <- transform(wide_table(), empty = NA, flat = 1L, copy = a)
  expect_identical(colnames(as_network(table)$values), names(table)[-1L])
})

test_that("the time column is found by name, and its copies are not series", {
  for (name in c("Time", "EPOCH", "position", "t", "Time (s)", "index")) {
    network <- timed_network(c(1:6, 8L), name)
    expect_grid(network, "index", c(1:6, 8L))
    expect_identical(colnames(network$values), "y")
  }
  wide <- wide_table()
  expect_same_network(cbind(year = 2015, doy = 1:12, wide), wide)
  expect_message(network <- timed_network(2L * 1:9, "Jahr"), "as the time")
  expect_identical(network$time, 2L * 1:9)
  weather <- data.frame(t = c(12, 15, 11, 15, 9), p = c(3, 1, 4, 1, 5))
  expect_identical(as_network(weather)$values, as.matrix(weather))
  expect_refusal(
    as_network(data.frame(from = wide$time, to = wide$time, y = 1)), "`time`"
  )
  expect_refusal(as_network(wide, time = "when"), "not a column")
})

test_that("a series or a label that is named like a time is not lost", {
  wide <- stats::setNames(wide_table(), c("date", "day", "position"))
  expect_identical(as_network(wide)$values, as.matrix(wide[-1L]))
  expect_identical(as_network(wide[-1L])$values, as.matrix(wide[-1L]))
  long <- data.frame(
    time = 1:3, place = rep(c("Marseille 12", "Augusta 10"), each = 3L),
    value = 1:6, installed = "2001-05-01"
  )
  expect_identical(as_network(long)$time, 1:3)
  coordinates <- data.frame(X = c(5L, 3L, 9L), Y = c(2L, 7L, 4L))
  expect_identical(colnames(as_network(coordinates)$values), c("X", "Y"))
})

test_that("a date can be spread over several columns", {
  y <- sin(1:24)
  monthly <- data.frame(
    time = seq(as.Date("1901-01-01"), by = "month", length.out = 24L), y
  )
  year <- rep(1901:1902, each = 12L)
  expect_same_network(data.frame(Month = 1:12, Year = year, y), monthly)
  expect_same_network(data.frame(year, month = month.abb, y), monthly)
  expect_same_network(
    data.frame(an = year, mois = 1:12, y), monthly,
    time = c("an", "mois")
  )
  daily <- data.frame(time = days_from(24L), y)
  expect_same_network(data.frame(year = 2015, month = 1, day = 1:24, y), daily)
  expect_same_network(data.frame(year = 2015, doy = 1:24, y), daily)
  hourly <- data.frame(time = ISOdate(2015, 1, 1, 0:23, tz = "UTC"), y)
  expect_same_network(
    data.frame(date = "2015-01-01", time = sprintf("%d:00", 0:23), y), hourly
  )
  expect_same_network(data.frame(date = days_from(1L), hour = 0:23, y), hourly)
  expect_refusal(as_network(data.frame(year, month = 2:13, y)), "Row 12")
})

test_that("a long table's extra columns are ignored", {
  wide <- wide_table()
  long <- stats::setNames(long_table(), c("Place", "Date", "temp"))
  long$flag <- c("ok", "ok", "poor")
  long$altitude <- rep(c(120, 340), each = 12L)
  expect_same_network(long, wide)
  long$rain <- 1:24
  expect_refusal(as_network(long), "could be \"temp\", \"rain\"")
  expect_same_network(long, wide, value = "TEMP")
  both <- as_network(long, value = c("temp", "rain"))
  expect_identical(
    colnames(both$values), c("a.temp", "a.rain", "b.temp", "b.rain")
  )
  expect_equal(restore_shape(both, both$values), long)
})

test_that("series are ordered by level, or sorted with their numbers", {
  labels <- function(series) {
    table <- data.frame(series = rep(series, each = 3L), signal = 1:9)
    colnames(as_network(table)$values)
  }
  expect_identical(labels(c("s10", "s2", "s1")), c("s1", "s2", "s10"))
  expect_identical(labels(c(1e5, 2, 1)), c("1", "2", "100000"))
  as_read <- `Encoding<-`(c("\u00c9vry", "Z\u00fcrich", "\u00c5re"), "unknown")
  expect_setequal(labels(paste0(as_read, " ")), as_read)
  expect_identical(labels(factor(1:3, 4:1)), c("3", "2", "1"))
})

test_that("`series` joins label columns, or picks the columns of a wide one", {
  long <- expand.grid(time = 1:5, depth = c(5, 10), lake = c("A", "B"))
  long$value <- 1:20
  network <- as_network(long, series = c("lake", "depth"))
  expect_identical(colnames(network$values), c("A.5", "A.10", "B.5", "B.10"))
  expect_identical(c(network$values), as.double(1:20))
  expect_null(network$groups)
  expect_refusal(as_network(long), "series \"A\".*rows 1 and 6.*`series`")
  expect_same_network(wide_table(), wide_table()[-2L], series = "b")
  expect_same_network(wide_table(), wide_table()[-2L], value = "b")
  expect_refusal(as_network(long, series = "lake", value = "lake"), "one role")
})

test_that("a GNSS table is known by its columns, however it was cut", {
  gnss <- expand.grid(
    time = days_from(4L), component = c("east", "north", "up"),
    station = c("CODR", "PORD"), stringsAsFactors = FALSE
  )
  gnss$value <- sin(1:24)
  gnss$sigma <- 1 + cos(1:24)
  network <- as_network(gnss)
  expect_identical(network$groups, rep(c("CODR", "PORD"), each = 3L))
  expect_identical(colnames(network$values)[6L], "PORD.up")
  merged <- merge(gnss, data.frame(station = c("CODR", "PORD"), height = 1:2))
  expect_same_network(merged, gnss)
  expect_identical(
    as_network(gnss[21:24, ])$values, network$values[, 6L, drop = FALSE]
  )
  expect_message(one <- as_network(gnss[21:24, -(2:3)]), "sigma")
  expect_identical(colnames(one$values), "value")
})

test_that("ambiguous tables are refused with the cure", {
  read <- function(...) as_network(read.csv(text = c(...)))
  expect_refusal(read("time,a", "1,\"1,5\"", "2,\"2,5\""), "decimal comma")
  expect_refusal(read("time;a", "1;1.5", "2;2.5"), "semicolons")
  expect_refusal(read("time;a", "1;1,5", "2;2,5"), "read.csv2")
  expect_refusal(read("time\ta", "1\t1.5", "2\t2.5"), "read.delim")
  expect_refusal(read("time,a", "1,1", "2,2", "3,oops"), "\"oops\" in row 3")
  expect_refusal(read("time,a", "1,1", "2,2", "2,3"), "2 is repeated.*2 and 3")
  expect_refusal(read("time,a", "1,1", ",2"), "Row 2 has a value but no time")
  expect_refusal(read("time,a", "1,x", "2,y"), "no column of numbers")
  expect_refusal(
    read("d,a", "03/04/2020,1", "04/04/2020,2"),
    "ambiguous.*%d/%m/%Y.*%m/%d/%Y"
  )
  nested <- data.frame(a = sin(1:20), b = I(matrix(1:40, 20L)))
  expect_refusal(as_network(nested), "\"b\" holds a matrix")
  long <- long_table()
  long$series[3L] <- ""
  expect_refusal(as_network(long), "Row 3 has a value but names no series")
})

test_that("series that never share a time get a warning", {
  long <- long_table()
  long$time <- as.POSIXct(long$time) + rep(c(0, 43200), each = 12L)
  expect_message(
    expect_warning(as_network(long), "hardly ever", class = "faseg_warning"),
    "do not overlap"
  )
})

test_that("a label makes a long table though the spans don't overlap", {
  x <- data.frame(
    label = rep(c("A", "B"), each = 6L), date = days_from(12L), temp = sin(1:12)
  )
  apart <- cbind(A = replace(x$temp, 7:12, NA), B = replace(x$temp, 1:6, NA))
  read <- function(x) {
    expect_message(network <- as_network(x), "do not overlap")
    network
  }
  for (name in c("station", "Site name", "gauge", "logger_id", "Location")) {
    names(x)[1L] <- name
    expect_identical(read(x)$values, apart)
  }
  expect_round_trip(x)
  expect_series(
    read(transform(x, rain = cos(1:12), altitude = rep(1:2, each = 6L))),
    c("A.temp", "A.rain", "B.temp", "B.rain")
  )
  numbered <- data.frame(station_no = rep(c(7, 9), each = 6L), x[-1L])
  expect_series(read(numbered), c("7", "9"))
})

test_that("other text is a label only where its rows share a time", {
  x <- data.frame(
    phase = rep(c("before", "after"), each = 20L), date = days_from(40L),
    y = sin(1:40)
  )
  expect_message(network <- as_network(x), "\"phase\" tells series apart")
  expect_series(network, "y")
  x$date[21:40] <- x$date[21:40] - 1
  expect_message(network <- as_network(x), "do not overlap")
  expect_series(network, c("after", "before"))
})

test_that("labels that nearly agree are named", {
  read <- function(...) {
    labels <- rep(c(...), each = 3L)
    as_network(data.frame(station = labels, time = 1:3, value = sin(1:6)))
  }
  for (twin in c("ST JOHN", "St John", "St. John", "StJohn", "St_John")) {
    expect_warning(read("St-John", twin), twin, class = "faseg_warning")
  }
  expect_silent(read("1-11", "11-1"))
  expect_silent(read("-1", "1"))
  expect_silent(read("\u6771\u4eac", "\u5927\u962a"))
})

test_that("a label that comes once is named", {
  x <- long_table(wide_table(20L))
  x$series[7L] <- "a\u200b"
  expect_warning(as_network(x), "only \\(row 7", class = "faseg_warning")
})

test_that("a column that is plainly a time is not a series", {
  withr::local_seed(1)
  y <- stats::rnorm(40L)
  times <- list(
    c(1951:1970, 1975:1994), 2000 + sort(stats::runif(40L, 0, 9)), 40:1 / 4,
    as.integer(format(days_from(40L), "%Y%m%d")), 1.6e9 + 60 * 1:40
  )
  for (when in times) {
    said <- capture_messages(network <- as_network(data.frame(y, when)))
    expect_match(said[[1L]], "\"when\" runs")
    expect_identical(network$time, sort(when))
    date <- if (are_years(when)) .Date(365 * (when - 1970)) else days_from(40L)
    beside <- data.frame(date, when, y)
    expect_message(expect_series(as_network(beside), "y"), "Not used.*when")
  }
  along <- cumsum(stats::rexp(40L))
  expect_series(suppressMessages(as_network(data.frame(along, y))), "y")
  expect_series(as_network(data.frame(y, elapsed_time = along)), "y")
  expect_series(as_network(cbind(t = along, y)), "y")
  expect_series(suppressMessages(as_network(data.frame(y, along), along)), "y")
  expect_message(as_network(cbind(1:40, y)), "fitted as a series")
})

test_that("a count or a code that repeats makes no long table", {
  expect_series(suppressMessages(as_network(sleep)), c("extra", "group"))
  expect_identical(nrow(suppressMessages(as_network(morley))$values), 100L)
  expect_identical(dim(as_network(Indometh)$values), c(11L, 6L))
})

test_that("a series that only grows is still a series", {
  withr::local_seed(1)
  x <- data.frame(
    population = round(1e6 * 1.02^(1:40)), height = 2000 + stats::rnorm(40L),
    stairs = rep(1:20, each = 2L)
  )
  expect_series(expect_silent(as_network(x)), names(x))
  prices <- data.frame(year = 1961:2000, index = x$population, x[2L])
  expect_series(expect_silent(as_network(prices)), c("index", "height"))
})

test_that("day 0 is a month, with or without headers", {
  y <- sin(1:36)
  months <- seq(as.Date("1961-01-01"), by = "month", length.out = 36L)
  x <- data.frame(year = rep(1961:1963, each = 12L), month = 1:12, day = 0, y)
  headers <- list(
    names(x), paste0("V", 1:4), paste0("X", 1:4), c("Jahr", "Monat", "Tag", "y")
  )
  for (header in headers) {
    names(x) <- header
    for (table in list(x, x[-3L])) {
      network <- suppressMessages(as_network(table))
      expect_identical(network$time, months)
      expect_identical(c(network$values), y)
      expect_round_trip(table)
    }
  }
  yearly <- data.frame(year = 1961:1996, month = 0, day = 0, y)
  expect_grid(as_network(yearly), "yearly", 1:36)
  dates <- as.POSIXlt(days_from(400L))
  daily <- data.frame(
    V1 = dates$year + 1900, V2 = dates$mon + 1, V3 = dates$mday, V4 = sin(1:400)
  )
  expect_message(network <- as_network(daily), "year, month and day")
  expect_identical(network$time, days_from(400L))
})

test_that("print() names the layout", {
  withr::local_seed(1)
  expect_output(
    print(faseg(long_table(wide_table(30L)))),
    "Read as a long table: time \"time\"; series \"series\"; value \"value\""
  )
  expect_identical(
    describe_layout(as_network(wide_table())),
    "Read as a wide table: time \"time\""
  )
  expect_identical(describe_layout(as_network(Nile)), "Read as one series")
  expect_null(describe_layout(list(values = 1)))
})

test_that("a table that spreads too far is refused with the limit", {
  x <- data.frame(series = rep(1:5000, each = 4L), time = 1:20000, value = 0)
  expect_refusal(as_network(x), "5,000 series of 20,000 times.*50 million")
})

test_that("a long table keeps the labels and times that a sample would miss", {
  withr::local_seed(1)
  x <- data.frame(
    site = rep(c("b", "a"), each = 30000), depth = rep(c(10, 2), each = 15000),
    time = 15000:1, value = rnorm(60000)
  )
  x[c(7, 11), c("site", "depth")] <- list("c", 5)
  x$time[[20]] <- 15001L
  network <- as_network(x, series = c("site", "depth"))
  labels <- c("a.2", "a.10", "b.2", "b.10", "c.5")
  expect_identical(colnames(network$values), labels)
  expect_identical(network$time, 1:15001)
  cells <- cbind(x$time, match(paste(x$site, x$depth, sep = "."), labels))
  expect_identical(network$values[cells], x$value)
})

test_that("a label that cuts a record into pieces is named", {
  x <- data.frame(
    time = days_from(60L), station = "A",
    sensor = rep(c("old", "new", "old"), each = 20L), value = sin(1:60)
  )
  expect_message(as_network(x), "of column \"sensor\" do not overlap")
  expect_silent(as_network(x, series = "sensor"))
  expect_series(as_network(x[-3L]), "A")
  # The day of the change may be in both pieces, and a piece may be padded.
  handover <- rbind(x, transform(x[21L, ], sensor = "old"))
  expect_message(as_network(handover), "\"sensor\" do not overlap")
  padded <- data.frame(
    time = days_from(40L), site = rep(1:2, each = 40L),
    value = c(sin(1:20), rep(NA, 40L), cos(1:20))
  )
  expect_message(as_network(padded), "\"site\" do not overlap")
  padded$value[21:30] <- sin(21:30)
  expect_silent(as_network(padded))
})

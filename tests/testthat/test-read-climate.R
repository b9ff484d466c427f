# A line in the columns of NOAA's readme. `flags` has three characters a month.
ghcn_line <- function(station, year, hundredths, flags = "  k",
                      element = "TAVG") {
  cells <- sprintf("%5d%s", as.integer(hundredths), flags)
  paste0(station, year, element, paste(cells, collapse = ""))
}

months_from <- function(year, count, by = "month") {
  seq(as.Date(paste0(year, "-01-01")), by = by, length.out = count)
}

test_that("GHCN's temperatures are read with their gaps and their inventory", {
  a <- c(-1234, -9999, -5, 0, 7, 3010, 1:6)
  lines <- c(
    ghcn_line("ZZM00000002", 1899, 1:12, "   "),
    ghcn_line("XYM00000001", 1903, -a[c(1, 1, 3:12)]),
    ghcn_line("XYM00000001", 1901, a)
  )
  path <- saved_text(lines, "ghcnm.tavg.qcu.dat")
  inventory <- saved_text(
    sprintf(
      "%s %8.4f %9.4f %6.1f %-30s  12R", c("XYM00000001", "ZZM00000002"),
      c(-12.5, 60), c(-170.25, 5), c(-999, 1200), c("CAPE ONE", "TWO")
    ),
    "ghcnm.tavg.qcu.inv", dirname(path)
  )
  x <- expect_silent(read_climate(path))
  expect_identical(x$station, rep(c("XYM00000001", "ZZM00000002"), c(36, 12)))
  expect_equal(x$time, c(months_from(1901, 36), months_from(1899, 12)))
  expect_equal(
    x$value, c(replace(a, 2, NA), rep(NA, 12), -a[c(1, 1, 3:12)], 1:12) / 100
  )
  expect_identical(x$source_flag, rep(c("k", "", "k", ""), each = 12L))
  expect_identical(attr(x, "unit"), "\u00b0C")
  expect_equal(attr(x, "coordinates"), data.frame(
    station = unique(x$station), longitude = c(-170.25, 5),
    latitude = c(-12.5, 60), height = c(NA, 1200), name = c("CAPE ONE", "TWO")
  ))
  expect_identical(read_climate(dirname(path)), x)
  expect_identical(read_climate(inventory), x)
  trimmed <- saved_text(trimws(lines), "a.gz", end = "\r\n", open = gzfile)
  expect_identical(read_climate(c(trimmed, inventory)), x)
  expect_identical(nrow(attr(read_climate(trimmed), "coordinates")), 0L)
  expect_equal(read_climate(path, "ZZ")$value, 1:12 / 100)
  expect_refusal(read_climate(path, "QQ"), "\"QQ\".*`stations`")
  expect_refusal(read_climate(path, c("ZZ", "QQ")), "\"QQ\"")
  expect_refusal(read_climate(path, na = -99), "`na`")
})

test_that("failed and estimated values are left out, unless they are wanted", {
  flags <- c(" O1", "E  ", " A,", "c U", rep("  k", 8L))
  path <- saved_text(ghcn_line("10160355000", 1950, 101:112, flags))
  expect_message(x <- read_climate(path), "2 values")
  expect_equal(x$value, c(NA, NA, 103:112) / 100)
  expect_identical(x$quality_flag[1:4], c("O", "", "A", ""))
  expect_identical(x$measurement_flag[1:4], c("", "E", "", "c"))
  expect_equal(read_climate(path, keep_flagged = TRUE)$value, 101:112 / 100)
})

test_that("a GHCN line that is cut, shifted or repeated is named", {
  lines <- vapply(1951:1953, function(year) {
    ghcn_line("XYM00000001", year, 1001:1012)
  }, "")
  read <- function(second) read_climate(saved_text(replace(lines, 2L, second)))
  for (end in 1:111) {
    expect_refusal(read(substr(lines[2L], 1L, end)), "line 2:")
  }
  expect_refusal(read(sub("k ", "k", lines[2L])), "line 2:")
  expect_refusal(read(sub("k ", "k  ", lines[2L])), "line 2:")
  expect_refusal(read(sub("TAVG", "SNOW", lines[2L])), "line 2: .*SNOW")
  expect_refusal(read(sub("1003", "1004", lines[1L])), "2: .*1951-03.*line 1")
  expect_identical(nrow(read(lines[1L])), 36L)
})

test_that("GHCN's precipitation is read in mm, with a trace as zero", {
  lines <- sprintf(
    "XYM00000001,%-40s,%9.4f,%10.4f,%8.1f,%d,%6d,%s,%6d", "\"WET, HILL\"",
    10.5, -20.25, 30, c(190011L, 190012L, 190102L, 190103L),
    c(1234L, -1L, 0L, 99999L), c("E, ,D", " , ,D", " , ,M", " ,R,D"), 7L
  )
  expect_message(x <- read_climate(saved_text(lines, "a.csv")), "1 value")
  expect_equal(x$value, c(123.4, 0, NA, 0, NA))
  expect_equal(x$time, months_from(1900, 15)[11:15])
  expect_identical(attr(x, "unit"), "mm")
  saved <- chartr(",.", ";,", sub("WET,", "WET.", lines))
  expect_identical(suppressMessages(read_climate(saved_text(saved))), x)
  expect_equal(
    as.list(attr(x, "coordinates")[-1L]),
    list(longitude = -20.25, latitude = 10.5, height = 30, name = "WET, HILL")
  )
  expect_refusal(
    read_climate(saved_text(c(lines, substr(lines[1L], 1L, 94L)))), "line 5:"
  )
})

test_that("climatol's pair is read station by station", {
  values <- replace(1:48 / 10, 30L, NA)
  path <- write_climatol(values)
  x <- expect_silent(read_climate(path))
  expect_equal(x, structure(
    data.frame(
      station = rep(c("S1", "S10"), each = 24L), time = months_from(2001, 24),
      value = values, element = "Temp"
    ),
    coordinates = data.frame(
      station = c("S1", "S10"), longitude = c(2.5, -3),
      latitude = c(39.5, 40.25), height = c(3, NA),
      name = c("Port d'Alc\u00fadia", "High valley")
    )
  ))
  expect_identical(read_climate(sub("dat$", "est", path)), x)
  saved_text("notes", "Temp_2001-2002.txt", dirname(path))
  expect_message(expect_identical(read_climate(dirname(path)), x), "Skipped")
  expect_equal(read_climate(path, "S1")$value, values[1:24])
})

test_that("the number of values gives climatol's dates, or is refused", {
  times <- function(count, stem = "T_2000-2001", ...) {
    unique(read_climate(write_climatol(seq_len(2 * count), stem), ...)$time)
  }
  expect_equal(times(731), months_from(2000, 731, "day"))
  expect_message(expect_equal(times(8), months_from(2000, 8, "quarter")), "4 a")
  expect_equal(
    times(2924), as.POSIXct("2000-01-01", tz = "UTC") + 21600 * 0:2923
  )
  expect_refusal(times(730), "730 values.*24 months or 731 days")
  expect_refusal(times(24.5), "49 values.*2 stations")
  expect_refusal(times(24, "data"), "Temp_1961-2005")
  dates <- as.Date("2000-03-01") + 0:9
  expect_equal(times(10, "data", time = dates), dates)
  expect_refusal(times(11, time = dates), "`time` has 10")
  expect_refusal(times(10, time = rev(dates)), "`time`")
})

test_that("climatol's missing-value codes are never data in silence", {
  read <- function(values, ...) read_climate(write_climatol(values), ...)$value
  gap <- c(NA, 2:48)
  coded <- c(-99.9, 2:48)
  expect_warning(expect_equal(read(coded), gap), "-99.9")
  expect_equal(expect_silent(read(coded, na = -99.9)), gap)
  expect_equal(read(coded, na = NA), coded)
  expect_equal(expect_silent(read(-99:-52)), -99:-52)
  expect_equal(read(c("M", 2:48), na = "M"), gap)
  expect_refusal(read(replace(1:48, 9L, "1,5")), "line 2: \"1,5\".*`na`")
})

test_that("a pair that is incomplete or damaged is refused", {
  read <- function(...) read_climate(write_climatol(1:48, stations = c(...)))
  expect_refusal(read("1 2 3 A a", "1 2 3 A b"), "est\", line 2: .*twice")
  expect_refusal(read("1 2 3 A a", "1,5 2 3 B b"), "est\", line 2:")
  expect_message(read("5e5 4e6 3 A", "6e5 4e6 3 B"), "not degrees")
  expect_refusal(read_climate(saved_text("1 2", "T_2001-2002.dat")), "[.]est")
  expect_refusal(read_climate(saved_text("1 2 3 A", "T.est")), "[.]dat")
  expect_refusal(read_climate(saved_text("year,value")), "read.csv")
  expect_refusal(read_climate(dirname(saved_text("notes"))), "no climate files")
  monthly <- write_climatol(1:48, "T-m_2001-2002")
  daily <- write_climatol(1:1460, "T_2001-2002")
  expect_refusal(read_climate(c(monthly, daily)), "time step")
  again <- write_climatol(1:730, "T_2002-2002")
  expect_refusal(read_climate(c(daily, again)), "repeat")
})

test_that("faseg() takes the tables as they are", {
  withr::local_seed(1)
  y <- 1000 + round(50 * with_shift(shared_noise(360, 4), 2, 180, 5))
  codes <- paste0("XYM0000000", 1:4)
  lines <- function(element, stations = 1:4) {
    unlist(lapply(stations, function(m) {
      vapply(0:29, function(k) {
        flags <- sample(c("  k", "a U", "  G"), 12L, TRUE)
        ghcn_line(codes[m], 1961 + k, y[12 * k + 1:12, m], flags, element)
      }, "")
    }))
  }
  fit <- faseg(read_climate(saved_text(lines("TAVG"))))
  expect_equal(fit$data$values, `colnames<-`(y / 100, codes))
  expect_true(as.Date("1976-01-01") %in% breaks(fit)$time)
  labels <- function(lines) {
    colnames(as_network(read_climate(saved_text(lines)))$values)
  }
  expect_identical(labels(lines("TAVG", 1L)), codes[1L])
  expect_identical(
    labels(c(lines("TMIN", 1:2), lines("TMAX", 1:2))),
    paste0(rep(codes[1:2], each = 2L), c(".TMAX", ".TMIN"))
  )
})

test_that("a GHCN code may have a hyphen", {
  line <- "XY00B4-0001,HILL,10.5,-20.25,30.0,190011,  1234, , ,D,     7"
  expect_identical(read_climate(saved_text(line))$station, "XY00B4-0001")
})

test_that("climatol's copy is read only without its twin", {
  for (stem in c("Temp-ori_2001-2002", "Temp_2001-2002-ori")) {
    folder <- dirname(write_climatol(1:48))
    elsewhere <- dirname(write_climatol(2:49, stem))
    file.copy(dir(elsewhere, full.names = TRUE), folder)
    expect_message(x <- read_climate(folder), "-ori")
    expect_equal(x$value, 1:48)
    copy <- read_climate(file.path(folder, paste0(stem, ".dat")))
    expect_equal(copy$value, 2:49)
    expect_identical(unique(copy$element), "Temp")
  }
})

test_that("-1 is missing in climatol's precipitation only", {
  read <- function(values, stem, ...) {
    read_climate(write_climatol(values, paste0(stem, "_2001-2002")), ...)$value
  }
  wet <- c(-1, -1, 3:48)
  dry <- replace(wet, 20:40, 0)
  expect_message(expect_equal(read(wet, "Prec"), c(NA, NA, 3:48)), "2 dates")
  expect_message(read(wet, "RR-m", na = -99.9), "2 dates")
  expect_message(read(dry, "Var"), "2 dates")
  expect_equal(read(wet, "Prec", na = NA), wet)
  expect_equal(read(wet, "Var"), wet)
  expect_equal(read(dry, "Tmin"), dry)
  expect_equal(read(-24:23, "PrecAnomaly"), -24:23)
})

# A line in the columns of NOAA's readme. `flags` has three characters a day.
dly_line <- function(month, element, values, flags = "  E",
                     station = "XY00B4-0001") {
  cells <- rep("-9999   ", 31L)
  cells[seq_along(values)] <- sprintf("%5d%s", as.integer(values), flags)
  paste0(station, month, element, paste(cells, collapse = ""))
}

eca_lines <- function(values, element = "TX", quality = 0L, source = 77L,
                      series = "blended series", scale = "0.1 &#176;C") {
  dates <- format(as.Date("1900-02-26") + seq_along(values), "%Y%m%d")
  c(
    "EUROPEAN CLIMATE ASSESSMENT & DATASET (ECA&D)", "",
    "15-22 DATE : Date YYYYMMDD",
    paste0("24-28 ", element, "   : Something in ", scale),
    paste0("30-34 Q_", element, " : quality code (0='valid'; 1='suspect')"),
    paste("This is the", series, "of station NOWHERE (STAID: 12)"), "",
    paste0("STAID, SOUID,    DATE,   ", element, ", Q_", element),
    sprintf("%6d,%6d,%s,%5d,%5d", 12L, source, dates, values, quality)
  )
}

test_that("GHCN-Daily is read with its calendar, units and flags", {
  lines <- c(
    dly_line(196802, "TMAX", c(-9999, -13:14)),
    dly_line(196802, "PRCP", c(0, 254, 9000), c("T 0", "  0", " X0")),
    dly_line(196802, "SNWD", 120), dly_line(196802, "WT01", 1),
    dly_line(196804, "TMAX", 301:330)
  )
  path <- saved_text(lines, "XY00B4-0001.dly")
  saved_text(
    "XY00B4-0001 -12.5000 -170.2500 -999.9 AZ CAPE ONE", "ghcnd-stations.txt",
    dirname(path)
  )
  x <- expect_silent(read_climate(path, elements = "TMAX"))
  expect_equal(x$time, as.Date("1968-02-01") + 0:89)
  expect_equal(x$value, c(NA, -13:14, rep(NA, 31L), 301:330) / 10)
  expect_identical(attr(x, "unit"), "\u00b0C")
  expect_equal(attr(x, "coordinates"), data.frame(
    station = "XY00B4-0001", longitude = -170.25, latitude = -12.5,
    height = NA_real_, name = "CAPE ONE"
  ))
  expect_identical(read_climate(dirname(path), elements = "TMAX"), x)
  expect_message(rain <- read_climate(path, elements = "PRCP"), "1 value")
  expect_equal(rain$value[1:3], c(0, 25.4, NA))
  expect_identical(rain$measurement_flag[1:2], c("T", ""))
  expect_message(every <- read_climate(path, keep_flagged = TRUE), "WT01")
  expect_equal(every$value[c(3L, 30L)], c(900, 120))
  expect_null(attr(every, "unit"))
  expect_refusal(read_climate(path, elements = "TMIN"), "TMIN.*TMAX")
  expect_refusal(read_climate(path, "QQ", elements = "TMAX"), "`stations`")
  expect_refusal(read_climate(saved_text(lines[4L])), "only \"WT01\"")
})

test_that("a damaged line of GHCN-Daily is named", {
  first <- dly_line(190001, "TMIN", 1:31)
  read <- function(second) read_climate(saved_text(c(first, second)))
  expect_refusal(read(substr(first, 1L, 265L)), "line 2: .*GHCN-Daily")
  expect_refusal(read(sub("E ", "E", first)), "line 2:")
  expect_refusal(read(dly_line(190013, "TMIN", 1)), "line 2:")
  expect_refusal(read(dly_line(190002, "TMIN", 1:29)), "line 2: day 29")
  expect_refusal(read(dly_line(190001, "TMIN", 2)), "2: .*1900-01-01.*line 1")
})

test_that("ECA&D's blended series are read with their stations", {
  lines <- eca_lines(c(-1, 25, -9999, 700, 3), quality = c(0, 0, 9, 1, 0))
  path <- saved_text(lines, "TX_STAID000012.txt")
  saved_text(c(
    "STAID,STANAME     ,CN,      LAT,       LON,HGHT", "",
    "    3,DAMAGED", "   12,PARIS, ORLY ,FR  ,+48:43:30,-000:22:30,-9999"
  ), "stations.txt", dirname(path))
  expect_message(x <- read_climate(path), "1 value")
  expect_equal(x$time, as.Date("1900-02-27") + 0:4)
  expect_equal(x$value, c(-0.1, 2.5, NA, NA, 0.3))
  expect_equal(attr(x, "coordinates"), data.frame(
    station = "STAID000012", longitude = -0.375, latitude = 48.725,
    height = NA_real_, name = "PARIS, ORLY"
  ))
  read <- function(lines) read_climate(saved_text(lines), keep_flagged = TRUE)
  expect_equal(read(lines)$value[4L], 70)
  expect_identical(read(chartr(",", ";", lines)), read(lines))
  expect_identical(read(lines[-(1:7)]), read(lines))
  expect_identical(read(sub("^(STAID| +12),", "", lines)), read(lines))
  expect_equal(read(eca_lines(c(-1, 12), "RR"))$value, c(0, 1.2))
  expect_equal(read(eca_lines(80, "HU", scale = "1 %"))$value, 80)
  expect_equal(read(eca_lines(80, scale = "0.01 C"))$value, 0.8)
  expect_refusal(read(sub("   25", "  2.5", lines)), "line 10:")
  expect_refusal(read(sub("0228", "0229", lines)), "line 10: 19000229")
  expect_refusal(read(eca_lines(1, quality = 2L)), "line 9: 2 is not")
  expect_refusal(read(eca_lines(1, "ZZ")), "line 8:")
  expect_refusal(read(lines[1:8]), "no values")
  daily <- saved_text(dly_line(190001, "TMIN", 1))
  expect_refusal(read_climate(c(path, daily)), "ECA&D and GHCN-Daily")
})

test_that("the sources of one station stay apart", {
  folder <- withr::local_tempdir()
  for (source in 1:2) {
    series <- sprintf("non-blended series (SOUID: %d)", source)
    lines <- eca_lines(1:3 * source, source = source, series = series)
    saved_text(lines, paste0(source, ".txt"), folder)
  }
  saved_text(c(
    "STAID, SOUID,SOUNAME,CN,      LAT,       LON,HGHT,ELEI,   START",
    sprintf("   12,%6d,HILL   ,DE,+49:30:00,+007:00:00, 48%1$d, TX3,1900", 1:2)
  ), "sources.txt", folder)
  x <- expect_silent(read_climate(folder))
  expect_identical(unique(x$station), c("SOUID000001", "SOUID000002"))
  expect_equal(x$value, c(1:3, 2, 4, 6) / 10)
  expect_equal(attr(x, "coordinates")$height, c(481, 482))
  expect_equal(read_climate(folder, "SOUID000002")$value, c(2, 4, 6) / 10)
  expect_identical(colnames(as_network(x)$values), unique(x$station))
})

test_that("GHCN-Daily's pressures, humidities and presumed zeros are read", {
  path <- saved_text(c(
    dly_line(201001, "ASLP", 10132), dly_line(201001, "ASTP", 9871),
    dly_line(201001, "RHMN", 35), dly_line(201001, "RHMX", 98),
    dly_line(201001, "PSUN", 80),
    dly_line(201001, "PRCP", c(0, 0, 12), c("P 0", "  0", "  0"))
  ))
  read <- function(...) expect_silent(read_climate(path, ...))
  first <- function(x) list(x$value[!is.na(x$value)], attr(x, "unit"))
  expect_equal(
    first(read(elements = c("ASLP", "ASTP"))), list(c(1013.2, 987.1), "hPa")
  )
  expect_equal(first(read(elements = c("RHMN", "RHMX"))), list(c(35, 98), "%"))
  expect_message(
    rain <- read_climate(path, elements = "PRCP"), "1 value .*presumed zero"
  )
  expect_equal(rain$value[1:3], c(0, 0, 1.2))
  expect_identical(rain$measurement_flag[1:3] == "P", c(TRUE, FALSE, FALSE))
  shares <- as_network(read(elements = c("RHMN", "RHMX", "PSUN")))
  expect_identical(bounds_table(shares, NULL)$upper, c(100, 100, 100))
  kept <- read(elements = "PRCP", keep_flagged = TRUE)
  expect_equal(kept$value[1:3], c(0, 0, 1.2))
})

moved_climate <- function(by = "month", stations = paste0("S", 1:4)) {
  withr::local_seed(1)
  y <- round(rnorm(400, sd = 0.5) + rnorm(100, 15) + 6 * 1:400 %in% 151:200, 1L)
  time <- seq(as.Date("2003-11-01"), by = by, length.out = 100L)
  structure(
    data.frame(station = rep(stations, each = 100L), time = time, value = y),
    coordinates = data.frame(
      station = stations, longitude = 2 + 1:4 / 8, latitude = 39.5,
      height = c(3, 40, NA, 500), name = c("Port d'Alc\u00fadia", "B c", 3:4)
    )
  )
}

climate_files <- function(fit, ..., env = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = env)
  suppressMessages(write_climate(fit, folder, ...))
}

test_that("months and days come back, padded to whole years", {
  for (by in c("month", "day")) {
    x <- moved_climate(by)
    files <- climate_files(faseg(x[-7L, ]))
    last <- if (by == "month") 2012 else 2004
    expect_identical(
      basename(files), paste0("Var_2003-", last, c(".dat", ".est", "_brk.csv"))
    )
    back <- read_climate(files[1L])
    expect_identical(nrow(back), 4L * if (by == "month") 120L else 731L)
    # Recent versions of R store a sequence of dates as integers.
    storage.mode(x$time) <- "double"
    expect_identical(c(back[!is.na(back$value), 1:3]), c(x[-7L, ]))
    expect_identical(attr(back, "coordinates"), attr(x, "coordinates"))
    expect_identical(
      utils::read.csv(files[3L]),
      data.frame(Code = "S2", Date = format(x$time[51L]), SNHT = NA)
    )
  }
})

test_that("corrected values and the data's element are written", {
  x <- moved_climate()
  x$element <- "TMAX"
  x$series <- paste0(x$station, ".TMAX")
  fit <- faseg(x)
  back <- read_climate(climate_files(fit, values = "corrected")[1L])
  expect_equal(back$value[!is.na(back$value)], corrected(fit)$value)
  expect_identical(unique(back$element), "TMAX")
  expect_identical(unique(back$station), unique(x$station))
  x$element[1:100] <- "TMIN"
  files <- suppressMessages(climate_files(faseg(x)))
  expect_setequal(substr(basename(files), 1, 4), c("TMIN", "TMAX"))
})

test_that("every way to write a month gives the same files", {
  x <- moved_climate()
  y <- matrix(x$value, 100L, dimnames = list(NULL, unique(x$station)))
  time <- x$time[1:100]
  content <- function(data) {
    files <- climate_files(faseg(data), coordinates = attr(x, "coordinates"))
    lapply(files, readLines)
  }
  forms <- list(
    ts(y, start = c(2003, 11), frequency = 12), data.frame(time = time + 14, y),
    data.frame(year = round(2003 + (9.5 + 1:100) / 12, 3L), y),
    data.frame(date = as.integer(format(time, "%Y%m")), y),
    data.frame(mjd = as.double(time) + 40587, y)
  )
  for (form in forms) expect_identical(content(form), content(x))
})

test_that("codes stay text, or are changed with a warning", {
  stations <- c("../a b", "The \"Rock\"", "L'H\u00f4pital #1", "007")
  x <- moved_climate(stations = stations)
  files <- climate_files(faseg(x))
  expect_setequal(read_climate(files[1L])$station, stations)
  expect_setequal(utils::read.table(files[2L], encoding = "UTF-8")$V4, stations)
  expect_identical(utils::read.csv(files[3L])$Code, stations[2L])
  fit <- faseg(moved_climate(stations = c("a", "b,", "c'\"", "d\\")))
  expect_warning(files <- climate_files(fit), "written as \"b_\", \"c'_\"")
  expect_identical(utils::read.csv(files[3L])$Code, "b_")
})

test_that("empty series, empty dates and missing coordinates are told of", {
  x <- moved_climate()
  x$value[1:100] <- NA
  fit <- suppressMessages(suppressWarnings(faseg(x)))
  folder <- withr::local_tempdir()
  expect_message(
    expect_message(files <- write_climate(fit, folder), "series \"S1\""),
    "No station has a value on \"2003-01-01\".* and 17 more"
  )
  expect_identical(unique(read_climate(files[1L])$station), paste0("S", 2:4))
  expect_warning(files <- climate_files(faseg(nottem)), "no coordinates")
  expect_identical(read_climate(files[1L])$value, c(nottem))
})

test_that("files are kept unless asked, and bad arguments are named", {
  fit <- faseg(moved_climate())
  folder <- dirname(climate_files(fit)[1L])
  expect_refusal(write_climate(fit, folder), "overwrite = TRUE")
  suppressMessages(
    expect_invisible(write_climate(fit, folder, overwrite = TRUE))
  )
  expect_refusal(climate_files(fit, variable = "../T"), "`variable`")
  expect_refusal(climate_files(fit, values = "filled"), "`values`")
  expect_refusal(climate_files(fit, coordinates = 1), "`coordinates`")
  expect_refusal(climate_files(faseg(Nile)), "monthly or daily")
  fit$model$field <- "gnss"
  expect_refusal(climate_files(fit), "write_gnss")
})

test_that("trusted references are written with one star", {
  x <- moved_climate(stations = c("*R1", "R2", "S1", "S2"))
  attr(x, "trusted") <- c("*R1", "R2")
  back <- read_climate(expect_silent(climate_files(faseg(x)))[1L])
  expect_identical(unique(back$station), c("*R1", "*R2", "S1", "S2"))
  expect_identical(attr(back, "trusted"), c("*R1", "*R2"))
  expect_equal(attr(back, "coordinates")[-1L], attr(x, "coordinates")[-1L])
})

test_that("codes have no hyphen in any file, and longitudes are signed", {
  x <- moved_climate(stations = c("0-1-1", "0-1-2", "0_1_2", "B"))
  places <- attr(x, "coordinates")
  places$longitude <- c(350.1, 180, -190, 2.5)
  expect_warning(fit <- faseg(x), "differ only in")
  expect_warning(
    files <- climate_files(fit, coordinates = places), "\"0-1-2\".*\"0_1_2_1\""
  )
  listed <- utils::read.table(files[2L])
  expect_identical(listed[[4L]], c("0_1_1", "0_1_2_1", "0_1_2", "B"))
  expect_identical(utils::read.csv(files[3L])$Code, "0_1_2_1")
  expect_identical(listed[[1L]], c(-9.9, 180, 170, 2.5))

  places <- transform(attr(moved_climate(), "coordinates"), longitude = 5e5)
  expect_warning(
    climate_files(faseg(moved_climate()), coordinates = places), "not degrees"
  )
})

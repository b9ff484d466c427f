moved_stations <- function(stations = c("AAAA", "BBBB")) {
  withr::local_seed(1)
  x <- expand.grid(
    time = as.Date("2020-01-01") + 0:199, component = c("east", "north", "up"),
    station = stations, stringsAsFactors = FALSE
  )[3:1]
  moved <- x$station == stations[1L] & x$time >= "2020-04-10"
  x$value <- 5e6 + rnorm(nrow(x)) + 12 * moved
  x
}

mom_folder <- function(fit, env = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = env)
  write_gnss(fit, folder)
  folder
}

test_that("positions and offsets come back as they were written", {
  x <- moved_stations()[-(99:104), ]
  folder <- mom_folder(faseg(x))
  back <- read_gnss(folder, unit = "mm")
  expect_equal(as.list(back[1:4]), as.list(x), tolerance = 1e-14)
  expect_identical(
    readLines(file.path(folder, "AAAA_east.mom"), 2L),
    c("# sampling period 1.0", "# offset 58949.0")
  )
  events <- read_gnss_events(folder)
  expect_identical(events$component, c("east", "north", "up"))
  expect_identical(unique(events$time), as.Date("2020-04-10"))
  expect_identical(breaks(faseg(back, known = events))$known, rep(TRUE, 3L))
})

test_that("changes are written as curves that match the fit's", {
  fit <- faseg(moved_stations())
  fit$changes <- label_changes(list(
    series = rep(1L, 5L),
    kind = c("LogDecay", "ExpDecay", "Bend", "Ramp", "Excursion"),
    start = c(101, 101, 50, 21, 150), end = c(101, 101, 50, 40, 160),
    scale = c(2.5, 30, 1, 1, 0), size = rep(1, 5L), se = rep(1, 5L),
    sine = numeric(5L)
  ), fit$data)
  said <- capture_messages(folder <- mom_folder(fit))
  expect_match(said[1L], "no line .*\"AAAA.east\", such")
  expect_match(said[2L], "\"AAAA.east\" list slow slip.*between slips")
  file <- file.path(folder, "AAAA_east.mom")
  header <- utils::read.table(
    text = readLines(file)[3:6], comment.char = "", fill = TRUE
  )
  expect_identical(header$V2, c("log", "exp", "break", "tanh"))
  since <- function(k) 58849 + 0:199 - header$V3[k]
  curve <- function(k) {
    change_curve(core_changes(fit$changes[k, ], fit$data), fit$data)
  }
  expect_equal(curve(1), log(1 + pmax(since(1), 0) / header$V4[1]))
  expect_equal(curve(2), 1 - exp(-pmax(since(2), 0) / header$V4[2]))
  expect_equal(curve(3), pmax(since(3), 0))
  expect_near(curve(4), (1 + tanh(since(4) / header$V4[4])) / 2, 0.07)
  events <- read_gnss_events(file)
  expect_identical(events$event, c(NA, "logarithmic", "exponential"))
  expect_identical(events$time_constant, c(NA, 2.5, 30))
})

test_that("every way to write a time gives the same days", {
  days <- as.Date("2019-11-01") + c(0:99, 1900:1999)
  date <- as.POSIXlt(days)
  year <- function(hour) {
    1900 + date$year + (date$yday + hour) / (365 + (date$year %% 4 == 0))
  }
  mjd <- as.double(days) + 40587
  times <- list(
    mjd = mjd, mjd = mjd + 0.5, year = year(0), year = round(year(0.5), 4L),
    year = round(2000 + (mjd - 51544) / 365.25, 4L),
    date = as.integer(format(days, "%Y%m%d")),
    time = as.POSIXct(format(days), tz = "Asia/Tokyo")
  )
  y <- moved_stations()$value[1:200]
  days_back <- function(x) read_gnss(mom_folder(faseg(x)), unit = "mm")$time
  for (k in seq_along(times)) {
    expect_identical(days_back(data.frame(times[k], P_e = y)), days)
  }
  expect_identical(
    days_back(ts(y, start = c(2020, 3), frequency = 365)),
    as.Date("2020-01-03") + 0:199
  )
  weeks <- data.frame(time = days[1L] + 7 * 0:199, well = y)
  file <- file.path(mom_folder(faseg(weeks)), "well.mom")
  expect_identical(readLines(file, 1L), "# sampling period 7.0")
})

test_that("any name stays in the folder and comes back", {
  stations <- c(
    "../../up", "a b", "a/b", "A_B", "Oslo", "\"M\u00e1laga\" 100%41", "-x\ny",
    strrep("long", 80L)
  )
  x <- moved_stations(stations)
  fit <- suppressWarnings(faseg(x[x$component == "up", ]))
  folder <- file.path(withr::local_tempdir(), "new", "folder")
  paths <- expect_invisible(write_gnss(fit, folder))
  expect_setequal(paths, list.files(folder, full.names = TRUE))
  expect_identical(anyDuplicated(tolower(paths)), 0L)
  back <- read_gnss(folder, unit = "mm")
  expect_setequal(back$station, stations)
  expect_identical(unique(back$component), "up")
  expect_identical(read_gnss_events(folder)$station, stations[1L])
})

test_that("an empty series gets no file, and a constant one does", {
  x <- moved_stations()
  x$value[201:600] <- rep(c(NA, 1), each = 200L)
  fit <- suppressMessages(suppressWarnings(faseg(x)))
  expect_message(folder <- mom_folder(fit), "empty: series \"AAAA.north\"")
  expect_length(list.files(folder), 5L)
})

test_that("files are kept unless asked, and bad arguments are named", {
  write <- write_gnss
  fit <- faseg(moved_stations())
  folder <- withr::local_tempdir()
  mine <- file.path(folder, "BBBB_up.mom")
  writeLines("mine", mine)
  expect_refusal(write(fit, folder), "BBBB_up.mom.*overwrite = TRUE")
  expect_identical(list.files(folder), "BBBB_up.mom")
  expect_identical(readLines(mine), "mine")
  expect_length(write(fit, folder, overwrite = TRUE), 6L)
  expect_refusal(write(fit, mine), "no folder")
  unlink(mine)
  dir.create(mine)
  expect_refusal(write(fit, folder, overwrite = TRUE), "cannot be written")
  expect_length(list.files(folder), 6L)
  expect_refusal(write(fit, NA), "`folder`")
  expect_refusal(write(fit, folder, force = TRUE), "`force`")
  expect_refusal(write(moved_stations(), folder), "`fit`")
  expect_refusal(write(faseg(small_network()), folder), "no calendar")
  expect_refusal(write(faseg(nottem), folder), "12 values a year")
  expect_refusal(write(faseg_each(networks()), folder), "fit\\$fits")
})

test_that("events are read from Hector's files and step logs together", {
  folder <- withr::local_tempdir()
  path <- function(name) file.path(folder, name)
  lines <- c(
    "# sampling period 1", "# offset 55285.0", "#offset 55290.77",
    "# tanh 55300 4", "55280.5 1"
  )
  writeLines(lines, path("dobs_0.mom"))
  writeLines("DEMO  12OCT25  1  Antenna_Type_Changed", path("steps.txt"))
  writeLines("Notes", path("README"))
  expect_message(events <- read_gnss_events(folder), "Skipped.*README")
  expect_identical(events[order(events$time), "time"], as.Date(
    c("2010-03-30", "2010-04-05", "2012-10-25")
  ))
  events <- read_gnss_events(path(c("steps.txt", "dobs_0.mom")))
  expect_identical(events[1L, 1:7], read_gnss_events(path("steps.txt")))
  expect_identical(events$component, c(NA, "east", "east"))

  writeLines(lines[-(2:3)], path("none.mom"))
  expect_warning(none <- read_gnss_events(path("none.mom")), "no events")
  expect_identical(none, events[0L, ])
  writeLines(replace(lines, 3L, "# log 55290"), path("cut.mom"))
  expect_refusal(read_gnss_events(path("cut.mom")), "line 3: ")
  expect_refusal(read_gnss_events(withr::local_tempdir()), "no log of events")
  expect_refusal(read_gnss_events(1), "`file`")
})

test_that("an error says which files were written", {
  fit <- faseg(moved_stations())
  blocked <- function(name) {
    folder <- withr::local_tempdir()
    dir.create(file.path(folder, name))
    write_gnss(fit, folder, overwrite = TRUE)
  }
  expect_refusal(blocked("AAAA_east.mom"), "No file was written")
  expect_refusal(
    blocked("AAAA_up.mom"),
    "2 of the 6 files were written: \"AAAA_east.mom\", \"AAAA_north.mom\"[.]$"
  )
})

neu_header <- c(
  "# Latitude(DD) : 44.5", "# East Longitude(DD) : 238.25",
  "# Height (M) : 2043.1", "#   slope 1: 23.34 +/- 0.15 mm/yr",
  "#Dec Yr Yr DayOfYr N E U N sig E sig U sig CorrNE CorrNU CorrEU Chi-Squared"
)

test_that("a .neu header gives the place, and its height is not the unit", {
  withr::local_seed(1)
  p <- draw_positions()
  rows <- gnss_lines(p)$neu[-(1:2)]
  tails <- c("", " -0.03 -0.12 0.01 1.2", " -0.03 -0.12 0.01")
  path <- saved_text(c(neu_header, paste0(rows, tails)), "testRawTrend.neu")
  table <- expect_silent(read_gnss(path))
  expect_positions(table, p)
  expect_equal(
    unlist(attr(table, "coordinates")[-1L]),
    c(longitude = -121.75, latitude = 44.5, height = 2043.1)
  )
  expect_refusal(
    read_gnss(saved_text(c(neu_header, paste0(rows, c(tails[2L], " -0.0"))))),
    "line 7:"
  )
})

test_that("`unit` overrides a .neu header that its sigmas contradict", {
  withr::local_seed(2)
  p <- draw_positions()
  lines <- gnss_lines(p)$neu
  wrong <- saved_text(sub("(mm)", "(m)", lines, fixed = TRUE))
  expect_warning(read_gnss(wrong), "give `unit = \"mm\"`")
  expect_positions(expect_silent(read_gnss(wrong, unit = "mm")), p)
  expect_message(table <- read_gnss(saved_text(lines), unit = "m"), "in spite")
  expect_positions(table, p)
})

test_that("JPL's solutions of one day become their weighted mean", {
  line <- function(day, hour, value, sigma) {
    paste(
      "2000.01", value, value, value, sigma, sigma, sigma, "0 0 0",
      3600 * (24 * day + hour), "2000 1", day, hour, "0 0"
    )
  }
  lines <- c(
    line(4, 12, 0.001, 0.002), line(5, 6, 0.010, 0.003),
    line(5, 20, 0.035, 0.004), line(6, 12, 0.002, 0.002)
  )
  for (order in list(1:4, c(3, 1, 2, 4, 3))) {
    expect_message(
      table <- read_gnss(saved_text(lines[order])), "TEST.*2000-01-05"
    )
    expect_equal(table$value, rep(c(1, (16 * 10 + 9 * 35) / 25, 2), 3L))
    expect_equal(table$sigma, rep(c(2, 2.4, 2), 3L))
  }
  expect_refusal(
    read_gnss(saved_text(c(lines, line(5, 6, 0.5, 0.003)))), "another position"
  )
})

# Lines of a station at rest, from the ellipsoid's own integrals.
resting_tenv3 <- function(longitude, latitude, meridians) {
  a <- 6378137
  e2 <- 0.00669438002290
  phi <- latitude * pi / 180
  north <- integrate(function(x) a * (1 - e2) / (1 - e2 * sin(x)^2)^1.5, 0, phi)
  turn <- (longitude - meridians + 180) %% 360 - 180
  east <- a * cos(phi) / sqrt(1 - e2 * sin(phi)^2) * turn * pi / 180
  day <- seq_along(meridians)
  sprintf(
    "TEST 20JAN%02d 2020.01 %d 2086 3 %.1f 0 %.6f 0 %.6f 81 0.5 0 %s", day,
    58848L + day, meridians, east, north$value, "0.001 0.001 0.003 0 0 0"
  )
}

test_that("a change of reference meridian leaves no step", {
  cases <- list(
    list(12.55, 45.5, c(12.5, 12.5, 12.6, 12.6)),
    list(-179.95, -77.8, c(-179.9, -179.9, 180, -180))
  )
  for (case in cases) {
    lines <- do.call(resting_tenv3, case)
    expect_message(table <- read_gnss(saved_text(lines)), "meridian.*TEST")
    expect_lt(diff(range(table$value[table$component == "east"])), 0.01)
    expect_equal(
      unname(unlist(attr(table, "coordinates")[-1L])),
      c(case[[1L]], case[[2L]], 81.5),
      tolerance = 1e-9
    )
    halves <- c(saved_text(lines[1:2]), saved_text(lines[3:4]))
    expect_equal(suppressMessages(read_gnss(halves)), table)
  }
})

test_that("a .pos line may lack its last column", {
  withr::local_seed(3)
  p <- draw_positions()
  lines <- gnss_lines(p)$pos
  for (rows in list(4:15, c(4, 9))) {
    blank <- replace(lines, rows, sub("final", "", lines[rows]))
    expect_positions(read_gnss(saved_text(blank)), p)
  }
})

test_that("a zip is read whatever its name, and other archives are named", {
  skip_if(!nzchar(Sys.which("zip")), "no zip program")
  withr::local_seed(4)
  p <- draw_positions()
  plain <- saved_text(gnss_lines(p)$neu, "test.neu")
  folder <- withr::local_tempdir()
  packed <- file.path(folder, c("test.neu.Z", "all.zip", "all.tar.gz"))
  utils::zip(packed[1L], plain, "-jq", zip = "zip")
  expect_positions(read_gnss(packed[1L]), p)

  utils::zip(packed[2L], c(plain, saved_text("notes")), "-jq", zip = "zip")
  withr::with_dir(dirname(plain), {
    utils::tar(packed[3L], "test.neu", "gzip", tar = "internal")
  })
  expect_refusal(read_gnss(packed[2L]), "unzip\\(\\)")
  expect_refusal(read_gnss(packed[3L]), "untar\\(\\)")
  expect_message(read_gnss(folder), "Skipped.*all.zip")

  writeBin(readBin(packed[1L], "raw", 200L), packed[1L])
  expect_refusal(read_gnss(folder), "test.neu.Z\" cannot be read")
  writeBin(as.raw(c(0x1f, 0x9d, 0x90, 0x23)), packed[1L])
  expect_refusal(read_gnss(folder), "gunzip")
})

test_that("a folder's name may end in a slash", {
  withr::local_seed(5)
  p <- draw_positions()
  folder <- dirname(saved_text(gnss_lines(p)$tenv))
  expect_positions(read_gnss(paste0(folder, "//")), p)
  expect_identical(
    without_final_slash(c("C:\\a\\", "a/", "C:/", "C:\\", "/"), windows = TRUE),
    c("C:\\a", "a", "C:/", "C:\\", "/")
  )
})

test_that("a PBO .csv file may have been through a spreadsheet", {
  withr::local_seed(6)
  p <- draw_positions()
  lines <- gnss_lines(p)$csv
  lines[4L] <- sub("N, E, V", "North Std, East Std, Vertical Std", lines[4L])
  table <- -(1:3)
  reversed <- vapply(strsplit(lines[table], ","), function(cells) {
    paste0("\"", c(rev(cells), "checked, fine"), "\"", collapse = ",")
  }, "")
  saved <- list(
    c("sep=;", chartr(",", ";", lines[1:3]), chartr(",.", ";,", lines[table])),
    c(lines[1:3], reversed), gsub(",", "\t", lines)
  )
  for (lines in saved) {
    expect_positions(read_gnss(saved_text(lines)), p)
  }
  expect_refusal(
    read_gnss(saved_text(sub("^(....)-(..)-(..)", "\\3/\\2/\\1", lines))),
    "line 5: .*spreadsheet"
  )
})

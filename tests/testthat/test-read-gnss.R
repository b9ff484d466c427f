test_that("every format gives back the positions written, by content alone", {
  withr::local_seed(1)
  for (draw in 1:5) {
    p <- draw_positions(c(1L, 2L, 12L, 40L, 91L)[draw])
    for (lines in gnss_lines(p)) {
      table <- read_gnss(saved_text(lines))
      expect_positions(table, p)
      expect_identical(as_network(table)$groups, rep("TEST", 3L))
    }
  }
})

test_that("how a file was saved changes nothing", {
  withr::local_seed(2)
  p <- draw_positions()
  for (lines in gnss_lines(p)) {
    marked <- replace(lines, 1L, paste0("\ufeff", lines[1L]))
    utf16 <- saved_text("")
    text <- paste0(marked, "\r\n", collapse = "")
    writeBin(iconv(text, "UTF-8", "UTF-16LE", toRaw = TRUE)[[1L]], utf16)
    paths <- c(
      saved_text(lines, end = "\r\n"), saved_text(lines, end = "\r"),
      saved_text(c("", lines), "TEST.DAT", end = " \n\n"),
      saved_text(paste(lines, collapse = "\n"), end = ""),
      saved_text(marked, "test.GZ", open = gzfile), utf16
    )
    for (path in paths) {
      expect_positions(read_gnss(path), p)
    }
  }
})

test_that("coordinates are kept where the file has them", {
  withr::local_seed(3)
  files <- gnss_lines(draw_positions())
  place <- data.frame(
    station = "TEST", longitude = 12.5, latitude = 45.5, height = 81.7
  )
  for (format in names(files)) {
    given <- format %in% c("tenv3", "pos", "csv", "neu")
    table <- read_gnss(saved_text(files[[format]]))
    expect_equal(attr(table, "coordinates"), place[given, ])
    expect_identical(attr(table, "unit"), "mm")
  }
})

test_that("a cut or damaged line is reported with its file and number", {
  withr::local_seed(4)
  for (lines in gnss_lines(draw_positions())) {
    for (draw in 1:10) {
      row <- length(lines) - sample(0:9, 1L)
      # A .pos line is whole without its last word.
      last_field <- regexpr(" [^ ]+( final)?$", lines[row])
      cut <- substr(lines[row], 1L, sample(2:last_field, 1L))
      expect_refusal(
        read_gnss(saved_text(c("", replace(lines, row, cut)))),
        paste0("test.txt\", line ", row + 1L, ":")
      )
    }
    for (damage in c("\\1O", " \\1 \\1")) {
      line <- sub("([0-9]+[.][0-9]{6})", damage, lines[row])
      expect_refusal(
        read_gnss(saved_text(replace(lines, row, line))),
        paste0("line ", row, ":")
      )
    }
  }
})

test_that("random damage gives positions or the package's own error", {
  withr::local_seed(5)
  for (lines in gnss_lines(draw_positions(4L))) {
    path <- saved_text(lines)
    bytes <- readBin(path, "raw", 1e4)
    for (draw in 1:25) {
      noise <- as.raw(sample(c(0:255, rep(44:57, 15L)), 2L))
      writeBin(replace(bytes, sample(length(bytes), 2L), noise), path)
      result <- tryCatch(read_gnss(path), condition = identity)
      expect_s3_class(result, c("data.frame", "faseg_error", "faseg_warning"))
    }
  }
})

test_that("a download that stopped early is refused", {
  withr::local_seed(6)
  files <- gnss_lines(draw_positions(60L))
  cut <- function(path, lost) {
    writeBin(readBin(path, "raw", file.size(path) - lost), path)
    read_gnss(path)
  }
  expect_refusal(cut(saved_text(files$neu), 3L), "line 62: .*middle of")
  expect_refusal(cut(saved_text(files$tenv, open = gzfile), 200L), "test.txt")
  expect_refusal(read_gnss(saved_text(files$pos[1:3])), "no positions")
  expect_refusal(read_gnss(saved_text(character())), "is empty")
})

test_that("a folder's other files are skipped, but not those named", {
  withr::local_seed(7)
  p <- draw_positions()
  folder <- dirname(saved_text(gnss_lines(p)$tenv, "TEST.TENV"))
  notes <- saved_text(c("# Notes", "See the log."), "README.md", folder)
  steps <- saved_text("TEST  00JAN05  1  Antenna", "steps.txt", folder)
  expect_message(table <- read_gnss(folder), "README.md.*steps.txt")
  expect_positions(table, p)
  expect_refusal(read_gnss(notes), "README.md\", line 2")
  expect_refusal(read_gnss(c(folder, steps)), "read_gnss_events")
  saved_text("<html>Not Found</html>", "LOST.tenv3", folder)
  expect_refusal(read_gnss(folder), "LOST.tenv3\", line 1")
  expect_refusal(read_gnss(dirname(saved_text("notes"))), "no GNSS position")
  expect_refusal(read_gnss(tempfile()), "does not exist")
  expect_refusal(read_gnss(character()), "`files`")
})

test_that("two files for one station are never merged in silence", {
  withr::local_seed(8)
  p <- draw_positions()
  write <- function(p, format = "tenv") saved_text(gnss_lines(p)[[format]])
  whole <- write(p)
  expect_positions(read_gnss(c(whole, whole)), p)
  expect_message(table <- read_gnss(c(write(p[5:12, ]), whole)), "joined")
  expect_positions(table, p)
  expect_warning(
    read_gnss(c(write(p[1:4, ]), write(p[5:9, ], "pos"))), "origins"
  )
  expect_refusal(
    read_gnss(c(whole, write(transform(p[3L, ], up = up + 1)))),
    paste0("line 1: .*", p$time[3L], ".*line 3")
  )
})

test_that("a unit that the file does not state is never assumed in silence", {
  mom <- c("# sampling period 1", "# offset 51545", "51544.5 0.25", "51546.5 1")
  expect_message(table <- read_gnss(saved_text(mom, "well.mom")), "left as")
  expect_identical(table$value, c(0.25, 1))
  expect_identical(table$time, as.Date(c("2000-01-01", "2000-01-03")))
  expect_identical(as_network(table)$values[, "WELL.unknown"], c(0.25, 1))
  paths <- c(saved_text(mom, "pord_0.mom"), saved_text(mom, "PORD_up.MOM"))
  expect_silent(table <- read_gnss(paths, unit = "m"))
  expect_identical(
    as_network(table)$values,
    cbind(PORD.east = c(250, 1000), PORD.up = c(250, 1000))
  )

  withr::local_seed(9)
  p <- draw_positions()
  bare <- saved_text(gnss_lines(p)$old.neu[-1L], "testCleanUnf.neu")
  expect_warning(table <- read_gnss(bare), "read as m\\.")
  expect_positions(table, p)
  expect_positions(expect_silent(read_gnss(bare, unit = "m")), p)
  expect_refusal(read_gnss(bare, unit = "cm"), "`unit`")
})

test_that("the step log is read, and its bad lines are named", {
  log <- c(
    "TEST  98OCT25  1  Antenna_Type_Changed", "",
    "P178  14AUG24  2   162.181    75.709  6.0 nc72282711",
    "0001  24AUG25  3  Product change"
  )
  expected <- data.frame(
    station = c("TEST", "P178", "0001"),
    time = as.Date(c("1998-10-25", "2014-08-24", "2024-08-25")),
    kind = c("equipment", "earthquake", "processing"),
    event = c("Antenna_Type_Changed", "nc72282711", "Product change"),
    magnitude = c(NA, 6, NA), distance = c(NA, 75.709, NA),
    threshold = c(NA, 162.181, NA)
  )
  read <- function(...) read_gnss_events(saved_text(...))
  expect_identical(read(log), expected)
  expect_identical(read(log, end = "\r\n", open = gzfile), expected)
  expect_warning(none <- read(character()), "no events")
  expect_identical(none, expected[0L, ])
  for (end in 1:41) {
    expect_refusal(read(replace(log, 3L, substr(log[3L], 1L, end))), "line 3:")
  }
  expect_refusal(read(sub("OCT25", "FEB30", log)), "line 1: the date")
  withr::local_seed(10)
  expect_refusal(read(gnss_lines(draw_positions())$tenv), "read_gnss\\(\\)")
})

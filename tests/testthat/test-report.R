skip_if_not(capabilities("png"))

# The report on `fit` as one string, without the bytes of its images.
report_text <- function(fit) {
  file <- withr::local_tempfile(fileext = ".html")
  testthat::expect_silent(faseg_report(fit, file))
  page <- paste(readLines(file, encoding = "UTF-8"), collapse = "\n")
  gsub("base64,[^\"]*", "", page, perl = TRUE)
}

# What each element `tag` in `html` holds.
inside <- function(html, tag) {
  pattern <- sprintf("(?s)<%s( [^>]*)?>(.*?)</%s>", tag, tag)
  found <- regmatches(html, gregexpr(pattern, html, perl = TRUE))[[1]]
  sub(pattern, "\\2", found, perl = TRUE)
}

plain_text <- function(html) {
  text <- gsub("<[^>]*>", "", html)
  signs <- c(lt = "<", gt = ">", quot = "\"", `#39` = "'", amp = "&")
  for (name in names(signs)) {
    text <- gsub(paste0("&", name, ";"), signs[[name]], text, fixed = TRUE)
  }
  text
}

# The first table after the `heading` in `html`, as a data frame of text.
table_after <- function(html, heading) {
  start <- regexpr(paste0("<h3[^>]*>", heading), html)
  stopifnot(start > 0)
  rows <- inside(inside(substring(html, start), "table")[[1]], "tr")
  cells <- do.call(rbind, lapply(rows[-1], inside, "td"))
  cells[] <- plain_text(cells)
  stats::setNames(as.data.frame(cells), plain_text(inside(rows[[1]], "th")))
}

# Each cell holds its `estimate` and `se`, to the second digit of the error.
expect_estimates <- function(cells, estimate, se) {
  shown <- vapply(strsplit(cells, " \u00b1 "), as.numeric, numeric(2))
  testthat::expect_equal(shown[2, ], signif(se, 2))
  testthat::expect_lt(max(abs(shown[1, ] - estimate) / se), 0.051)
}

# The fit that the call and the decisions at the end of `page` make.
repeated_fit <- function(page, data) {
  code <- plain_text(inside(page, "pre"))
  withr::local_dir(withr::local_tempdir())
  writeLines(code[[2]], "decisions.csv", useBytes = TRUE)
  suppressMessages(eval(str2expression(code[[1]]), data))
}

# Puts `stand_in` in the place of the package's function `name`, until the frame
# `envir` ends.
local_stand_in <- function(name, stand_in, envir = parent.frame()) {
  original <- utils::getFromNamespace(name, "FASeg")
  utils::assignInNamespace(name, stand_in, "FASeg")
  withr::defer(utils::assignInNamespace(name, original, "FASeg"), envir)
}

test_that("a GNSS report has the velocities, and a section per station", {
  set.seed(1)
  x <- rbind(
    station_table(earthquake(500, 250)),
    transform(station_table(numeric(500)), station = "CALM")
  )
  attr(x, "unit") <- "mm"
  fit <- quiet_fit(x)
  page <- report_text(fit)
  expect_identical(
    inside(page, "h2"),
    c("The network", velocities(fit)$station, "How to repeat the fit")
  )
  rates <- table_after(page, "Velocities \\(mm per year\\)")
  expect_estimates(rates$Up, velocities(fit)$up, velocities(fit)$up_se)
  expect_match(table_after(page, "Doubts")$Finding, "nder 2.5", all = FALSE)

  sections <- stats::setNames(inside(page, "section"), inside(page, "h2"))
  listed <- breaks(fit, by = "station")
  shown <- table_after(sections[["SITE"]], "Breaks")
  expect_identical(shown$Time, format(listed$time))
  expect_estimates(shown$`Shift east (mm)`, listed$east, listed$east_se)
  changes <- table_after(sections[["SITE"]], "Other changes")
  expect_estimates(changes$Size, fit$changes$size, fit$changes$se)
  expect_match(sections[["CALM"]], "No breaks, no other changes")

  values_of <- function(pattern) {
    regmatches(page, gregexpr(pattern, page, perl = TRUE))[[1]]
  }
  targets <- paste0("#", values_of(" id=\"\\K[^\"]*"))
  expect_setequal(values_of("href=\"\\K[^\"]*"), targets)
  expect_identical(values_of("src=\"\\K[^\"]*"), rep("data:image/png;", 3))
  expect_no_match(page, "<script|<link|url\\(|@import")
})

test_that("a climate report has trends, spells and monthly adjustments", {
  set.seed(2)
  y <- weather(240, 4)
  y[1:120, 1] <- y[1:120, 1] + 2 + 1.5 * sinpi(1:120 / 6)
  y[50:65, 2] <- y[49, 2]
  fit <- relative_fit(y)
  page <- report_text(fit)
  lines <- rbind(trends(fit), trends(fit, "network"))
  expect_estimates(table_after(page, "Trends")$Trend, lines$trend, lines$se)
  shown <- table_after(page, "Adjustments")[month.abb]
  listed <- subset(adjustments(fit), series == "s1")
  expect_near(as.numeric(t(shown)), listed$adjustment, 0.0051)
  spells <- table_after(inside(page, "section")[[3]], "Excluded spells")
  expect_identical(as.integer(spells$Values), fit$excluded$n)
})

test_that("rain has factors, and a genome has segments", {
  set.seed(3)
  fit <- quiet_fit(rain(200, 3), scale = "ratio")
  shown <- table_after(report_text(fit), "Breaks")
  own <- subset(breaks(fit), series == "s1")
  expect_estimates(shown$Factor, own$factor, own$factor * own$se)

  fit <- quiet_fit(three_chromosomes())
  page <- report_text(fit)
  shown <- table_after(inside(page, "section")[[3]], "Segments")
  own <- subset(as_seg(fit), ID == "b")
  expect_identical(shown$Chromosome, as.character(own$chrom))
  expect_identical(as.integer(gsub(",", "", shown$End)), own$loc.end)
  expect_near(as.numeric(shown$Mean), own$seg.mean, 0.001)
  expect_no_match(page, "Trends|djustments")
})

test_that("a station's variables share the picture that plot() draws", {
  set.seed(4)
  y <- daily_weather(1, 3)
  x <- station_days(tmin = y, tmax = y + 8 + rnorm(length(y)))
  fit <- revise(
    quiet_fit(x, common = "signal"),
    add = data.frame(series = "s2.tmin", time = "2015-06-01")
  )
  stations <- report_stations(fit)
  expect_identical(levels(stations), colnames(y))
  parts <- station_parts(
    fit, stations, ranked_doubts(fit, stations, NULL), traced_decisions(fit)
  )
  expect_equal(
    station_picture(parts[[2]], 1:2)$panels,
    fit_picture(fit, "relative", "s2")$panels
  )
})

test_that("the worst doubts come first, and not on the console", {
  fit <- faseg(Nile)
  fit$diagnostics <- list2DF(diagnostic_rows(
    rep(series_names(fit), 2), c("rival", "correction"), c("slight", "grave"),
    "Look.", c(FALSE, TRUE)
  ))
  fit$converged <- FALSE
  expect_identical(
    table_after(report_text(fit), "Doubts")$Finding,
    c("The fit did not converge", "Grave", "Slight")
  )
})

test_that("names and notes stay text, and the call repeats the fit", {
  set.seed(5)
  labels <- c("<img src=x onerror=alert(1)>", "A&B \"%s\" '\u00e9\u6771' \\1")
  y <- matrix(rnorm(120), 60, dimnames = list(NULL, labels)) + 9 * (1:60 > 30)
  decisions <- data.frame(
    series = c(labels[[2]], "</pre> gone"), time = 15, action = "add",
    note = c("</td><script>\u00fc &amp; \"%d\",\nmore", "kept all the same")
  )
  fit <- suppressMessages(faseg(y, decisions = decisions))
  fit <- revise(fit, drop = breaks(fit)[1, ])
  page <- report_text(fit)
  expect_no_match(page, "<img src=x|<script")
  expect_identical(plain_text(inside(page, "h2"))[2:3], labels)
  own <- table_after(inside(page, "section")[[3]], "Decisions")
  expect_identical(own$Note, decisions$note[[1]])
  all <- table_after(page, "All decisions")
  expect_identical(all$Note, fit$decisions$note)
  expect_identical(nzchar(all$Remark), all$Series == "</pre> gone")
  again <- repeated_fit(page, list(y = y))
  expect_equal(again$decisions, fit$decisions)
  expect_equal(breaks(again), breaks(fit))

  # In a C locale, names that were read from a file have no declared encoding.
  withr::local_locale(c(LC_CTYPE = "C"))
  expect_identical(plain_text(inside(report_text(fit), "h2"))[2:3], labels)
  Encoding(colnames(y)) <- "unknown"
  page <- report_text(quiet_fit(y))
  expect_identical(plain_text(inside(page, "h2"))[2:3], labels)
})

test_that("EM, set-aside series and a fit of the first format are reported", {
  set.seed(6)
  y <- cbind(a = rnorm(40), b = rnorm(40))
  expect_match(report_text(faseg(y, method = "em")), "makes no diagnostics")
  fit <- suppressWarnings(quiet_fit(cbind(y, copy = y[, 1], flat = 1, no = NA)))
  page <- report_text(fit)
  expect_match(page, "copy was set aside, as it is a copy of a.", fixed = TRUE)
  expect_match(page, "no was set aside, as it is empty.", fixed = TRUE)
  saved <- readRDS(test_path("fixtures", "fits-format-1.rds"))[[3]]
  expect_no_match(report_text(saved), "\\bNA\\b")
})

test_that("bad arguments are refused before any work", {
  fit <- faseg(Nile)
  folder <- withr::local_tempdir()
  file <- file.path(folder, "old.html")
  writeLines("old", file)
  local_stand_in("report_page", function(...) stop("too late"))
  expect_refusal(faseg_report(fit, file), "`file`.*`overwrite = TRUE`")
  expect_refusal(faseg_report(fit, folder, TRUE), "`file`.*is a folder")
  for (name in c("absent/new.html", strrep("long", 100))) {
    path <- file.path(folder, name)
    expect_refusal(faseg_report(fit, path), "`file`.*cannot be written")
  }
  expect_refusal(faseg_report(fit), "`file` is missing")
  expect_refusal(faseg_report(fit, NA), "`file` must be")
  expect_refusal(faseg_report(fit, file, "yes"), "`overwrite` must be")
  expect_refusal(faseg_report(Nile, file), "`fit` must be")
  each <- faseg_each(list(a = Nile, b = Nile))
  expect_refusal(faseg_report(each, file), "Choose one")
  expect_identical(list.files(folder), "old.html")
})

test_that("a report that is cut short leaves the old file and the devices", {
  fit <- faseg(Nile)
  folder <- withr::local_tempdir()
  file <- file.path(folder, "100%s.html")
  writeLines("old", file)
  withr::local_pdf(NULL)
  withr::local_pdf(NULL)
  devices <- list(grDevices::dev.list(), grDevices::dev.cur())
  local({
    local_stand_in("draw_picture", function(...) signal_interrupt())
    tryCatch(faseg_report(fit, file, TRUE), interrupt = identity)
  })
  expect_identical(readLines(file), "old")
  expect_identical(expect_invisible(faseg_report(fit, file, TRUE)), file)
  expect_identical(readLines(file, 1), "<!DOCTYPE html>")
  expect_identical(list.files(folder), basename(file))
  expect_identical(list(grDevices::dev.list(), grDevices::dev.cur()), devices)
})

test_that("progress is shown if the control asks for it", {
  fit <- faseg(Nile)
  control <- faseg_control
  bar <- progress_bar
  local_stand_in("faseg_control", function(progress = TRUE, ...) {
    control(progress = progress, ...)
  })
  # The bar skips updates that come close together, so only its first line is
  # sure to be drawn. The shares that it is given do not depend on the clock.
  shares <- NULL
  local_stand_in("progress_bar", function(...) {
    real <- bar(delay = 0, ...)
    list(clear = real$clear, update = function(fraction) {
      shares <<- c(shares, fraction)
      real$update(fraction)
    })
  })
  file <- withr::local_tempfile()
  said <- capture.output(faseg_report(fit, file), type = "message")
  expect_match(said, "Writing \\[ +\\] +0%", all = FALSE)
  expect_false(is.unsorted(shares))
  expect_identical(range(shares), c(0, 1))
})

test_that("numbers are rounded by their errors, and bytes are encoded", {
  expect_identical(
    c(estimate_cells(c(1.23456, 12345, -1e-4, 2.345678, NA), c(
      0.0996, 678, 0.5, NA, 1
    ))),
    c("1.23 \u00b1 0.10", "12340 \u00b1 680", "0.00 \u00b1 0.50", "2.35", "")
  )
  # The test vectors of RFC 4648, and the last two digits of the alphabet.
  bytes <- lapply(c("f", "fo", "foo", "foobar"), charToRaw)
  expect_identical(
    vapply(c(bytes, list(as.raw(c(251, 255, 254)))), base64, ""),
    c("Zg==", "Zm8=", "Zm9v", "Zm9vYmFy", "+//+")
  )
})

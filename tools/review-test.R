# Goes through faseg_review() in a browser, as an analyst would.
#   Rscript tools/review-test.R FOLDER, which gets the screenshots
library(FASeg)
library(testthat)
chromium <- new.env()
sys.source("tools/browser.R", chromium)
wait_until <- chromium$wait_until
folder <- commandArgs(TRUE)[[1L]]
dir.create(folder, showWarnings = FALSE, recursive = TRUE)
keys <- c(enter = "\ue007", right = "\ue014", down = "\ue015")

# Runs `steps` on the page, and returns what faseg_review() returns.
review <- function(fit, steps) {
  file <- tempfile()
  process <- callr::r_bg(function(fit, file) {
    # The review must not follow this.
    options(shiny.host = "127.0.0.2")
    FASeg::faseg_review(fit, function(address) writeLines(address, file))
  }, list(fit, file))
  browser <- chromium$new_browser()
  on.exit({
    browser$close()
    process$kill()
  })
  wait_until("the address", function() file.size(file) > 0)
  expect_match(readLines(file), "^http://127[.]0[.]0[.]1:")
  browser$open(readLines(file))
  browser$shows <- function(id, text) {
    wait_until(text, function() grepl(text, browser$text(id), fixed = TRUE))
  }
  browser$picture <- function(name) {
    wait_until("the plot", function() {
      browser$run("return !!document.querySelector('#picture img') &&
        !document.querySelector('.shiny-busy, .recalculating')")
    })
    Sys.sleep(0.5)
    browser$screenshot(file.path(folder, paste0(name, ".png")))
  }
  browser$interrupt <- process$interrupt
  steps(browser)
  wait_until("the result", function() !process$is_alive())
  process$get_result()
}

# Stations that share some noise, with an offset in each of the first three.
stations <- function(count, names = sprintf("S%03d", seq_len(count))) {
  set.seed(1)
  days <- as.Date("2019-01-01") + 0:1499
  x <- expand.grid(
    time = days, component = c("east", "north", "up"), station = names
  )
  cell <- cbind(match(x$time, days), as.integer(x$component))
  site <- as.integer(x$station)
  size <- c(7, 3, 4.5, numeric(count))[site] * c(1, -0.6, 0.3)[cell[, 2L]]
  x$value <- matrix(rnorm(4500), 1500)[cell] + rnorm(nrow(x)) +
    c(20, 12, -1)[cell[, 2L]] * cell[, 1L] / 365.25 +
    size * (cell[, 1L] > 250 + 250 * site)
  x
}

in_queue <- function(fit) {
  found <- breaks(fit)[endsWith(breaks(fit)$series, ".east"), ]
  found[order(found$probability), ]
}

test_that("a review gives what revise() gives", {
  log <- data.frame(station = "S003", time = "2021-09-24", event = "antenna")
  fit <- faseg(stations(6), known = log)
  queue <- in_queue(fit)
  dropped <- transform(queue[1L, ], note = "too faint")
  moved <- queue[2L, ]
  result <- review(fit, function(page) {
    page$shows("heading", format(dropped$time))
    page$picture("first")
    page$type(paste0("ntoo faint", keys[["enter"]], "d"))
    page$shows("heading", format(moved$time))
    page$picture("second")
    page$type("k")
    page$shows("progress", "2 of 3")
    page$type("u")
    page$shows("progress", "1 of 3")
    page$type(paste0(strrep(keys[["right"]], 7L), "m"))
    page$shows("heading", paste(moved$time + 7, "(added)"))
    page$picture("moved")
    page$click("[data-action=done]")
  })
  expected <- revise(
    fit,
    drop = rbind(dropped, transform(moved, note = "")),
    add = transform(moved, time = time + 7)
  )
  expect_equal(result, expected)
  expect_identical(nrow(result$decisions), 3L)
})

test_that("the mouse marks and zooms, and a closed window loses nothing", {
  name <- "<img src=x onerror='document.title=1'> & \"\u00e9\""
  fit <- faseg(stations(4, c(name, "B", "C", "D")))
  note <- "<b>bold</b>, 100%"
  result <- review(fit, function(page) {
    page$shows("progress", "0 of")
    page$click("#group option[value='4']")
    page$shows("heading", "D")
    page$picture("whole-record")
    frame <- page$run("return document.getElementById('frame')
      .getBoundingClientRect().toJSON()")
    at <- function(share) c(frame$left + share * frame$width, frame$top + 80)
    page$drag(at(0.6), at(0.9))
    page$picture("zoomed")
    page$drag(at(0.5))
    page$type(paste0("n", note, keys[["enter"]]))
    page$click("[data-action=add]")
    page$shows("heading", "(added)")
    page$click("#group option[value='1']")
    page$shows("heading", name)
    page$picture("names")
    expect_identical(page$run("return document.title"), "FASeg review")
    expect_identical(page$run("return document.images.length"), 1L)
    page$close()
  })
  expect_identical(result$decisions$note, note)
  # The middle of the right part that was dragged over.
  share <- as.double(result$decisions$time - fit$data$time[[1L]]) / 1500
  expect_true(share > 0.68 && share < 0.8)
  expect_equal(result, revise(fit, add = result$decisions))
})

test_that("300 series can be reviewed, and an interrupt loses nothing", {
  fit <- faseg(stations(100))
  queue <- in_queue(fit)
  result <- review(fit, function(page) {
    page$shows("heading", format(queue$time[[1L]]))
    page$click("[data-action=keep]")
    page$shows("progress", "1 of")
    page$picture("many")
    page$interrupt()
  })
  expect_equal(result, revise(fit, add = queue[1L, ]))
})

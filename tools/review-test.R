# Goes through faseg_review() in a browser, as an analyst would.
#   Rscript tools/review-test.R FOLDER, which gets the screenshots
library(FASeg)
library(testthat)
chromium <- new.env()
sys.source("tools/browser.R", chromium)
wait_until <- chromium$wait_until
folder <- commandArgs(TRUE)[[1L]]
dir.create(folder, showWarnings = FALSE, recursive = TRUE)
keys <- c(enter = "\ue007", up = "\ue013", right = "\ue014", down = "\ue015")

# Runs `steps` on the page, and returns what faseg_review() returns, or NULL if
# R was killed.
review <- function(fit, steps) {
  page <- chromium$open_review(fit)
  on.exit({
    page$close()
    page$process$kill()
  })
  page$shows <- function(id, text) {
    wait_until(text, function() grepl(text, page$text(id), fixed = TRUE))
  }
  page$says <- function(text) {
    wait_until(text, function() {
      grepl(text, page$run("return document.body.innerText"), fixed = TRUE)
    })
  }
  # Waits until R has answered every action, and has made its refits.
  page$settle <- function() {
    wait_until("the answer", function() {
      page$run("return document.body.ariaBusy === 'false' &&
        document.getElementById('refitting').hidden")
    })
  }
  page$picture <- function(name) {
    page$settle()
    page$screenshot(file.path(folder, paste0(name, ".png")))
  }
  page$note <- function() {
    page$run("return document.getElementById('note').value")
  }
  # A point of the plot, at a `share` of its width.
  page$at <- function(share) {
    frame <- page$run("return document.getElementById('frame')
      .getBoundingClientRect().toJSON()")
    c(frame$left + share * frame$width, frame$top + 60)
  }
  page$settle()
  steps(page)
  wait_until("the result", function() !page$process$is_alive())
  if (page$process$get_exit_status() == 0L) page$process$get_result()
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
    page$says("R has the revised fit")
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
    page$drag(page$at(0.6), page$at(0.9))
    page$picture("zoomed")
    page$drag(page$at(0.5))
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
    Sys.sleep(2)
    page$process$interrupt()
    page$says("R has the revised fit")
  })
  expect_equal(result, revise(fit, add = queue[1L, ]))
})

six <- faseg(stations(6, c("BARC", "CODR", "PORD", "MPRA", "UDIN", "ZOUF")))
listed <- in_queue(six)

test_that("notes stay with their breaks, however fast the keys come", {
  further <- strrep(keys[["right"]], 30L)
  result <- review(six, function(page) {
    page$type(paste0(further, "an", "new mast", keys[["enter"]], "k"))
    page$shows("heading", format(listed$time[[2L]]))
    page$type(paste0("nseen", keys[["enter"]], "k"))
    page$shows("heading", format(listed$time[[3L]]))
    page$click("#queue > :nth-child(3)")
    page$settle()
    expect_identical(page$note(), "seen")
    page$type("k")
    page$shows("heading", format(listed$time[[3L]]))
    page$type("nask Udine")
    page$click("#queue > :nth-child(1)")
    page$click("[data-action=drop]")
    page$shows("status", "Dropped")
    page$click("#queue > :nth-child(4)")
    page$type("n first")
    page$close()
  })
  decisions <- result$decisions[order(result$decisions$note), ]
  expect_identical(decisions$note, c("", "ask Udine first", "new mast", "seen"))
  expect_identical(decisions$action, c("drop", "note", "add", "add"))
  expect_identical(decisions$time, listed$time[c(1, 3, 1, 2)] + c(0, 0, 30, 0))
})

test_that("keys that are typed ahead go through the queue", {
  result <- review(six, function(page) {
    page$type(paste0("nfirst", keys[["enter"]], "dnsecond", keys[["enter"]]))
    page$type("kd")
    page$click("[data-action=done]")
  })
  expect_identical(result$decisions$time, listed$time)
  expect_identical(result$decisions$action, c("drop", "add", "drop"))
  expect_identical(result$decisions$note, c("first", "second", ""))
})

test_that("a filter, a double click and a reload decide nothing more", {
  result <- review(six, function(page) {
    for (name in c("PORD", "BARC")) {
      page$run("document.getElementById('group').focus()")
      page$type(name)
      page$shows("heading", name)
      # A list forgets what was typed after a second.
      Sys.sleep(1.2)
    }
    page$click("#group option[value='0']")
    page$shows("progress", "0 of 3")
    page$click("#queue > :nth-child(1)")
    page$double_click("[data-action=drop]")
    page$settle()
    page$reload()
    page$shows("progress", "1 of 3")
    Sys.sleep(4)
    page$type("k")
    page$shows("progress", "2 of 3")
    page$click("[data-action=done]")
  })
  expect_equal(result, revise(six, drop = listed[1L, ], add = listed[2L, ]))
})

test_that("a moved break keeps its place, and its decay can be dropped", {
  x <- stations(4)
  since <- as.double(x$time - as.Date("2021-12-01"))
  is_hit <- x$station == "S004" & since >= 0
  x$value[is_hit] <- x$value[is_hit] + 40 + 15 * log1p(since[is_hit] / 30)
  fit <- faseg(x)
  result <- review(fit, function(page) {
    page$click("#changes")
    page$click("#group option[value='4']")
    page$shows("heading", "Break of S004")
    page$type(paste0(strrep(keys[["right"]], 3L), "m"))
    page$shows("status", "has followed its break")
    page$type(paste0(keys[["down"]], "d"))
    page$shows("status", "decay of S004 at 2021-12-04")
    page$picture("decay")
    page$click("[data-action=done]")
  })
  expect_identical(result$decisions$kind, c("break", "break", "decay"))
})

test_that("the page fits a small viewer, and a drag excludes a stretch", {
  x <- stations(4, paste("A long name for station", 1:4))
  x$value[x$station == x$station[nrow(x)] & x$time %in% x$time[601:640]] <- 0
  fit <- suppressWarnings(suppressMessages(faseg(x)))
  result <- review(fit, function(page) {
    page$resize(560L, 420L)
    page$shows("heading", "Spell of")
    Sys.sleep(0.5)
    page$picture("small-spell")
    page$type(strrep(keys[["down"]], nrow(fit$excluded)))
    page$shows("heading", "Break of")
    page$picture("small")
    expect_true(page$run("
      const fits = (part, whole) =>
        part.right <= whole.right + 1 && part.bottom <= whole.bottom + 1;
      const box = (css) => document.querySelector(css).getBoundingClientRect();
      const window = { right: innerWidth, bottom: innerHeight };
      return fits(box('#picture'), window) && box('#picture').height > 200 &&
        fits(box('#effects'), window) &&
        fits(box('#queue span:last-child'), box('#queue'));"))
    page$type("x")
    page$drag(page$at(0.75), page$at(0.85))
    page$shows("status", "Excluded the spell")
    page$picture("excluded")
    page$click("[data-action=done]")
  })
  expect_equal(result, suppressWarnings(revise(fit, add = result$decisions)))
  expect_identical(sum(result$excluded$reason == "decided"), 3L)
})

test_that("a genome is filtered by chromosome", {
  set.seed(1)
  x <- data.frame(
    chrom = rep(1:3, each = 200L), pos = 1e5 * 1:200, a = rnorm(600, sd = 0.2),
    b = rnorm(600, sd = 0.2), c = rnorm(600, sd = 0.2)
  )
  x$a <- x$a + 1:600 %in% c(50:120, 500:560)
  result <- review(suppressMessages(faseg(x)), function(page) {
    page$shows("progress", "0 of 4")
    page$click("#chrom option[value='3']")
    page$shows("progress", "0 of 2")
    page$picture("genome")
    page$type("d")
    page$click("[data-action=done]")
  })
  expect_identical(result$decisions$chrom, "3")
})

test_that("the token is needed, and the page says when R is gone", {
  result <- review(six, function(page) {
    expect_match(page$address, "^http://127[.]0[.]0[.]1:.*token=[0-9a-f]{32}$")
    bare <- sub("[?].*", "", page$address)
    for (address in c(bare, paste0(bare, "?token=0"))) {
      reply <- curl::curl_fetch_memory(address, curl::new_handle(noproxy = "*"))
      expect_identical(reply$status_code, 403L)
    }
    expect_identical(page$await("
      const bare = new WebSocket(`ws://${location.host}/`);
      bare.onmessage = () => done('answered');
      bare.onclose = () => done('refused');"), "refused")
    page$process$kill()
    page$says("The connection to R is lost")
  })
  expect_null(result)
})

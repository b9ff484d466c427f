# tools/review-test.R drives the page itself, in a browser.
fit <- faseg(two_break_table(), trend = TRUE)
queue <- breaks(fit)[order(breaks(fit)$probability), ]
quake <- withr::with_seed(1, quiet_fit(station_table(earthquake(900, 400))))
with_changes <- choose_group(0, changes = TRUE)

test_that("the queue has the doubtful first, and filters narrow it", {
  review <- new_review(fit)
  expect_identical(review$queue$row, queue$index + 1L)
  one <- acting(review, choose_group(1))
  expect_identical(one$queue$kind, c("break", "record"))
  empty <- acting(review, choose_group(0, most = 0.01), "drop")
  expect_match(review_texts(empty, NULL)$heading, "No break to review")
  expect_identical(decisions_of(empty), fit$decisions)
})

test_that("each action makes the decision that revise() would", {
  review <- acting(
    new_review(fit), action("note", "no"), "drop", action("nudge", 8), "move"
  )
  moved <- transform(queue[2L, ], time = time + 8)
  notes <- transform(queue, note = c("no", ""))
  expect_equal(reviewed_fit(review), revise(fit, notes, moved))
  expect_identical(review$queue$state, c("dropped", "dropped", "added"))
  undone <- acting(review, "undo", "undo", "undo")
  expect_identical(decisions_of(undone), fit$decisions)
  expect_match(acting(undone, "undo")$status, "nothing to undo")

  spell <- decisions_of(acting(
    new_review(fit), choose_group(2), action("nudge", 30),
    action("kind", "transient"), "add"
  ))
  expect_identical(spell$end, spell$time + 30)
  resumed <- new_review(revise(fit, add = queue[1L, ]))
  expect_identical(selected_entry(resumed)$series, queue$series[[2L]])
})

test_that("a note stays with its break, whatever is decided and when", {
  review <- new_review(fit)
  ids <- review$queue$id
  for (name in c("add", "move")) {
    noted <- acting(
      review, action("nudge", 40), name, action("note", "log"), "keep"
    )
    added <- subset(decisions_of(noted), action == "add")
    expect_identical(added$note, "log")
    expect_match(noted$status, "^Nothing changed")
  }
  back <- action("select", entry = ids[[1L]])
  again <- acting(review, action("note", "seen"), "keep", back)
  expect_identical(selected_entry(again)$note, "seen")
  expect_identical(decisions_of(acting(again, "keep"))$note, "seen")

  left <- acting(
    review, action("note", "lat"), action("note", "later"),
    action("drop", entry = ids[[2L]])
  )
  expect_identical(decisions_of(left)$action, c("note", "drop"))
  expect_identical(decisions_of(left)$note, c("later", ""))
  expect_identical(decisions_of(acting(left, "undo", "undo")), fit$decisions)
  result <- reviewed_fit(left)
  expect_equal(breaks(result), breaks(revise(fit, drop = queue[2L, ])))
  saved <- through_csv(result$decisions)
  expect_equal(breaks(update(fit, decisions = saved)), breaks(result))
  expect_identical(new_review(result)$queue$note, c("later", ""))
})

test_that("a key that is pressed twice decides on one break", {
  review <- new_review(fit)
  drop <- action("drop", entry = review$selected)
  twice <- review_steps(review, list(drop, drop))
  expect_identical(twice$queue$state, c("dropped", ""))
})

test_that("an addition keeps its place in the queue, and says what it ousts", {
  review <- acting(new_review(fit), action("nudge", 1), "add")
  expect_identical(review$queue$state, c("replaced", "added", ""))
  expect_identical(review$selected, review$queue$id[[2L]])
  expect_match(review$status[[1L]], "^Added the break")
  expect_match(review$status[[2L]], paste(queue$time[[1L]], "gives way"))
  expect_match(acting(review, "undo")$status, "^Undone: Added .* gives way")
  dropped <- acting(review, action("drop", entry = review$queue$id[[1L]]))
  expect_identical(decisions_of(dropped)$action, c("add", "drop"))

  decay <- acting(
    new_review(fit), action("nudge", 50), action("kind", "decay"), "add"
  )
  expect_setequal(decisions_of(decay)$kind, c("break", "decay"))
  expect_length(grep("^Added the (break|decay)", decay$status), 2L)
})

test_that("a decay follows its break, and goes with it", {
  review <- acting(new_review(quake), with_changes)
  moved <- acting(review, action("nudge", 3), "move")
  dropped <- acting(moved, choose_kind(moved, "decay"), "drop")
  expect_identical(decisions_of(dropped)$kind, c("break", "break", "decay"))
  expect_identical(nrow(reviewed_fit(dropped)$changes), 0L)
  by_hand <- reviewed_fit(moved)
  by_hand <- revise(by_hand, drop = by_hand$changes[1L, ])
  expect_identical(by_hand$decisions$time, decisions_of(dropped)$time)
  expect_equal(estimates(by_hand), estimates(reviewed_fit(dropped)))

  keep_decay <- replace(choose_kind(review, "decay"), "name", "keep")
  gone <- acting(review, "drop")
  expect_match(gone$status[[2L]], "decay .* goes with it")
  expect_false("decay" %in% gone$queue$kind)
  expect_identical(decisions_of(acting(gone, keep_decay)), decisions_of(gone))
})

test_that("a change of season can be dropped after its break has moved", {
  withr::local_seed(1)
  months <- weather(240, 5)
  months[121:240, 1] <- months[121:240, 1] + 3 + 2 * sinpi(121:240 / 6)
  days <- daily_weather(6, 4)
  days[1:1000, 1] <- days[1:1000, 1] + 3 + 2 * sinpi(1:1000 / 182.6)
  for (fit in list(relative_fit(months), daily_fit(days))) {
    review <- acting(new_review(fit), choose_group(1, changes = TRUE))
    moved <- acting(review, action("nudge", 3), "move")
    expect_true("season" %in% reviewed_fit(moved)$changes$kind)
    dropped <- acting(moved, choose_kind(moved, "season"), "drop")
    expect_false("season" %in% reviewed_fit(dropped)$changes$kind)
  }
})

test_that("spells are in the queue, and a stretch can be excluded", {
  table <- two_break_table()
  table[50:80, 3L] <- 40
  fit <- dirty_fit(table)
  review <- new_review(fit)
  expect_identical(review$queue$kind[[1L]], "exclusion")
  taken_back <- reviewed_fit(acting(review, "drop"))
  expect_equal(taken_back, revise(fit, drop = fit$excluded))
  expect_identical(new_review(taken_back)$queue$state[[1L]], "dropped")
  expect_equal(reviewed_fit(acting(review, "keep"))$excluded, fit$excluded)

  review <- acting(review, choose_kind(review, "break"))
  entry <- selected_entry(review)
  ends <- table$time[entry$row + c(-5, 5)]
  dragged <- acting(review, action("exclude", places = as.double(ends)))
  expect_match(dragged$status[[1L]], "^Excluded")
  expect_match(dragged$status[[3L]], paste("Breaks gone:", entry$series))
  expect_false(entry$id %in% dragged$queue$id)
  expect_identical(acting(dragged, "undo")$docket, review$docket)
  spell <- exclusion(entry$series, entry$row - 5, entry$row + 5)
  expect_equal(reviewed_fit(dragged), revise(fit, add = spell))
})

test_that("a new fit for a spell drops nothing more, and notes move with it", {
  table <- two_break_table()
  entry <- selected_entry(new_review(fit))
  # Another fit, whose break lies two rows later, stands in for the new one.
  table[entry$row + 0:1, entry$series] <- table[entry$row - 1:2, entry$series]
  later <- faseg(table, trend = TRUE)
  noted <- acting(new_review(fit), action("note", "log"))
  carried <- carried_docket(later, noted$docket)$entries
  expect_identical(carried$kind, c("break", "break"))
  expect_identical(carried$row[carried$note == "log"], entry$row + 2L)

  both <- new_review(later)$docket
  both$decisions <- decisions_of(acting(new_review(fit), "drop"))
  expect_identical(carried_docket(later, both)$entries$state, c("", ""))
  # The same holds if the new fit has its one break where the dropped one was.
  expect_identical(carried_docket(fit, both)$entries$state, c("", ""))
})

test_that("the effects are those of the revised fit", {
  trend <- function(table) {
    with(of_series(table, queue$series[[1L]]), with_errors(trend, se))
  }
  effects <- effects_table(settled_look(new_review(fit)))
  expect_identical(effects$Shift, with_errors(queue$shift[1L], queue$se[1L]))
  expect_identical(effects[["Trend with it"]], trend(fit$trend))
  without <- revise(fit, drop = queue[1L, ])
  expect_identical(effects[["Trend without it"]], trend(without$trend))
  expect_identical(with_errors(c(12.345, 1), c(0.67, NA))[[2L]], "none")
})

test_that("where what is shared is signal, the trends are those of trends()", {
  y <- withr::with_seed(1, weather(240, 5))
  y[121:240, 1] <- y[121:240, 1] + 3
  fit <- relative_fit(y)
  trend <- function(fit) with(trends(fit)[1L, ], with_errors(trend, se))
  effects <- effects_table(settled_look(new_review(fit)))
  expect_identical(effects[["Trend with it"]], trend(fit))
  expect_identical(
    effects[["Trend without it"]],
    suppressWarnings(trend(revise(fit, drop = breaks(fit))))
  )
})

test_that("no action on a break refits, and the plot needs no preview", {
  package <- asNamespace("FASeg")
  suppressMessages(
    trace("call_core", quote(stop("A refit.")), where = package, print = FALSE)
  )
  withr::defer(suppressMessages(untrace("call_core", where = package)))
  review <- new_review(quake)
  review <- acting(review, "keep", action("nudge", 30), "move", "in")
  expect_false(review$is_error)
  entry <- selected_entry(review)
  look <- entry_look(review, entry, new_previews(), entry_jobs(review, entry))
  expect_length(review_picture(review, look)$panels, 3L)
})

test_that("the view zooms, and follows the mark", {
  width <- function(review) diff(as.double(review$view$time$limits))
  review <- new_review(fit)
  expect_equal(width(acting(review, "in")), width(review) / 2)
  expect_equal(width(acting(review, "all")), 399)
  far <- acting(review, "in", "in", action("nudge", -60))
  expect_true(far$view$time$shown[[far$marks[[1L]]]])
  expect_identical(far$marks[[1L]], review$marks[[1L]] - 60L)
})

test_that("a genome is filtered by chromosome, and marked by position", {
  fit <- withr::with_seed(1, quiet_fit(three_chromosomes()))
  expect_identical(nrow(new_review(fit)$queue), 1L)
  review <- acting(new_review(fit), choose_group(2, chrom = "2"))
  expect_identical(review$queue$kind, "record")
  expect_identical(review$view$time$title, "Position on chromosome 2")
  added <- decisions_of(acting(review, action("mark", places = 30000), "add"))
  expect_identical(list(added$chrom, added$time), list("2", 30000))
})

test_that("a review needs a fit that can be revised", {
  expect_refusal(faseg_review(Nile), "`fit` must be")
  expect_refusal(faseg_review(fit, viewer = "firefox"), "`viewer` must be")
})

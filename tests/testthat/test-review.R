# tools/review-test.R drives the page itself, in a browser.
acting <- function(review, ...) {
  for (action in list(...)) {
    if (is.character(action)) action <- list(name = action)
    review <- review_step(review, action)
  }
  review
}

nudge <- function(rows) list(name = "nudge", value = rows)

choose_group <- function(group, most = 1) {
  list(name = "filter", value = list(group = group, most = most))
}

fit <- faseg(two_break_table(), trend = TRUE)
queue <- breaks(fit)[order(breaks(fit)$probability), ]

test_that("the queue has the doubtful first, and filters narrow it", {
  review <- new_review(fit)
  expect_identical(review$queue$row, queue$index + 1L)
  one <- acting(review, choose_group(1))
  expect_identical(one$queue$kind, c("break", "record"))
  empty <- acting(review, choose_group(0, 0.01), "drop")
  expect_match(review_texts(empty)$heading, "No break to review")
  expect_identical(empty$decisions, fit$decisions)
})

test_that("each action makes the decision that revise() would", {
  review <- acting(
    new_review(fit), list(name = "drop", note = "no"), nudge(8), "move"
  )
  moved <- transform(queue[2L, ], time = time + 8)
  notes <- transform(queue, note = c("no", ""))
  expect_equal(review$decisions, revise(fit, notes, moved)$decisions)
  expect_identical(review$queue$state, c("dropped", "dropped", "added"))
  expect_identical(acting(review, "undo", "undo")$decisions, fit$decisions)
  expect_match(acting(review, "undo", "undo", "undo")$status, "nothing to undo")
  noted <- acting(review, list(name = "note", note = "log"))
  expect_identical(noted$decisions$note, c("no", "", "log"))

  spell <- acting(
    new_review(fit), choose_group(2), nudge(30),
    list(name = "add", kind = "transient")
  )
  expect_identical(spell$decisions$end, spell$decisions$time + 30)
  resumed <- new_review(revise(fit, add = queue[1L, ]))
  expect_identical(resumed$look$item$series, queue$series[[2L]])
})

test_that("the effects are those of the revised fit", {
  effects <- effects_table(new_review(fit)$look)
  trend <- function(fit) {
    with(of_series(fit$trend, queue$series[[1L]]), with_errors(trend, se))
  }
  expect_identical(effects$Shift, with_errors(queue$shift[1L], queue$se[1L]))
  expect_identical(effects[["Trend with it"]], trend(fit))
  expect_identical(
    effects[["Trend without it"]], trend(revise(fit, drop = queue[1L, ]))
  )
  expect_identical(with_errors(c(12.345, 1), c(0.67, NA))[[2L]], "none")
})

test_that("the view zooms, and follows the mark", {
  width <- function(review) diff(as.double(review$view$time$limits))
  review <- new_review(fit)
  expect_equal(width(acting(review, "in")), width(review) / 2)
  expect_equal(width(acting(review, "all")), 399)
  far <- acting(review, "in", "in", nudge(-60))
  expect_true(far$view$time$shown[[far$marks[[1L]]]])
  expect_identical(far$marks[[1L]], review$marks[[1L]] - 60)
})

test_that("a review needs a fit that can be revised", {
  expect_refusal(faseg_review(Nile), "`fit` must be")
  expect_refusal(faseg_review(fit, viewer = "firefox"), "`viewer` must be")
})

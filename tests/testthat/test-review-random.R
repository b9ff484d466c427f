# Random sequences of actions in a review, against a plain model of what they
# mean. The model is a table with a row for each break: its `series`, its `row`,
# whether the fit `found` it, its `action` and its `note`.

model_row <- function(model, series, row) {
  which(model$series == series & model$row == row)
}

# Breaks are added only on rows that are far from the found ones, so none takes
# another's place.
model_adding <- function(model, series, row, note = "") {
  if (length(model_row(model, series, row)) == 0L) {
    model <- rbind(model, list(series, row, FALSE, "", ""))
  }
  at <- model_row(model, series, row)
  notes <- unique(c(model$note[[at]], note))
  model$action[[at]] <- "add"
  model$note[[at]] <- paste(notes[nzchar(notes)], collapse = "; ")
  model
}

# The model after the action `name` on its row `at`, with the `mark` on a row.
model_after <- function(model, name, at, mark, note) {
  is_found <- model$found[[at]]
  if (name %in% c("add", "move")) {
    carried <- if (name == "move") model$note[[at]] else ""
    model <- model_adding(model, model$series[[at]], mark, carried)
  }
  switch(name,
    note = model$note[[at]] <- note,
    keep = model$action[[at]] <- "add",
    drop = ,
    move = model$action[[at]] <- if (is_found) "drop" else "gone"
  )
  model[model$action != "gone", ]
}

model_decisions <- function(model) {
  action <- ifelse(nzchar(model$action), model$action, "note")
  rows <- paste(model$series, model$row, action, model$note)
  sort(rows[nzchar(model$action) | nzchar(model$note)])
}

# The `models` so far, the latest first, after one more action.
models_after <- function(models, name, ...) {
  if (name == "undo") {
    return(if (length(models) > 1L) models[-1L] else models)
  }
  after <- model_after(models[[1L]], name, ...)
  is_same <- identical(model_decisions(after), model_decisions(models[[1L]]))
  if (is_same) models else c(list(after), models)
}

# The note of a dropped addition would stand alone, and a run of notes is undone
# at once. The model has neither, and the second test below has both.
is_beyond_model <- function(review, row, name) {
  switch(name,
    drop = !row$found && nzchar(row$note),
    note = !is.null(review$history[1L][[1L]]$noted),
    FALSE
  )
}

table_decisions <- function(decisions) {
  rows <- as.integer(decisions$time - as.Date("2014-12-31"))
  sort(paste(decisions$series, rows, decisions$action, decisions$note))
}

test_that("random actions give the decisions of a plain model", {
  fit <- faseg(two_break_table())
  found <- breaks(fit)
  for (seed in 1:4) {
    withr::local_seed(seed)
    review <- new_review(fit)
    models <- list(data.frame(
      series = found$series, row = found$index + 1L, found = TRUE, action = "",
      note = ""
    ))
    for (turn in 1:30) {
      model <- models[[1L]]
      at <- sample(nrow(model), 1L)
      mark <- sample(setdiff(c(40L, 80L, 120L, 360L), model$row[[at]]), 1L)
      name <- sample(c("keep", "drop", "move", "add", "note", "undo"), 1L)
      if (is_beyond_model(review, model[at, ], name)) next
      entries <- review$queue
      id <- entries$id[model_row(entries, model$series[[at]], model$row[[at]])]
      before <- decisions_of(review)
      note <- paste("note", turn)
      review <- acting(
        review, action("select", entry = id), "all",
        action("mark", places = as.double(fit$data$time[[mark]])),
        action(name, note)
      )
      models <- models_after(models, name, at, mark, note)
      now <- table_decisions(decisions_of(review))
      expect_identical(now, model_decisions(models[[1L]]))
      claims <- !grepl("^(Nothing changed|There is nothing)", review$status[1L])
      expect_identical(claims, !identical(now, table_decisions(before)))
    }
    standing <- subset(models[[1L]], action != "drop")
    expect_setequal(
      with(breaks(reviewed_fit(review)), paste(series, index + 1L)),
      paste(standing$series, standing$row)
    )
  }
})

test_that("after any actions, the queue tells what the revised fit holds", {
  withr::local_seed(1)
  fit <- quiet_fit(station_table(earthquake(600, 300) + 30 * (1:600 > 310)))
  names <- c("keep", "drop", "move", "add", "add", "note", "undo")
  for (run in 1:6) {
    review <- acting(new_review(fit), choose_group(1, changes = TRUE))
    for (turn in 1:15) {
      before <- review
      review <- acting(
        review, action("select", entry = sample(review$queue$id, 1L)),
        action("kind", sample(c("break", "decay"), 1L)),
        action("nudge", sample(c(0, 1, -2, 7, 30, -90), 1L))
      )
      name <- sample(names, 1L)
      chosen <- selected_entry(review)
      review <- acting(review, action(name, paste("note", turn)))
      # Only Undo, or an action on the note itself, may take a note away.
      may_go <- name == "undo" || name == "note" || chosen$kind == "note"
      for (note in if (!may_go) setdiff(decisions_of(before)$note, "")) {
        notes <- paste(decisions_of(review)$note, collapse = "; ")
        expect_match(notes, note, fixed = TRUE)
      }
    }
    result <- reviewed_fit(review)
    held <- listed_items(result)
    standing <- review$queue[is_standing(review$queue), ]
    expect_setequal(
      paste(standing$kind, standing$date), paste(held$kind, held$date)
    )
    resumed <- acting(new_review(result), choose_group(1, changes = TRUE))
    expect_identical(resumed$docket$entries, review$docket$entries)
  }
})

# A review after some actions, each a list or just a name. They arrive one at a
# time.
acting <- function(review, ...) {
  for (action in list(...)) {
    if (is.character(action)) action <- list(name = action)
    review <- review_steps(review, list(action))
  }
  review
}

action <- function(name, value = NULL, ...) {
  list(name = name, value = value, ...)
}

choose_group <- function(group, ...) {
  action("filter", list(group = group, ...))
}

# The action that selects the first entry of this `kind`.
choose_kind <- function(review, kind) {
  action("select", entry = review$queue$id[review$queue$kind == kind][[1L]])
}

decisions_of <- function(review) {
  review$docket$decisions
}

# The look at the selected entry, once all its previews are made.
settled_look <- function(review) {
  previews <- new_previews()
  jobs <- entry_jobs(review, selected_entry(review))
  for (job in open_jobs(previews, jobs)) {
    make_preview(previews, review$automatic, job)
  }
  entry_look(review, selected_entry(review), previews, jobs)
}

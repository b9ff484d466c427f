# What write_gnss(), write_climate() and faseg_report() share: checking that a
# fit can be written, and writing files without losing existing ones.

# Returns `fit` in the current format, and refuses a result of faseg_each().
# `advice` ends that error's message.
check_single_fit <- function(fit, advice = NULL) {
  if (inherits(fit, "faseg_each")) {
    stop_faseg(
      "`fit` holds several networks. Write each of `fit$fits` on its own.",
      advice
    )
  }
  check_fit(fit)
}

# The calendar day of each row of the data. `kinds` are the time steps that the
# format can hold.
row_days <- function(fit, kinds) {
  data <- fit$data
  days <- days_of_rows(data)
  if (is.null(days) || !data$axis$kind %in% kinds) {
    stop_faseg(
      "`fit` must be of ", paste(kinds, collapse = " or "), " values with ",
      "dates, but ", if (is.null(days)) {
        "its times are on no calendar"
      } else {
        count <- count_of(signif(data$axis$steps_per_year, 3L), "value")
        paste("it has", count, "a year")
      }, ". Fit again with such dates in `time`."
    )
  }
  again <- anyDuplicated(days)
  if (again > 0L) {
    stop_faseg(
      "`fit` has two times on ", format(.Date(days[again])), ", and the files ",
      "hold one value a day. Round the times to days, and fit again."
    )
  }
  days
}

format_values <- function(values) {
  sprintf("%.15g", values)
}

# Writes the files `names` in `folder`, and returns their paths. `lines(k)`
# gives the lines of the k-th file, so that only one is in memory at a time.
write_files <- function(folder, names, lines, overwrite) {
  folder <- without_final_slash(check_string(folder, "folder"))
  paths <- file.path(folder, names)
  taken <- file.exists(paths)
  if (!check_flag(overwrite, "overwrite") && any(taken)) {
    stop_faseg(
      "`folder` already has ", quote_labels(names[taken]), ", so nothing was ",
      "written. Choose another folder, or set `overwrite = TRUE`."
    )
  }
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  if (!dir.exists(folder)) {
    stop_faseg(
      "`folder` names ", quote_labels(folder), ", which is no folder and ",
      "cannot be made one. Choose a folder that you can write to."
    )
  }
  for (k in seq_along(paths)) {
    tryCatch(write_file(lines(k), paths[k]), faseg_error = function(error) {
      stop_faseg(conditionMessage(error), " ", describe_written(names, k - 1L))
    })
  }
  invisible(paths)
}

# Says which of the files `names` were written, if only the first `count` were.
describe_written <- function(names, count) {
  if (count == 0L) {
    return("No file was written.")
  }
  written <- names[seq_len(count)]
  paste0(
    "Only ", count, " of the ", length(names), " files ",
    ngettext(count, "was", "were"), " written: ", quote_labels(written, 12L),
    if (count > 12L) paste0(", up to ", quote_labels(written[count])), "."
  )
}

# Returns the path `file`, or stops unless a file can be written there.
check_new_file <- function(file, overwrite) {
  file <- check_string(file, "file")
  overwrite <- check_flag(overwrite, "overwrite")
  refuse <- function(...) {
    stop_faseg("`file` names ", quote_labels(file), ", which ", ...)
  }
  if (dir.exists(file) || without_final_slash(file) != file) {
    refuse("is a folder. Add the name of a file to it.")
  }
  if (file.exists(file) && !overwrite) {
    refuse(
      "already exists, so nothing was written. Choose another name, or set ",
      "`overwrite = TRUE`."
    )
  }
  if (!can_create(file)) {
    refuse(
      "cannot be written. Choose a valid name in a folder that exists and ",
      "that you can write to."
    )
  }
  file
}

# Whether a file can be made at `path`. Its name is tried in a temporary folder
# beside it, which leaves an existing file untouched.
can_create <- function(path) {
  trial <- character()
  on.exit(unlink(trial, recursive = TRUE, expand = FALSE))
  tryCatch(
    {
      trial <- tempfile("draft", dirname(path.expand(path)))
      dir.create(trial) && file.create(file.path(trial, basename(path)))
    },
    error = function(e) FALSE, warning = function(w) FALSE
  )
}

# Writes to a temporary file and then renames it, so that a full disk does not
# destroy the old file. `arg` is the argument that an error blames.
write_file <- function(lines, path, arg = "folder") {
  lines <- enc2utf8(lines)
  draft <- tempfile("draft", dirname(path.expand(path)))
  on.exit(unlink(draft, expand = FALSE))
  failure <- tryCatch(
    {
      writeLines(lines, draft, useBytes = TRUE)
      file.rename(draft, path)
    },
    error = identity, warning = identity
  )
  if (inherits(failure, "condition")) {
    stop_faseg(
      "File ", quote_labels(path), " cannot be written (",
      conditionMessage(failure), "). Choose a `", arg, "` that you can write ",
      "to."
    )
  }
}

inform_of_empty <- function(labels) {
  if (length(labels) > 0L) {
    inform_faseg("Left out, as empty: series ", quote_labels(labels), ".")
  }
}

# The files that `files` names and those in the folders that it names, once
# each. A file that was only found `in_folder` may be a note.
list_input_files <- function(files) {
  if (!is.character(files) || length(files) == 0L || anyNA(files)) {
    stop_argument("files", "one or more paths of files or folders", files)
  }
  files <- without_final_slash(files)
  refuse_absent(files, "files")
  named <- files[!dir.exists(files)]
  path <- c(named, list.files(files[dir.exists(files)], full.names = TRUE))
  once <- !duplicated(normalizePath(path, mustWork = FALSE))
  list(path = path[once], in_folder = (seq_along(path) > length(named))[once])
}

# On Windows "folder/" does not exist, while "C:/" does.
without_final_slash <- function(paths,
                                windows = .Platform$OS.type == "windows") {
  sub(if (windows) "([^:/\\\\])[/\\\\]+$" else "([^/])/+$", "\\1", paths)
}

refuse_absent <- function(paths, arg) {
  absent <- paths[!file.exists(paths)]
  if (length(absent) > 0L) {
    stop_faseg(
      "`", arg, "` names ", quote_labels(absent), ", which does not exist. ",
      "Give the path of a local file: download a URL first, and expand a ",
      "pattern with Sys.glob()."
    )
  }
}

# What compressing a file, or saving it from a browser, adds to its name.
added_endings <- "([.]txt)?([.](gz|bz2|xz|zip|z))?$"

has_extension <- function(path, extensions) {
  ending <- paste0("[.](", paste(extensions, collapse = "|"), ")")
  grepl(paste0(ending, added_endings), path, ignore.case = TRUE)
}

file_stem <- function(path) {
  sub(
    "([.](mom|neu|series|pos|csv|txt|dat|dly|est|inv|gz|bz2|xz|zip|z))+$", "",
    basename(path),
    ignore.case = TRUE
  )
}

# Names the files that a reader passed over, with the `reason`. If that is all
# of them, `none` is the error.
report_skipped <- function(paths, skipped, reason, none) {
  if (all(skipped)) {
    stop_faseg(none, " Subfolders are not searched.")
  }
  if (any(skipped)) {
    inform_faseg(
      "Skipped, as ", reason, ": ", quote_labels(basename(paths[skipped])), "."
    )
  }
}

# Turns the paths that a user gives the readers into a list of files, and takes
# file names apart.

# Returns the `path` of each file that `files` names or that is in a folder that
# it names, once each. `in_folder` marks the latter, which the readers may skip
# if they are of another kind, such as a README.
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

# Removes a trailing slash, because on Windows file.exists("folder/") is FALSE.
# A root such as "C:/" keeps its slash.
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

# Tells the user which files a reader `skipped`, and the `reason`. If it skipped
# them all, stops with the message `none`.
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

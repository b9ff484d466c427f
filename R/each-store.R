# The folder of faseg_each(): a file per network, which holds the outcome of
# its fit and a fingerprint of everything that the outcome depends on.

prepare_folder <- function(folder) {
  folder <- check_string(folder, "folder")
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  if (!dir.exists(folder) || file.access(folder, 2L) != 0L) {
    stop_faseg(
      "Cannot write in `folder`, ", quote_labels(folder),
      ". Choose a folder that you can write in."
    )
  }
  normalizePath(folder)
}

# The file for the network `label`. A hash in its name keeps apart labels that
# differ only in case or in punctuation.
stored_path <- function(folder, label) {
  bytes <- charToRaw(enc2utf8(label))
  readable <- gsub("[^A-Za-z0-9]+", "_", rawToChar(bytes), useBytes = TRUE)
  name <- paste0(substr(readable, 1L, 40L), "-", substr(md5(bytes), 1L, 12L))
  file.path(folder, paste0(name, ".rds"))
}

# A hash of a task's data and arguments, and of the package's version. Threads
# and progress change no result, and are left out.
task_fingerprint <- function(task) {
  task$control[c("threads", "progress")] <- NULL
  task$arguments <- task$arguments[order(as.character(names(task$arguments)))]
  task$version <- unname(getNamespaceVersion("FASeg"))
  # Serialization format 2 writes equal vectors alike, however R holds them in
  # memory. Its first 14 bytes hold the version of R, and are blanked.
  bytes <- serialize(task, NULL, version = 2L)
  bytes[seq_len(14L)] <- as.raw(0L)
  md5(bytes)
}

md5 <- function(bytes) {
  file <- tempfile()
  on.exit(unlink(file))
  writeBin(bytes, file)
  unname(tools::md5sum(file))
}

# The outcome saved at `path`, or NULL unless the file is whole and was made
# from the same data and arguments.
read_stored <- function(path, fingerprint) {
  stored <- tryCatch(suppressWarnings(readRDS(path)), error = function(e) NULL)
  if (is.list(stored) && identical(stored[["fingerprint"]], fingerprint)) stored
}

# Saves an outcome under a temporary name, and then renames it. Renaming within
# a folder is atomic, so no reader ever sees half a file.
write_stored <- function(outcome, path, fingerprint) {
  partial <- tempfile("partial-", dirname(path))
  on.exit(unlink(partial))
  outcome$fingerprint <- fingerprint
  problem <- tryCatch(
    {
      saveRDS(outcome, partial)
      file.rename(partial, path)
      NULL
    },
    warning = conditionMessage,
    error = conditionMessage
  )
  if (!is.null(problem)) {
    warn_faseg("Could not save ", quote_labels(path), ": ", problem)
  }
}

# Reads a file's bytes, whether it is plain or compressed with gzip, bzip2, xz
# or zip.

# The uncompressed content of a file. Reading may stop after `most` bytes.
read_bytes <- function(path, most = Inf) {
  unreadable <- function(condition) {
    stop_faseg(
      "File ", quote_labels(path), " cannot be read (",
      conditionMessage(condition), "). Check that it is readable and whole."
    )
  }
  remedy <- unpacking_remedy(path)
  if (!is.null(remedy)) {
    stop_faseg("File ", quote_labels(path), " ", remedy)
  }
  bytes <- tryCatch(
    if (is_zip(path)) unzip_file(path) else inflate(path, most),
    error = identity, warning = identity
  )
  if (inherits(bytes, "condition")) unreadable(bytes) else bytes
}

# The end of an error message for an archive that R cannot read as one text, or
# NULL for any other file. A file that cannot be opened at all also gives NULL,
# and read_bytes() reports it.
unpacking_remedy <- function(path) {
  tryCatch(
    if (starts_with(readBin(path, "raw", 2L), c(0x1f, 0x9d))) {
      "is packed with Unix compress. Unpack it first, with gunzip or 7-Zip."
    } else if (is_zip(path) && nrow(zip_members(path)) != 1L) {
      "does not hold just one file. Unpack it with unzip(), and read those."
    } else if (is_tar(path)) {
      "is a tar archive. Unpack it with untar(), and read the folder."
    },
    error = function(condition) NULL, warning = function(condition) NULL
  )
}

is_tar <- function(path) {
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  identical(readBin(connection, "raw", 262L)[258:262], charToRaw("ustar"))
}

# Judges by the first bytes and not by the name, since SOPAC's zip files end in
# .Z.
is_zip <- function(path) {
  starts_with(readBin(path, "raw", 4L), c(0x50, 0x4b, 0x03, 0x04))
}

zip_members <- function(path) {
  members <- utils::unzip(path, list = TRUE, unzip = "internal")
  members[!grepl("/$|^__MACOSX/", members$Name, useBytes = TRUE), ]
}

unzip_file <- function(path) {
  member <- zip_members(path)
  connection <- unz(path, member$Name, "rb")
  on.exit(close(connection))
  bytes <- readBin(connection, "raw", member$Length)
  if (length(bytes) < member$Length) {
    stop("the compressed data are cut off")
  }
  bytes
}

inflate <- function(path, most) {
  # gzfile() also reads plain files, bzip2 and xz.
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  if (is.finite(most)) {
    return(readBin(connection, "raw", most))
  }
  chunks <- list(raw())
  repeat {
    chunk <- readBin(connection, "raw", max(file.size(path), 65536))
    if (length(chunk) == 0L) {
      break
    }
    chunks <- c(chunks, list(chunk))
  }
  bytes <- unlist(chunks)
  if (gzip_length(path) > length(bytes)) {
    stop("the compressed data are cut off")
  }
  bytes
}

# The length that a gzip file states in its last four bytes; 0 for other files.
gzip_length <- function(path) {
  if (!starts_with(readBin(path, "raw", 2L), c(0x1f, 0x8b))) {
    return(0)
  }
  packed <- readBin(path, "raw", file.size(path))
  last <- as.integer(utils::tail(packed, 4L))
  sum(last * 256^(seq_along(last) - 1L))
}

starts_with <- function(bytes, mark) {
  identical(utils::head(bytes, length(mark)), as.raw(mark))
}

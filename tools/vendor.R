# Run by tools/tarball on a copy of the package. Puts the crates in
# src/rust/vendor, trims them and credits them in inst/COPYRIGHTS.
# rextendr::vendor_crates() does the first of these only.
setwd(file.path(commandArgs(trailingOnly = TRUE)[[1L]], "src", "rust"))

platforms <- c(
  "x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu",
  "x86_64-unknown-linux-musl", "x86_64-unknown-freebsd",
  "x86_64-apple-darwin", "aarch64-apple-darwin",
  "x86_64-pc-windows-gnu", "aarch64-pc-windows-gnullvm"
)

cargo <- function(...) {
  lines <- system2("cargo", c(..., "--locked", "--quiet"), stdout = TRUE)
  if (!is.null(attr(lines, "status"))) stop("cargo failed", call. = FALSE)
  lines
}

# "name-version" of each crate that some platform of R compiles.
compiled_crates <- function() {
  tree <- cargo(
    "tree", "--edges=normal,build", "--prefix=none",
    paste0("--target=", platforms)
  )
  unique(sub("^(\\S+) v(\\S+).*", "\\1-\\2", tree))
}

trim_crate <- function(folder, compiled) {
  if (compiled) {
    unused <- c("tests", "test_data", "examples", "Cargo.lock", ".github")
    unlink(file.path(folder, unused), recursive = TRUE)
  } else {
    # Cargo reads the manifest of every locked crate, even one it won't build.
    contents <- dir(folder, all.files = TRUE, no.. = TRUE)
    unlink(file.path(folder, setdiff(contents, "Cargo.toml")), recursive = TRUE)
    dir.create(file.path(folder, "src"))
    file.create(file.path(folder, "src", "lib.rs"))
  }
}

# Empties the list of files in a crate's checksums. Cargo would refuse a trimmed
# crate whose listed files are gone.
forget_files <- function(folder, checksum) {
  writeLines(
    sprintf('{"files":{},"package":"%s"}', checksum),
    file.path(folder, ".cargo-checksum.json")
  )
}

credit <- function(crate) {
  authors <- sub("\\s*<.*", "", unlist(crate$authors))
  if (length(authors) == 0L) authors <- paste("the authors of", crate$name)
  c(
    "", paste(crate$name, crate$version),
    paste("  Authors:", toString(authors)),
    paste("  Licence:", crate$license),
    if (!is.null(crate$repository)) paste("  Source: ", crate$repository)
  )
}

# Each distinct licence file once, under the names of all its copies.
notices <- function(folders) {
  pattern <- "^(licen[cs]e|copying|copyright|notice)"
  files <- dir(folders, pattern, full.names = TRUE, ignore.case = TRUE)
  unlist(lapply(split(files, tools::md5sum(files)), function(copies) {
    rule <- strrep("=", 79L)
    text <- readLines(copies[[1L]], warn = FALSE)
    c("", rule, sub("^vendor/", "", copies), rule, text)
  }))
}

invisible(cargo("vendor", "--versioned-dirs", "--respect-source-config"))
metadata <- jsonlite::parse_json(cargo("metadata", "--format-version=1"))
crates <- Filter(function(crate) !is.null(crate$source), metadata$packages)
ids <- vapply(crates, function(x) paste0(x$name, "-", x$version), "")
folders <- file.path("vendor", ids)
compiled <- ids %in% compiled_crates()

for (i in seq_along(crates)) {
  checksums <- jsonlite::read_json(
    file.path(folders[[i]], ".cargo-checksum.json")
  )
  trim_crate(folders[[i]], compiled[[i]])
  forget_files(folders[[i]], checksums$package)
}

copyrights <- "../../inst/COPYRIGHTS"
credits <- unlist(lapply(crates[compiled], credit))
writeLines(
  c(readLines(copyrights), credits, notices(folders[compiled])), copyrights,
  useBytes = TRUE
)

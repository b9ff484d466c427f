# Works out which climate format each file has, and finds the station lists that
# belong with the files.

# Returns the `path` and the `format` of each file of values, and the paths of
# the `inventories`, which list stations. Naming an .est or .inv file also
# selects the .dat file of the same name.
identify_climate_files <- function(files) {
  found <- list_input_files(files)
  is_list <- has_extension(found$path, c("est", "inv"))
  partners <- vapply(found$path[is_list], partner_file, "", "dat")
  path <- c(found$path[!is_list], partners[!is.na(partners)])
  in_folder <- c(
    found$in_folder[!is_list], found$in_folder[is_list][!is.na(partners)]
  )
  once <- !duplicated(normalizePath(path, mustWork = FALSE))
  path <- unname(path[once])
  format <- as.character(unlist(Map(climate_format, path, in_folder[once])))
  refuse_lone_lists(names(partners)[is.na(partners)], format)
  listing <- format %in% c("ghcn_list", "eca_list")
  report_skipped(
    path[!listing], is.na(format[!listing]), "not climate files",
    none = paste0(
      "There are no climate files with values in ", quote_labels(files), ". ",
      "?read_climate lists the formats."
    )
  )
  read <- !is.na(format) & !listing
  read[read] <- !is_spare_copy(path[read], format[read])
  list(
    path = path[read], format = format[read],
    inventories = c(found$path[has_extension(found$path, "inv")], path[listing])
  )
}

# The paths of the station lists of one `kind` ("ghcn_list" or "eca_list"):
# those that the user named, and those beside the data under their usual names.
# `found` is from identify_climate_files().
find_inventories <- function(found, kind) {
  monthly <- found$path[found$format == "temperature"]
  partners <- vapply(monthly, partner_file, "", "inv", USE.NAMES = FALSE)
  beside <- list.files(
    unique(dirname(found$path[found$format %in% c("daily", "eca")])),
    paste0("^(ghcnd-stations|stations|sources)", added_endings),
    full.names = TRUE, ignore.case = TRUE
  )
  paths <- c(partners[!is.na(partners)], found$inventories, beside)
  paths <- paths[!duplicated(normalizePath(paths))]
  Filter(function(path) {
    is_inv <- has_extension(path, "inv")
    identical(kind, if (is_inv) "ghcn_list" else climate_format(path, TRUE))
  }, paths)
}

# The file in the same folder with the same stem and this `extension`, or NA.
partner_file <- function(path, extension) {
  beside <- list.files(dirname(path), full.names = TRUE)
  beside <- beside[has_extension(beside, extension)]
  stems <- file_stem(beside)
  stem <- file_stem(path)
  c(beside[stems == stem], beside[tolower(stems) == tolower(stem)], NA)[[1L]]
}

# Stops at station lists (`paths`) that have no .dat file of the same name. An
# .inv file is allowed if any GHCN temperature file is being read, since it can
# describe those stations under any name.
refuse_lone_lists <- function(paths, formats) {
  if ("temperature" %in% formats) {
    paths <- paths[!has_extension(paths, "inv")]
  }
  if (length(paths) > 0L) {
    stop_faseg(
      "File ", quote_labels(paths[1L]), " lists stations, but their values ",
      "are missing. Put the .dat file of the same name beside it."
    )
  }
}

# The name of a file's format. A file of no known format is an error, unless it
# was only found `in_folder` and is no .dat file: then the result is NA.
climate_format <- function(path, in_folder) {
  is_dat <- has_extension(path, "dat")
  optional <- in_folder && !is_dat
  if (dir.exists(path) || (optional && !is.null(unpacking_remedy(path)))) {
    return(NA_character_)
  }
  if (is_dat && !is.na(partner_file(path, "est"))) {
    return("climatol")
  }
  text <- read_text(path, most = 4096L)
  text <- keep_lines(text, !is_comment(text$lines))
  format <- format_by_content(text)
  if (is.na(format) && !optional) refuse_foreign_climate(text) else format
}

format_by_content <- function(text) {
  signs <- c(
    temperature = "^\\s*\\S{11}[0-9]{4}[A-Z]{4}",
    daily = "^\\s*\\S{11}[0-9]{6}[A-Z][A-Z0-9]{3}[ -]",
    eca = eca_titles, eca_list = eca_list_titles, ghcn_list = ghcn_list_line
  )
  seen <- vapply(signs, function(x) any(grepl(x, text$lines, perl = TRUE)), NA)
  if (any(seen)) {
    names(signs)[seen][1L]
  } else if (is_ghcn_precipitation(text)) {
    "precipitation"
  } else {
    NA_character_
  }
}

refuse_foreign_climate <- function(text) {
  refuse_empty(text)
  if (has_extension(text$path, "dat") && !is.null(climatol_name(text$path))) {
    stop_faseg(
      "File ", quote_labels(text$path), " needs its list of stations. Put ",
      quote_labels(paste0(file_stem(text$path), ".est")), " beside it."
    )
  }
  stop_line(
    text, 1L, quote_labels(strtrim(text$lines[1L], 40L)), " does not start a ",
    "file of GHCN or ECA&D, and no .est file of the same name marks this as ",
    "climatol's. Read a plain table with read.csv()."
  )
}

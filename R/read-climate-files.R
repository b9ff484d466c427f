# The `path` and the `format` of each file of values, and the `inventories`. A
# list of stations stands for the .dat file beside it.
identify_climate_files <- function(files) {
  found <- list_input_files(files)
  is_list <- has_extension(found$path, c("est", "inv"))
  partners <- vapply(found$path[is_list], partner_file, "", "dat")
  inventories <- found$path[has_extension(found$path, "inv")]
  path <- c(found$path[!is_list], partners[!is.na(partners)])
  in_folder <- c(
    found$in_folder[!is_list], found$in_folder[is_list][!is.na(partners)]
  )
  once <- !duplicated(normalizePath(path, mustWork = FALSE))
  path <- unname(path[once])
  format <- as.character(unlist(Map(climate_format, path, in_folder[once])))
  refuse_lone_lists(names(partners)[is.na(partners)], format)
  if (all(is.na(format))) {
    stop_faseg(
      "There are no climate files in ", quote_labels(files), ". ",
      "?read_climate lists the formats. Subfolders are not searched."
    )
  }
  if (anyNA(format)) {
    inform_faseg(
      "Skipped, as not climate files: ",
      quote_labels(basename(path[is.na(format)])), "."
    )
  }
  list(
    path = path[!is.na(format)], format = format[!is.na(format)],
    inventories = inventories
  )
}

# The file of the same name with another extension, or NA.
partner_file <- function(path, extension) {
  beside <- list.files(dirname(path), full.names = TRUE)
  beside <- beside[has_extension(beside, extension)]
  stems <- file_stem(beside)
  stem <- file_stem(path)
  c(beside[stems == stem], beside[tolower(stems) == tolower(stem)], NA)[[1L]]
}

# An inventory of another name can still describe GHCN's stations.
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

# NA for a file of another kind that was only found in a folder.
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
  if (any(grepl("^\\s*\\S{11}[0-9]{4}[A-Z]{4}", text$lines))) {
    "temperature"
  } else if (is_ghcn_precipitation(text)) {
    "precipitation"
  } else if (optional) {
    NA_character_
  } else {
    refuse_foreign_climate(text)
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
    "file of GHCN-Monthly, and no .est file of the same name marks this as ",
    "climatol's. Read a plain table with read.csv()."
  )
}

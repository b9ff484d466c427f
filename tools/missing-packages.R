# Run by tools/setup. Prints Debian's name for each R package that the given
# fields of DESCRIPTION list and that is not installed.
fields <- read.dcf("DESCRIPTION", fields = commandArgs(trailingOnly = TRUE))
entries <- unlist(strsplit(fields[!is.na(fields)], ",", fixed = TRUE))
packages <- trimws(sub("[(].*", "", entries))
absent <- Filter(function(name) system.file(package = name) == "", packages)
source <- ifelse(absent == "DNAcopy", "bioc", "cran")
writeLines(sprintf("r-%s-%s", source, tolower(absent)))

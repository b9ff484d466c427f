# A spreadsheet may have saved a .csv file with quotes, another separator and
# decimal commas. Returns its lines with tabs between the cells, and points.
with_tabs <- function(text) {
  text <- keep_lines(text, !grepl("^\\s*(#|\"?sep=)", text$lines, perl = TRUE))
  last <- unlist(strsplit(utils::tail(text$lines, 3L), ""))
  marks <- c("\t", ";", ",")
  counts <- tabulate(match(last, marks), 3L)
  # Decimal commas can be as many as the separators.
  mark <- marks[counts >= 0.5 * max(counts)][1L]
  lines <- if (mark == "\t") text$lines else chartr("\t", " ", text$lines)
  unquoted <- paste0("\"[^\"]*\"(*SKIP)(*FAIL)|", mark)
  lines <- gsub("\"", "", gsub(unquoted, "\t", lines, perl = TRUE))
  if (mark != ",") {
    decimal <- "(\t *-?\\d+),(\\d+ *)(?=\t|$)"
    lines <- gsub(decimal, "\\1.\\2", lines, perl = TRUE)
  }
  text$lines <- lines
  keep_lines(text, grepl("\\S", lines, perl = TRUE))
}

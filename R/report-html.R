# Writes the HTML of a report, and knows nothing of fits. Each function escapes
# the text that it is given, and returns lines of markup in UTF-8.

# `text` as valid UTF-8. In a C locale, text that was read from a UTF-8 file has
# no declared encoding, and enc2utf8() alone would spell out its bytes.
as_utf8 <- function(text) {
  text <- as.character(text)
  is_bare <- Encoding(text) == "unknown" & is.na(iconv(text, "", "UTF-8"))
  is_bare <- is_bare | Encoding(text) == "bytes"
  if (any(is_bare)) Encoding(text)[is_bare] <- "UTF-8"
  iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "byte")
}

# `text`, made safe inside an element or a quoted attribute. NA becomes "".
html_text <- function(text) {
  text <- as_utf8(text)
  text[is.na(text)] <- ""
  # The ampersand comes first, as the other entities contain one.
  entities <- c(
    `&` = "&amp;", `<` = "&lt;", `>` = "&gt;", `"` = "&quot;", `'` = "&#39;"
  )
  for (sign in names(entities)) {
    text <- gsub(sign, entities[[sign]], text, fixed = TRUE)
  }
  text
}

# An element `tag` around each of `text`.
html_element <- function(tag, text, class = NULL) {
  class <- if (is.null(class)) "" else paste0(" class=\"", class, "\"")
  sprintf("<%s%s>%s</%s>", tag, class, html_text(text), tag)
}

# The small print that says how to read a table or a plot.
html_legend <- function(...) {
  html_element("p", paste(c(...), collapse = " "), "legend")
}

html_list <- function(items) {
  if (length(items) > 0L) c("<ul>", html_element("li", items), "</ul>")
}

# A link from each of `text` to the element of the page with that `id`, or the
# plain text where `id` is NA. html_table() takes the result as markup.
html_link <- function(text, id) {
  text <- html_text(text)
  links <- sprintf("<a href=\"#%s\">%s</a>", id, text)
  structure(ifelse(is.na(id), text, links), cell = "markup")
}

# Marks `text` as a column of numbers or times, which html_table() aligns to the
# right and does not wrap.
number_cells <- function(text) {
  structure(text, cell = "number")
}

# A table of `columns`, a list of text vectors that are named by their headings.
# Columns that are NULL or wholly blank are left out.
html_table <- function(columns) {
  columns <- Filter(function(x) any(!is.na(x) & nzchar(x)), columns)
  kinds <- vapply(columns, function(x) c(attr(x, "cell"), "text")[[1L]], "")
  class <- ifelse(kinds == "number", " class=\"number\"", "")
  cells <- Map(function(column, kind, class) {
    if (kind != "markup") column <- html_text(column)
    paste0("<td", class, ">", column, "</td>")
  }, columns, kinds, class)
  headings <- paste0("<th", class, ">", html_text(names(columns)), "</th>")
  c(
    paste0("<div class=\"table", if (length(columns) > 9L) " wide", "\">"),
    "<table><thead>", paste0("<tr>", paste(headings, collapse = ""), "</tr>"),
    "</thead>", paste0("<tr>", do.call(paste0, unname(cells)), "</tr>"),
    "</table></div>"
  )
}

# An image that holds the `bytes` of a PNG file. `alt` describes it.
html_image <- function(bytes, alt) {
  paste0(
    "<img alt=\"", html_text(alt), "\" src=\"data:image/png;base64,",
    base64(bytes), "\">"
  )
}

# The raw vector `bytes` in base 64 (RFC 4648), as one string.
base64 <- function(bytes) {
  alphabet <- charToRaw(paste(c(LETTERS, letters, 0:9, "+/"), collapse = ""))
  padding <- -length(bytes) %% 3L
  triples <- matrix(c(as.integer(bytes), integer(padding)), 3L)
  words <- rep(as.integer(c(65536, 256, 1) %*% triples), each = 4L)
  digits <- alphabet[words %/% c(262144L, 4096L, 64L, 1L) %% 64L + 1L]
  digits[length(digits) + 1L - seq_len(padding)] <- charToRaw("=")
  rawToChar(digits)
}

# A section with a heading, around the markup `body`.
html_section <- function(id, heading, body) {
  c(
    paste0("<section id=\"", id, "\">"), html_element("h2", heading), body,
    "</section>"
  )
}

# The whole page around the markup `body`. Its security policy tells the browser
# to run no script and to fetch nothing.
html_page <- function(title, body) {
  style <- system.file("report", "report.css", package = "FASeg")
  c(
    "<!DOCTYPE html>", "<html lang=\"en\">", "<head>",
    "<meta charset=\"utf-8\">",
    paste0(
      "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src ",
      "'none'; img-src data:; style-src 'unsafe-inline'\">"
    ),
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">",
    html_element("title", title), "<style>", readLines(style), "</style>",
    "</head>", "<body>", body, "</body>", "</html>"
  )
}

layout_titles <- c(
  vector = "one series",
  matrix = "a column per series",
  wide = "a wide table",
  long = "a long table",
  months = "a row a year and a column a month",
  rows = "a row per series and a column per time",
  genome = "a genome"
)

# The line of print() that says how the data were read. Fits saved by release
# 1.0.0 have no `layout`, and get no line.
describe_layout <- function(network) {
  layout <- network[["layout"]]
  if (is.null(layout)) {
    return(NULL)
  }
  roles <- Filter(length, layout$columns)
  listed <- vapply(roles, quote_labels, "", most = 20L)
  paste0(
    "Read as ", layout_titles[[layout$name]], if (length(roles) > 0L) ": ",
    paste(names(roles), listed, collapse = "; ")
  )
}

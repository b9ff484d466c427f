on_day <- function(series, row, ...) {
  data.frame(series = series, time = as.Date("2015-01-01") + row - 1, ...)
}

of_series <- function(table, labels) {
  `rownames<-`(table[table$series %in% labels, ], NULL)
}

through_csv <- function(table) {
  file <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(table, file)
  utils::read.csv(file)
}

exclusion <- function(series, first, last) {
  spell <- on_day(series, first, kind = "exclusion")
  cbind(spell, end = spell$time + last - first)
}

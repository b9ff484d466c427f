# c() keeps the class of a column of times, which unlist() would drop.
stack_tables <- function(tables) {
  columns <- stats::setNames(nm = names(tables[[1L]]))
  lapply(columns, function(column) do.call(c, lapply(tables, `[[`, column)))
}

each_row <- function(table, fun, ...) {
  lapply(seq_len(nrow(table)), function(i) fun(lapply(table, `[`, i), ...))
}

distinct_rows <- function(table) {
  `rownames<-`(table[!duplicated(table), ], NULL)
}

nan_to_na <- function(x) {
  replace(x, is.nan(x), NA)
}

clamp <- function(values, limits) {
  pmin(pmax(values, limits[[1L]]), limits[[2L]])
}

finite_range <- function(...) {
  values <- c(...)
  if (any(is.finite(values))) range(values, finite = TRUE) else c(0, 1)
}

count_of <- function(count, singular, plural = paste0(singular, "s")) {
  paste(
    format(count, big.mark = ",", scientific = FALSE, trim = TRUE),
    ifelse(count == 1, singular, plural)
  )
}

# Decimal years need no more than the day.
print_time <- function(time) {
  yearly <- is.double(time) && !is.object(time) &&
    all(time > 1000 & time < 2500, na.rm = TRUE)
  format_time(if (yearly) round(time, 3L) else time)
}

# The `value` of `code`, and the `messages` that it would have shown.
hold_messages <- function(code) {
  messages <- list()
  value <- withCallingHandlers(code, message = function(said) {
    messages[[length(messages) + 1L]] <<- said
    invokeRestart("muffleMessage")
  })
  list(value = value, messages = messages)
}

as_chromosomes <- function(column, chroms) {
  bare <- function(x) toupper(sub("^chr", "", x, ignore.case = TRUE))
  known <- chroms[match(bare(column), bare(chroms))]
  ifelse(is.na(known), as.character(column), known)
}

# R collects its garbage once that is a share of all that it holds. Beside a
# large table, the share is hundreds of megabytes.
collect_garbage <- function(values) {
  if (length(values) > 1e7) gc(verbose = FALSE)
}

# A list of what `fun` makes of each of these `columns`, whose copies don't
# pile up.
map_columns <- function(values, fun, columns = seq_len(ncol(values))) {
  every <- ceiling(2e6 / nrow(values))
  lapply(columns, function(m) {
    if (length(values) > 1e7 && m %% every == 0) gc(FALSE, full = FALSE)
    fun(values[, m])
  })
}

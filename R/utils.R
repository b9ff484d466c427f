# General helpers for tables, numbers, text and memory, which know nothing of
# fits.

# Stacks `tables` (data frames or lists of columns) into one list with the
# columns of the first. It uses c(), which keeps the class of a column of times
# where unlist() would drop it.
stack_tables <- function(tables) {
  columns <- stats::setNames(nm = names(tables[[1L]]))
  lapply(columns, function(column) do.call(c, lapply(tables, `[[`, column)))
}

# A list of `fun(row, ...)` for each row of `table`, which it gets as a list.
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

# The range of the finite values, or c(0, 1) if there are none.
finite_range <- function(...) {
  values <- c(...)
  if (any(is.finite(values))) range(values, finite = TRUE) else c(0, 1)
}

# A count with its noun, such as "1 break" or "1,200 breaks".
count_of <- function(count, singular, plural = paste0(singular, "s")) {
  paste(
    format(count, big.mark = ",", scientific = FALSE, trim = TRUE),
    ifelse(count == 1, singular, plural)
  )
}

format_percent <- function(share) {
  paste0(round(100 * share), "%")
}

# `x` in consecutive parts of at most `size` elements.
in_batches <- function(x, size) {
  split(x, ceiling(seq_along(x) / size))
}

# format_time(), with decimal years rounded to three places, which still tell
# the day.
print_time <- function(time) {
  yearly <- is.double(time) && !is.object(time) &&
    all(time > 1000 & time < 2500, na.rm = TRUE)
  format_time(if (yearly) round(time, 3L) else time)
}

# Evaluates `code` silently. Returns its `value`, and the `messages` that it
# would have shown.
hold_messages <- function(code) {
  messages <- list()
  value <- withCallingHandlers(code, message = function(said) {
    messages[[length(messages) + 1L]] <<- said
    invokeRestart("muffleMessage")
  })
  list(value = value, messages = messages)
}

# `column`, spelt as in `chroms` where it differs only in case or in a "chr"
# prefix.
as_chromosomes <- function(column, chroms) {
  bare <- function(x) toupper(sub("^chr", "", x, ignore.case = TRUE))
  known <- chroms[match(bare(column), bare(chroms))]
  ifelse(is.na(known), as.character(column), known)
}

# Collects the garbage if `values` is large. R waits until garbage is a share of
# all that it holds, which beside a large table is hundreds of megabytes.
collect_garbage <- function(values, full = TRUE) {
  if (length(values) > 1e7) gc(verbose = FALSE, full = full)
}

# A list of `fun(column)` for each of `columns` of the matrix `values`. For a
# large matrix it collects garbage as it goes, so that the columns' copies don't
# pile up.
map_columns <- function(values, fun, columns = seq_len(ncol(values))) {
  every <- ceiling(2e6 / nrow(values))
  lapply(columns, function(m) {
    if (m %% every == 0) collect_garbage(values, full = FALSE)
    fun(values[, m])
  })
}

capitalised <- function(text) {
  sub("^([a-z])", "\\U\\1", text, perl = TRUE)
}

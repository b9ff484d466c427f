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

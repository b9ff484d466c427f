# The entry point for data. as_network() turns a vector, matrix, time series or
# table into a `network`: a matrix of values with a row per time and a column
# per series, and the time grid on which its rows lie.

# Checks the data and returns its network (see new_network()). The arguments are
# those of faseg(). The network is stored in every fit as `fit$data`, so it
# holds plain data only.
as_network <- function(x, time = NULL, series = NULL, value = NULL,
                       sigma = NULL) {
  check_sigma(sigma)
  if (!is.data.frame(x)) check_array(x)
  if (!is.character(time)) time <- plain_vector(time)
  network <- if (is.data.frame(x)) {
    table_network(x, time, series, value, sigma)
  } else if (holds_table(x, time, series, value, sigma)) {
    matrix_table_network(x, time, series, value, sigma)
  } else {
    read_array(x, time)
  }
  if (holds_errors(sigma)) {
    network["sigma"] <- list(given_errors(network, sigma, NROW(x)))
  }
  if (is.null(network$field) && is_named_as_positions(network)) {
    network$field <- "gnss"
  }
  network
}

# Builds a network from `values`, a matrix with a row per time of `timeline`.
# `position` is each row's step on the grid, counted from 1, and `groups` is
# each series' station, if known. `field` is "gnss" or "genome" where the
# columns say so, and `boundaries` are the rows that begin a new chromosome.
# `shape` is for restore_shape(), and `layout` for describe_layout(). Fits saved
# by release 1.0.0 lack `layout` and the elements after it.
new_network <- function(values, timeline, shape, groups = NULL, field = NULL) {
  timeline <- coarsened(lay_on_grid(timeline), ncol(values))
  if (!is.null(timeline$genome)) {
    values <- with_empty_bins(values, as.integer(timeline$boundaries))
  }
  list(
    values = screen_values(values, timeline, field),
    time = timeline$time,
    position = timeline$position,
    axis = timeline$axis,
    time_coding = timeline$coding,
    groups = groups,
    shape = shape,
    layout = NULL,
    field = field,
    sigma = NULL,
    genome = timeline$genome,
    boundaries = timeline$boundaries
  )
}

check_array <- function(x) {
  if (is.character(x)) {
    refuse_text_array(x)
  }
  plain <- plain_vector(x)
  if (!is.numeric(plain) && !is.logical(plain)) {
    stop_faseg(
      "`x` must be a numeric vector, matrix, time series or data frame, not ",
      "an object of class ", quote_labels(class(x)[1L]), ".",
      if (is.list(x)) " Turn a list of series into a table with data.frame()."
    )
  }
  if (length(dim(x)) > 2L) {
    stop_faseg(
      "`x` has ", length(dim(x)), " dimensions. Give a matrix with a row per ",
      "time and a column per series."
    )
  }
  if (length(x) == 0L) {
    stop_faseg("`x` holds no observations.")
  }
}

refuse_text_array <- function(x) {
  if (length(x) > 0L && all(has_extension(x, "cnr"))) {
    stop_faseg("`x` names files. Read them first: faseg(read_copy_number(x)).")
  }
  if (length(x) == 1L) {
    stop_faseg(
      "`x` is the text ", quote_labels(x), ". If that is a file, read it ",
      "first, with read.csv() or read_gnss(), read_climate() or ",
      "read_copy_number()."
    )
  }
  refuse_decimal_commas(c(x), "`x`")
  stop_faseg(
    "`x` holds text, not numbers. as.matrix() and cbind() do that to a table ",
    "with a column of dates: pass the data frame itself."
  )
}

# Whether a matrix is to be read as a table: either the arguments name its
# columns, or its headers show a time, months or chromosomes.
holds_table <- function(x, time, series, value, sigma = NULL) {
  named <- names_columns(time, NROW(x)) || !is.null(c(series, value)) ||
    is.character(sigma)
  plain <- is.matrix(x) && !inherits(x, c("ts", "zoo")) && !is.null(colnames(x))
  if (named && !plain) {
    stop_faseg(
      "Text in `time`, `series`, `value` or `sigma` names columns of a table, ",
      "and `x` is not one. Leave it out, or pass a data frame."
    )
  }
  named || (plain && has_column_roles(x))
}

# Whether the headers of the matrix `x` show a time, months or chromosomes.
has_column_roles <- function(x) {
  keys <- column_keys(colnames(x))
  # Only the columns whose values must be tested are copied, as `x` may be
  # large.
  table <- list(keys = keys, roles = column_roles(), filled = seq_along(keys))
  named <- with_role(table, c("chromosome", "counter"), by_name = TRUE)
  table$columns[named] <- lapply(named, function(j) x[, j])
  chromosomes <- with_role(table, "chromosome")
  any(keys %in% names(time_names)) || length(c(
    named_month_columns(keys), with_role(table, "counter"),
    columns_where(table, keeps_together, chromosomes)
  )) > 0L
}

matrix_table_network <- function(x, time, series, value, sigma) {
  network <- table_network(as.data.frame(x), time, series, value, sigma)
  network$shape$matrix_attributes <- attributes(x)
  network
}

# The table of an analyst's decisions, with a row for each break, change or
# spell to drop or to add: its columns, and how a user's table is read and
# checked. decisions-match.R places the rows on a fit, and decisions-apply.R
# carries them out.

# The `kind`s that a decision can have, and the `form`s that each allows.
decision_forms <- list(
  `break` = character(), decay = c("logarithmic", "exponential"),
  transient = c("excursion", "ramp"), drift = c("ramp", "line"),
  slope = "bend", season = "harmonic", value = "stretch", occurrence = "share",
  exclusion = character()
)

no_decisions <- function(network) {
  time <- with_time_class(numeric(), network)
  text <- character()
  list2DF(c(
    list(
      series = text, time = time, action = text, note = text, kind = text,
      end = time, form = text, time_constant = numeric(), size = numeric()
    ),
    if (!is.null(network[["genome"]])) list(chrom = text)
  ))
}

# `numbers`, with the class and the time zone of the network's times.
with_time_class <- function(numbers, network) {
  mostattributes(numbers) <- attributes(network$time[0L])
  numbers
}

check_decisions <- function(decisions, network, method) {
  table <- as_decisions(decisions, network, "decisions")
  if (nrow(table) > 0L && method == "em") {
    stop_em_lacks("take decisions", "Leave out `decisions`")
  }
  table
}

# The user's table `given`, checked, in the columns of no_decisions(). A `kind`
# that it leaves open is NA. `arg` names the table in errors, and `action`
# ("drop" or "add") takes the place of a column of that name.
as_decisions <- function(given, network, arg, action = NULL) {
  if (!is.null(given) && !is.data.frame(given)) {
    stop_argument(arg, "a data frame with a `series` and a `time`", given)
  }
  rows <- filled_rows(given)
  if (length(rows) == 0L) {
    return(no_decisions(network))
  }
  given <- given[rows, , drop = FALSE]
  column <- function(name, ...) decision_column(given, arg, name, ...)
  labels <- colnames(network$values)
  lone <- if (length(labels) == 1L) labels
  chroms <- unique(as.character(network$genome$chrom))
  table <- list(
    series = as_labels(
      column(c("series", "station"), lone), c(labels, network$groups), arg
    ),
    time = decision_times(column("time"), network, arg),
    action = tolower(if (is.null(action)) column("action") else action),
    note = as.character(column("note", "")),
    kind = tolower(column("kind", NA)),
    end = decision_times(column("end", NA), network, arg),
    form = tolower(column("form", NA)),
    time_constant = column("time_constant", NA),
    size = if (is.null(action)) column("size", NA) else NA,
    chrom = if (length(chroms) > 0L) {
      as_chromosomes(column("chrom", if (length(chroms) == 1L) chroms), chroms)
    }
  )
  table <- Filter(Negate(is.null), table)
  filled <- function(x) x[rep_len(seq_along(x), nrow(given))]
  table <- list2DF(lapply(table, filled))
  table$size <- suppressWarnings(as.double(table$size))
  table$note[is.na(table$note)] <- ""
  check_decision_rows(table, arg, rows)
}

# The rows of `table` that are not blank. A spreadsheet may save rows that hold
# nothing but commas.
filled_rows <- function(table) {
  is_filled <- function(column) {
    !is.na(if (is_text(column)) clean_text(column) else column)
  }
  is_plain <- vapply(table, function(x) is.atomic(x) && is.null(dim(x)), NA)
  filled <- Reduce(`|`, lapply(table[is_plain], is_filled), !all(is_plain))
  which(rep_len(filled, NROW(table)))
}

# The first column among `names` that the table `given` has, with NA in its
# blank cells. If it has none, the result is `default`, or else an error.
decision_column <- function(given, arg, names, default = NULL) {
  found <- stats::na.omit(match(column_keys(names), column_keys(names(given))))
  if (length(found) == 0L && is.null(default)) {
    stop_faseg(
      "`", arg, "` needs a column called `", names[[1L]], "`. Its columns are ",
      quote_labels(names(given), most = 12L), "."
    )
  }
  column <- if (length(found) > 0L) given[[found[[1L]]]] else default
  column <- plain_vector(column)
  if (!is.atomic(column) || !is.null(dim(column))) {
    stop_argument(paste0(arg, "$", names[[1L]]), "a plain column", column)
  }
  if (is_text(column) && names[[1L]] != "note") {
    # Names are only trimmed, and not searched for missing-value codes: a
    # station may be called "NA" or "None".
    is_name <- names[[1L]] %in% c("series", "chrom")
    column <- if (is_name) trim_text(column) else clean_text(column)
    column[!nzchar(column)] <- NA
  }
  column
}

# `column` as text, spelt as in `labels`. This undoes read.csv(), which makes
# numbers of names such as "007", and FALSE of "F".
as_labels <- function(column, labels, arg) {
  labels <- unique(labels)
  read <- if (is.logical(column)) {
    as.logical(labels)
  } else if (is.numeric(column)) {
    suppressWarnings(as.numeric(labels))
  }
  row <- which(column %in% read[duplicated(read, incomparables = NA)])[1L]
  if (!is.na(row)) {
    stop_faseg(
      "The `series` ", column[[row]], " in `", arg, "` could be any of ",
      quote_labels(labels[read %in% column[[row]]]), ". Read the names as ",
      "text, with `colClasses = c(series = \"character\")` in read.csv()."
    )
  }
  known <- labels[match(column, read, incomparables = NA)]
  known[is.na(column) & "NA" %in% labels] <- "NA"
  text <- label_codes(column)
  ifelse(is.na(known), text$labels[text$codes], known)
}

# `column` as times of the network. Printed times are rounded, so one within a
# fifth of a step of an observation's time is taken to be that time.
decision_times <- function(column, network, arg) {
  times <- rep(NA_real_, length(column))
  if (is.character(column) && inherits(network$time, c("yearmon", "yearqtr"))) {
    # write.csv() spells out such months and quarters, as in "May 2004".
    times <- as.double(network$time)[match(column, format(network$time))]
  }
  given <- !is.na(column) & is.na(times)
  times[given] <- if (is.null(network[["genome"]])) {
    snap_to_times(as_axis_time(network, column[given], arg), network, 0.2)
  } else {
    suppressWarnings(as.double(as.vector(column[given])))
  }
  with_time_class(times, network)
}

# Returns `table`, or stops at an invalid value in it. `rows` has each row's
# number in the user's table, for the message.
check_decision_rows <- function(table, arg, rows) {
  refuse <- function(is_bad, column, wanted) {
    row <- which(is_bad)[1L]
    if (!is.na(row)) {
      value <- table[[column]][row]
      stop_faseg(
        "Row ", rows[[row]], " of `", arg, "` has ",
        if (is.na(value)) "nothing" else quote_labels(format_time(value)),
        " in `", column, "`. Give ", rep_len(wanted, row)[[row]], "."
      )
    }
  }
  one_of <- function(x) paste("one of", quote_labels(x, most = Inf))
  refuse(is.na(table$series), "series", "the name of a series or a station")
  refuse(!is.finite(table$time), "time", "a time")
  refuse(is.na(table$chrom), "chrom", "a chromosome")
  actions <- c("drop", "add", "note")
  refuse(!table$action %in% actions, "action", one_of(actions))
  kinds <- names(decision_forms)
  refuse(!table$kind %in% c(kinds, NA), "kind", one_of(kinds))
  forms <- decision_forms[table$kind]
  refuse(
    !is.na(table$form) & !mapply(`%in%`, table$form, forms), "form",
    ifelse(lengths(forms) > 0L, vapply(forms, one_of, ""), "its `kind` too")
  )
  # A spell's `end` is its last value, which may be its first.
  is_empty <- table$end < table$time |
    (table$end == table$time & !is_exclusion(table))
  refuse(is_empty, "end", "a time after its `time`")
  constant <- suppressWarnings(as.double(table$time_constant))
  refuse(
    !is.na(table$time_constant) & !(is.finite(constant) & constant > 0),
    "time_constant", "a positive number"
  )
  table$time_constant <- constant
  table
}

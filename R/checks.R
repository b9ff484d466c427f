# Checks of arguments. A checker that takes `x` and `arg` returns `x` in plain
# form, or stops with a message that names the argument `arg`.

check_flag <- function(x, arg) {
  if (!isTRUE(x) && !isFALSE(x)) stop_argument(arg, "TRUE or FALSE", x)
  isTRUE(x)
}

check_count <- function(x, arg, min = 0L, max = .Machine$integer.max) {
  if (!is_number(x) || x != round(x) || x < min) {
    stop_argument(arg, paste("a whole number of at least", min), x)
  }
  if (x > max) stop_argument(arg, paste("at most", max), x)
  as.integer(x)
}

# `strict` excludes the bounds themselves.
check_number <- function(x, arg, min = -Inf, max = Inf, strict = FALSE) {
  inside <- if (strict) `<` else `<=`
  if (!is_number(x) || !inside(min, x) || !inside(x, max)) {
    words <- if (strict) c("above", "below") else c("at least", "at most")
    bounds <- paste(words, c(min, max))[is.finite(c(min, max))]
    wanted <- paste(c("a finite number", bounds), collapse = ", ")
    stop_argument(arg, wanted, x)
  }
  as.double(x)
}

# Returns the element of `choices` that `x` names. As in match.arg(), a prefix
# is enough, and `x` equal to all of `choices` means the first.
check_choice <- function(x, choices, arg) {
  if (identical(x, choices)) {
    return(choices[[1L]])
  }
  found <- if (is_string(x)) pmatch(x, choices) else NA
  if (is.na(found)) {
    stop_argument(arg, paste("one of", quote_labels(choices, most = Inf)), x)
  }
  choices[[found]]
}

check_string <- function(x, arg) {
  if (!is_string(x)) stop_argument(arg, "one non-empty string", x)
  as.character(x)
}

# `reason` ends the sentence "The package is needed ...", as in "to draw this".
check_installed <- function(package, reason) {
  if (!is_installed(package)) {
    stop_faseg(
      "The ", package, " package is needed ", reason, ". ",
      "Install it with install.packages(\"", package, "\")."
    )
  }
  invisible(package)
}

is_installed <- function(package) {
  requireNamespace(package, quietly = TRUE)
}

is_number <- function(x) {
  is.numeric(x) && length(x) == 1L && is.finite(x)
}

is_string <- function(x) {
  is.character(x) && length(x) == 1L && !is.na(x) && nzchar(x)
}

stop_argument <- function(arg, wanted, x) {
  stop_faseg("`", arg, "` must be ", wanted, ", not ", describe_value(x), ".")
}

# A short description of a rejected argument, for a message.
describe_value <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (is.object(x) || !is.atomic(x)) {
    paste("an object of class", quote_labels(class(x)[[1L]]))
  } else if (length(x) != 1L) {
    paste(length(x), "values")
  } else if (is.character(x)) {
    quote_labels(x)
  } else {
    format(x, digits = 15L)
  }
}

# Stops if `...` holds anything, since a misspelt argument would otherwise be
# ignored in silence.
check_no_dots <- function(...) {
  if (...length() > 0L) {
    given <- c(...names(), "")[[1L]]
    stop_faseg(
      "This method has no ",
      if (nzchar(given)) paste0("argument `", given, "`") else "more arguments",
      ". Its help page lists those that it takes."
    )
  }
}

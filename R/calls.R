# Builds and edits calls to faseg(), keeping the data themselves out of them.

# Calls faseg() with a named list of `arguments`. The call holds their names and
# not their values, which keeps the data out of tracebacks.
call_faseg <- function(arguments) {
  symbols <- lapply(stats::setNames(nm = names(arguments)), as.name)
  eval(as.call(c(quote(faseg), symbols)), arguments, topenv())
}

# `call`, as a fit stores it. do.call() writes the function and the data
# themselves into a call, so each such argument is replaced by its name.
plain_call <- function(call) {
  call[[1L]] <- quote(faseg)
  for (arg in names(call)[-1L]) {
    if (!is_plain_code(call[[arg]])) call[[arg]] <- as.name(arg)
  }
  call
}

# Whether `code` could have been typed: it holds only names, calls and short
# constants.
is_plain_code <- function(code) {
  if (is.call(code)) {
    return(all(vapply(as.list(code), is_plain_code, NA)))
  }
  is.symbol(code) || is.null(code) ||
    (is.atomic(code) && length(code) <= 10L && is.null(attributes(code)))
}

# The list `arguments`, with `changes` applied. A NULL removes an argument.
change_arguments <- function(arguments, changes) {
  arguments[names(changes)] <- changes
  Filter(Negate(is.null), arguments)
}

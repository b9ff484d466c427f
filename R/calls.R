# Passing names, not values, keeps the data out of tracebacks.
call_faseg <- function(arguments) {
  symbols <- lapply(stats::setNames(nm = names(arguments)), as.name)
  eval(as.call(c(quote(faseg), symbols)), arguments, topenv())
}

# do.call() writes the function and the data themselves into a call. Such
# arguments are replaced by their names.
plain_call <- function(call) {
  call[[1L]] <- quote(faseg)
  for (arg in names(call)[-1L]) {
    if (!is_plain_code(call[[arg]])) call[[arg]] <- as.name(arg)
  }
  call
}

is_plain_code <- function(code) {
  if (is.call(code)) {
    return(all(vapply(as.list(code), is_plain_code, NA)))
  }
  is.symbol(code) || is.null(code) ||
    (is.atomic(code) && length(code) <= 10L && is.null(attributes(code)))
}

change_arguments <- function(arguments, changes) {
  arguments[names(changes)] <- changes
  Filter(Negate(is.null), arguments)
}

# The package's errors, warnings and messages, each with its own class, and
# helpers that format their text. The parts of a message are pasted and never
# used as a format string, so a user's text cannot be misread as one.

stop_faseg <- function(...) {
  stop(errorCondition(paste0(...), class = "faseg_error"))
}

warn_faseg <- function(...) {
  warning(warningCondition(paste0(...), class = "faseg_warning"))
}

inform_faseg <- function(...) {
  note <- simpleMessage(paste0(..., "\n"))
  class(note) <- c("faseg_message", class(note))
  message(note)
}

# Lists the first few of `labels` in quotes, for a message.
quote_labels <- function(labels, most = 5L) {
  shown <- encodeString(as.character(utils::head(labels, most)), quote = "\"")
  more <- length(labels) - length(shown)
  paste0(toString(shown), if (more > 0L) paste0(" and ", more, " more"))
}

# Evaluates `code`, and muffles each warning whose text it has already given.
# write_climate() needs this because its variables share their stations.
warning_once <- function(code) {
  given <- character()
  withCallingHandlers(code, warning = function(condition) {
    text <- conditionMessage(condition)
    if (text %in% given) invokeRestart("muffleWarning")
    given <<- c(given, text)
  })
}

format_count <- function(count) {
  format(round(count), big.mark = ",", scientific = 10L, trim = TRUE)
}

# Calls into the Rust core, with its errors, its interrupts and its progress
# bar.

# Calls `fun`, one of the `core_*` functions, and returns its value. The core
# returns errors and interrupts as values, and they are raised here. While it
# works it calls `poll()` with the fraction done, and stops if that gives FALSE.
# `control` may have a function `check`, whose error then stops it too.
call_core <- function(fun, ..., control) {
  bar <- if (control$progress) progress_bar()
  if (!is.null(bar)) on.exit(bar$clear())
  stopped_by <- NULL
  poll <- function(fraction) {
    stopped_by <<- tryCatch(
      {
        if (!is.null(bar)) bar$update(fraction)
        if (!is.null(control$check)) control$check()
        # Sleeping makes R look for Ctrl-C and for an expired time limit.
        Sys.sleep(0.001)
        NULL
      },
      interrupt = identity,
      error = identity
    )
    is.null(stopped_by)
  }

  outcome <- fun(..., runtime = list(threads = control$threads, poll = poll))
  switch(names(outcome),
    value = outcome$value,
    error = stop_faseg(outcome$error),
    bug = stop_internal(outcome$bug),
    interrupted = {
      if (inherits(stopped_by, "error")) stop(stopped_by)
      signal_interrupt()
    }
  )
}

# Calls `fun`, one of the `core_*` functions that are too brief to need threads
# or interrupts and so take no `runtime`, and returns its value.
call_core_directly <- function(fun, ...) {
  outcome <- fun(...)
  if (names(outcome) == "bug") stop_internal(outcome$bug)
  outcome$value
}

# Does what R does on Ctrl-C: offers it to the handlers, then leaves the call.
signal_interrupt <- function() {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  cat("\n", file = stderr())
  invokeRestart("abort")
}

# Reports a bug in the core. The cause means nothing to a user, so it is kept in
# the condition's `detail`, and not printed.
stop_internal <- function(detail) {
  stop(errorCondition(
    paste(
      "The fit failed because of a bug in FASeg.",
      "Please report it, with the call and the data if you can."
    ),
    detail = detail,
    class = c("faseg_bug", "faseg_error")
  ))
}

# call_core() for a function whose first arguments are a matrix of daily
# `values`, the rows' steps on the grid, and the steps in a year.
call_on_days <- function(fun, fit, values, ...) {
  call_core(
    fun, values + 0, as.integer(fit$data$position),
    fit$data$axis$steps_per_year, ...,
    control = faseg_control(progress = FALSE)
  )
}

# `x`, a vector or a nested list of vectors, in doubles, as the bridge reads it.
as_doubles <- function(x) {
  if (is.list(x)) lapply(x, as_doubles) else as.double(x)
}

# The rows of `table` whose `series` is among `labels`, with each name replaced
# by its position there.
numbered_rows <- function(table, labels) {
  table$series <- match(table$series, labels)
  lapply(table, `[`, !is.na(table$series))
}

# A one-line bar on stderr, which stays hidden for the first `delay` seconds.
# `label` names the work.
progress_bar <- function(delay = 1.5, label = "Fitting") {
  clock <- function() proc.time()[["elapsed"]]
  started <- clock()
  drawn <- 0L
  # The core polls more often than a console can usefully be redrawn.
  due <- delay
  list(
    update = function(fraction) {
      elapsed <- clock() - started
      if (elapsed >= due) {
        due <<- elapsed + 0.1
        line <- progress_line(fraction, elapsed, label = label)
        drawn <<- max(drawn, nchar(line))
        cat("\r", formatC(line, width = -drawn), sep = "", file = stderr())
      }
    },
    clear = function() {
      if (drawn > 0L) {
        cat("\r", strrep(" ", drawn), "\r", sep = "", file = stderr())
      }
    }
  )
}

progress_line <- function(fraction, elapsed, width = 30L, label = "Fitting") {
  filled <- floor(fraction * width)
  timing <- if (fraction > 0 && fraction < 1) {
    paste("about", format_duration(elapsed * (1 - fraction) / fraction), "left")
  } else {
    paste(format_duration(elapsed), "so far")
  }
  sprintf(
    "%s [%s%s] %3.0f%%, %s", label,
    strrep("=", filled), strrep(" ", width - filled), floor(100 * fraction),
    timing
  )
}

format_duration <- function(seconds) {
  if (seconds < 90) {
    sprintf("%.0f s", ceiling(seconds))
  } else if (seconds < 90 * 60) {
    sprintf("%.0f min", seconds / 60)
  } else {
    sprintf("%.1f h", seconds / 3600)
  }
}

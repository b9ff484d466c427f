# faseg_each(): fits many networks, one task each, and gathers the results. The
# other each-*.R files split the data, run the tasks, store their outcomes, and
# join the results.

#' Fit many independent networks
#'
#' Calls [faseg()] on each part of the data, such as a region, a chromosome or a
#' batch. It runs on your [future::plan()], so one script serves for cores,
#' several hosts or a scheduler, and in sequence if there is no plan. Progress
#' is reported through progressr, where that is installed.
#'
#' The columns of values are chosen on the whole table, so every part is read
#' alike.
#'
#' A network that fails is listed in `errors`, with a warning, and the others go
#' on. One whose worker dies gets a second try on a new worker.
#'
#' Ctrl-C stops the run, and `folder` lets the next one resume. Releases of
#' future without `cancel()` cannot stop a worker, so there the next run first
#' waits for the fits that were under way.
#'
#' @param x What [faseg()] takes, or a list of such networks.
#' @param by Which network each part of `x` belongs to: the names of columns, a
#'   label for each series of a wide table or a matrix, or a label for each row.
#'   Leave it out for a list.
#' @param ... Named arguments of [faseg()], for every network. Each name in
#'   `trusted` applies to the networks that have it, and must be in one at
#'   least.
#' @param folder A folder in which each fit is saved as it ends. A rerun reads
#'   back those whose data, arguments and package version are unchanged, and
#'   fits the rest. Workers need no access to it.
#' @param control As in [faseg()]. Parallel workers use one thread each unless
#'   this is given.
#' @return A list of class `"faseg_each"`:
#'   * `fits`: the fits by network, with `NULL` for those that failed.
#'   * `breaks`: their [breaks()] in one table, with the `network` first.
#'   * `errors`, `warnings`: tables of `network` and `message`.
#'   * `resumed`: the networks that were read from `folder`.
#'   * `data`: if `x` was split with `by`, what is needed to put it together.
#' @seealso [faseg_each_methods] for `plot()`, `tidy()`, `fitted()` and
#'   `corrected()`.
#' @examples
#' set.seed(1)
#' y <- faseg_simulate(n_series = 6, mean_breaks = 1)$data
#' # future::plan("multisession") would fit the two at once.
#' regions <- faseg_each(y, by = rep(c("north", "south"), each = 3))
#' regions
#' breaks(regions)
#' @export
faseg_each <- function(x, by = NULL, ..., folder = NULL,
                       control = faseg_control()) {
  if (missing(x)) {
    stop_faseg("`x` is missing. Give the networks to segment.")
  }
  arguments <- check_fit_arguments(list(...))
  is_default <- missing(control)
  control <- check_control(control)
  control$progress <- FALSE
  if (is_default && has_workers()) control$threads <- 1L
  parts <- split_networks(x, by, arguments)
  tasks <- lapply(parts, function(part) {
    c(part[c("x", "arguments")], list(control = control))
  })
  if (length(tasks) == 0L) stop_faseg("`x` holds no networks.")
  tasks <- with_own_trusted(tasks, check_trusted(arguments[["trusted"]]))

  outcomes <- stats::setNames(vector("list", length(tasks)), names(tasks))
  if (!is.null(folder)) {
    folder <- prepare_folder(folder)
    paths <- vapply(names(tasks), stored_path, "", folder = folder)
    prints <- vapply(tasks, task_fingerprint, "")
    outcomes <- Map(read_stored, paths, prints)
  }
  resumed <- !vapply(outcomes, is.null, NA)
  open <- which(!resumed)
  tick <- progress_ticker(length(open))
  run_tasks(tasks[open], fit_task, function(i, outcome) {
    i <- open[[i]]
    if (inherits(outcome, "error")) {
      outcome <- list(error = paste(
        "Its worker was lost twice:", conditionMessage(outcome)
      ))
    }
    if (!is.null(folder) && !is.null(outcome$fit)) {
      write_stored(outcome, paths[[i]], prints[[i]])
    }
    outcomes[[i]] <<- outcome
    tick(names(tasks)[[i]])
  })
  result <- gather_outcomes(outcomes, resumed)
  if (!is.null(by)) {
    result$data <- list(x = x, places = lapply(parts, `[[`, "place"))
  }
  report_problems(result)
}

# Leaves each task the names in `trusted` that its own network has. Stops at a
# name that no network has.
with_own_trusted <- function(tasks, trusted) {
  if (is.null(trusted)) {
    return(tasks)
  }
  own <- lapply(tasks, function(task) {
    x <- task$x
    if (!is.data.frame(x)) {
      # The series of a vector or a matrix may get their names only in the fit.
      x <- rbind(stats::setNames(nm = series_labels(colnames(x), NCOL(x))))
    }
    trusted_in(x, trusted)
  })
  strange <- setdiff(trusted, unlist(own))
  if (length(strange) > 0L) {
    stop_faseg(
      "`trusted` names ", quote_labels(strange), ", which `x` lacks. Name ",
      "series or stations of its networks, as they are spelt there."
    )
  }
  Map(function(task, names) {
    task$arguments$trusted <- if (length(names) > 0L) names
    task
  }, tasks, own)
}

# Fits one network. Its "outcome" holds the `fit` or else the text of an
# `error`, and the texts of any `warnings`.
fit_task <- function(task) {
  warnings <- character()
  arguments <- c(list(x = task$x), task$arguments, task["control"])
  outcome <- tryCatch(
    withCallingHandlers(
      list(fit = call_faseg(arguments)),
      warning = function(condition) {
        warnings <<- c(warnings, conditionMessage(condition))
        invokeRestart("muffleWarning")
      }
    ),
    error = function(condition) list(error = conditionMessage(condition))
  )
  c(outcome, list(warnings = warnings))
}

# The result of faseg_each(). `resumed` marks the outcomes read from `folder`.
gather_outcomes <- function(outcomes, resumed) {
  messages <- function(field) {
    texts <- lapply(outcomes, `[[`, field)
    data.frame(
      network = rep(names(outcomes), lengths(texts)),
      message = as.character(unlist(texts, use.names = FALSE))
    )
  }
  fits <- lapply(outcomes, `[[`, "fit")
  structure(class = "faseg_each", list(
    fits = fits, breaks = combine_breaks(Filter(Negate(is.null), fits)),
    errors = messages("error"), warnings = messages("warnings"),
    resumed = names(outcomes)[resumed]
  ))
}

combine_breaks <- function(fits) {
  if (length(fits) == 0L) {
    # Every network failed. The fit of a constant has no breaks, and gives the
    # empty table its columns.
    fits <- list(none = faseg(numeric(2L)))
  }
  stack_networks(lapply(fits, breaks))
}

report_problems <- function(result) {
  verbs <- c(errors = " failed", warnings = " gave a warning")
  for (field in names(verbs)) {
    table <- result[[field]]
    if (nrow(table) > 0L) {
      warn_faseg(
        "Network ", quote_labels(unique(table$network)), verbs[[field]],
        ": see `$", field, "`. The first: ", table$message[[1L]]
      )
    }
  }
  result
}

#' @export
print.faseg_each <- function(x, n = 10, digits = 3, ...) {
  check_print_limits(n, digits)
  cat(
    "FASeg fits of ", count_of(length(x$fits), "network"), ": ",
    count_of(nrow(x$breaks), "break"),
    if (length(x$resumed) > 0L) paste0(", ", length(x$resumed), " resumed"),
    if (nrow(x$errors) > 0L) paste0(", ", nrow(x$errors), " failed"), "\n",
    sep = ""
  )
  shown <- cbind(x$breaks["network"], breaks_to_print(x$breaks, FALSE))
  print_table(NULL, shown, n, digits, "breaks() lists them all")
  if (nrow(x$errors) > 0L) {
    print_table("Failed", x$errors, n, digits, "see `$errors`")
  }
  invisible(x)
}

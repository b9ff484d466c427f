# faseg_study(): simulates many networks for each row of a design, fits them in
# several ways, and scores the fits.

#' Run a simulation study
#'
#' Draws networks from each row of a design, fits each in several ways and
#' scores the fits. It runs on your [future::plan()], or in sequence if there is
#' none. Each draw has its own random stream, so the result is the same either
#' way, and your own stream is left as it was.
#'
#' @param design A data frame whose columns are arguments of [faseg_simulate()],
#'   with `NA` for a default, or a list of values to cross.
#' @param draws The number of networks for each row.
#' @param fits A named list. Each element is a list of arguments for [faseg()],
#'   or a function that takes the simulated network and returns such a list.
#' @param tolerance As in [faseg_score()].
#' @param seed The seed of the streams. By default it is drawn from your stream,
#'   so that [set.seed()] works.
#' @return A data frame with a row per fit of each draw: the design's columns,
#'   `draw`, `fit`, the columns of [faseg_score()], and `converged`.
#' @seealso `vignette("simulation", "FASeg")`
#' @examples
#' study <- faseg_study(
#'   list(sigma = c(0.2, 0.5)),
#'   draws = 3, seed = 1,
#'   fits = list(
#'     default = list(),
#'     true_k = function(truth) list(segments = truth$K)
#'   )
#' )
#' aggregate(cbind(FPR, TPR) ~ sigma + fit, study, mean)
#' @export
faseg_study <- function(design = list(sigma = c(0.2, 0.5, 1)), draws = 100,
                        fits = list(
                          penalized = list(), em = list(method = "em")
                        ),
                        tolerance = 0, seed = NULL) {
  design <- check_study_design(design)
  draws <- check_count(draws, "draws", min = 1L)
  check_study_fits(fits)
  shared <- list(
    fits = fits, tolerance = check_count(tolerance, "tolerance"),
    control = faseg_control(progress = FALSE)
  )
  if (has_workers()) shared$control$threads <- 1L
  seed <- if (is.null(seed)) {
    sample.int(.Machine$integer.max, 1L)
  } else {
    check_count(seed, "seed", min = -.Machine$integer.max)
  }
  tasks <- lapply(study_tasks(design, draws, seed), c, shared)
  scores <- vector("list", length(tasks))
  tick <- progress_ticker(length(tasks))
  run_tasks(tasks, run_draws, function(i, result) {
    if (inherits(result, "error")) result <- conditionMessage(result)
    if (is.character(result)) {
      stop_faseg("Row ", tasks[[i]]$row, " of `design` failed: ", result)
    }
    scores[[i]] <<- result
    tick(paste("row", tasks[[i]]$row))
  })
  scores <- stack_tables(unlist(scores, recursive = FALSE))
  rows <- rep(seq_len(nrow(design)), each = draws * length(fits))
  list2DF(c(lapply(design, `[`, rows), scores))
}

check_study_design <- function(design) {
  allowed <- names(formals(faseg_simulate))
  is_named <- sum(unique(names(design)) %in% allowed) == length(design)
  is_filled <- length(design) > 0L && all(lengths(design) > 0L)
  if (!is.list(design) || !is_named || !is_filled) {
    stop_faseg(
      "`design` must be a table or a list of values, named after arguments of ",
      "`faseg_simulate()`: ", quote_labels(allowed, most = Inf), "."
    )
  }
  if (is.data.frame(design)) {
    return(as.data.frame(design))
  }
  expand.grid(design, stringsAsFactors = FALSE)
}

check_study_fits <- function(fits) {
  is_recipe <- function(fit) is.list(fit) || is.function(fit)
  labels <- setdiff(names(fits), c("", NA))
  if (!is.list(fits) || length(labels) < max(1L, length(fits)) ||
    !all(vapply(fits, is_recipe, NA))) {
    stop_faseg(
      "`fits` must be a list with a name for each way to fit, as in ",
      "`list(em = list(method = \"em\"))`."
    )
  }
  lapply(Filter(is.list, fits), check_fit_arguments)
}

# The tasks of a study, each of up to 25 draws from one row of `design`. Each
# row has its own random stream and each draw a substream, so that asking for
# more draws leaves the first ones unchanged.
study_tasks <- function(design, draws, seed) {
  stream <- keeping_random_state({
    set.seed(seed, "L'Ecuyer-CMRG", "Inversion", "Rejection")
    globalenv()$.Random.seed
  })
  tasks <- list()
  for (row in seq_len(nrow(design))) {
    stream <- parallel::nextRNGStream(stream)
    streams <- Reduce(
      function(last, draw) parallel::nextRNGSubStream(last), seq_len(draws),
      stream,
      accumulate = TRUE
    )
    arguments <- lapply(design, function(column) as.vector(column)[[row]])
    arguments <- Filter(function(value) !all(is.na(value)), arguments)
    for (batch in split(seq_len(draws), (seq_len(draws) - 1L) %/% 25L)) {
      tasks[[length(tasks) + 1L]] <- list(
        row = row, arguments = arguments, draws = batch,
        streams = streams[batch]
      )
    }
  }
  tasks
}

# A row of scores for each draw and fit of a task, or the text of an error.
run_draws <- function(task) {
  score_draw <- function(draw, stream) {
    list2env(list(.Random.seed = stream), globalenv())
    truth <- do.call(faseg_simulate, task$arguments)
    lapply(names(task$fits), function(name) {
      arguments <- task$fits[[name]]
      if (is.function(arguments)) arguments <- arguments(truth)
      given <- list(x = truth$data, control = task$control)
      fit <- suppressMessages(suppressWarnings(
        call_faseg(change_arguments(given, arguments)), "faseg_warning"
      ))
      c(
        list(draw = draw, fit = name), faseg_score(fit, truth, task$tolerance),
        fit["converged"]
      )
    })
  }
  tryCatch(
    keeping_random_state(
      unlist(Map(score_draw, task$draws, task$streams), recursive = FALSE)
    ),
    error = conditionMessage
  )
}

# Evaluates `code`, and then restores the random generator's kind and state.
keeping_random_state <- function(code) {
  state <- globalenv()$.Random.seed
  kind <- RNGkind()
  on.exit(if (is.null(state)) {
    do.call(RNGkind, as.list(kind))
    rm(".Random.seed", envir = globalenv())
  } else {
    list2env(list(.Random.seed = state), globalenv())
  })
  code
}

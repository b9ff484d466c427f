# Runs tasks on the workers of the future package, for faseg_each() and
# faseg_study(), and recovers from workers that die or are interrupted.

# Calls `work(tasks[[i]])` on the user's future plan, and `finish(i, result)`
# in this session as each call ends. A task that loses its worker gets one more
# try, after which its result is the error.
run_tasks <- function(tasks, work, finish) {
  if (!has_workers()) {
    for (i in seq_along(tasks)) finish(i, work(tasks[[i]]))
    return(invisible())
  }
  # future limits the size of what is sent to a worker, in case data are sent by
  # accident. Here they are sent on purpose.
  old <- options(
    future.globals.maxSize = getOption("future.globals.maxSize", Inf)
  )
  on.exit(options(old))
  collect_abandoned()

  ended <- lost_before <- logical(length(tasks))
  settle <- function(i, result) {
    if (inherits(result, "error") && !lost_before[[i]]) {
      lost_before[[i]] <<- TRUE
    } else {
      ended[[i]] <<- TRUE
      finish(i, result)
    }
  }
  launch <- function(i) launch_task(work, tasks[[i]])
  plan <- future::plan("list")
  narrowed <- FALSE
  on.exit(if (narrowed) set_plan(plan), add = TRUE)
  while (!all(ended)) {
    healthy <- run_round(which(!ended), launch, settle)
    if (!healthy) narrowed <- restart_workers() || narrowed
  }
}

has_workers <- function() {
  is_installed("future") && !inherits(future::plan(), "sequential")
}

# Runs the tasks numbered in `queue` until none is left or the plan can take no
# more. `launch(i)` gives a future or an error, and `settle(i, result)` takes
# each result. Returns whether every worker survived.
run_round <- function(queue, launch, settle) {
  # The free places are counted here. A dead worker keeps its place in the plan,
  # and having the plan wait for a place would raise that worker's error in an
  # unrelated task.
  places <- max(1, future::nbrOfFreeWorkers())
  running <- list()
  on.exit(abandon(running))
  healthy <- TRUE
  repeat {
    while (length(queue) > 0L && length(running) < places) {
      started <- launch(queue[[1L]])
      if (inherits(started, "error")) {
        if (length(running) == 0L) settle(queue[[1L]], started)
        healthy <- FALSE
        places <- 0
      } else {
        running[[as.character(queue[[1L]])]] <- started
        queue <- queue[-1L]
      }
    }
    if (length(running) == 0L) {
      return(healthy)
    }
    id <- first_to_end(running)
    result <- tryCatch(future::value(running[[id]]), error = identity)
    running[[id]] <- NULL
    if (inherits(result, "error")) {
      healthy <- FALSE
      places <- places - 1
    }
    settle(as.integer(id), result)
  }
}

# The futures that were running at a Ctrl-C. A future holds its worker until its
# value is collected, so the next run collects them first. Waiting for them at
# once would defeat the Ctrl-C.
abandoned <- new.env(parent = emptyenv())

abandon <- function(futures) {
  abandoned$futures <- c(abandoned$futures, unname(futures))
  # Older releases of future cannot stop a worker.
  if ("cancel" %in% getNamespaceExports("future")) {
    cancel <- getExportedValue("future", "cancel")
    for (one in futures) try(suppressWarnings(cancel(one)), silent = TRUE)
  }
}

collect_abandoned <- function() {
  lost <- FALSE
  while (length(abandoned$futures) > 0L) {
    result <- tryCatch(
      suppressWarnings(future::value(abandoned$futures[[1L]])),
      error = identity
    )
    lost <- lost || inherits(result, "error")
    abandoned$futures <- abandoned$futures[-1L]
  }
  if (lost && future::nbrOfFreeWorkers() < future::nbrOfWorkers()) {
    set_plan(future::plan("list"))
  }
}

launch_task <- function(work, task) {
  tryCatch(
    future::future(
      quote(job$work(job$task)),
      substitute = FALSE, envir = baseenv(), packages = "FASeg",
      globals = list(job = list(work = work, task = task))
    ),
    error = identity
  )
}

# Waits for one of the `running` futures to end, and returns its name. It polls
# less often as the wait grows, to spare a cluster's scheduler.
first_to_end <- function(running) {
  pause <- 0.005
  repeat {
    for (id in names(running)) {
      if (tryCatch(future::resolved(running[[id]]), error = function(e) TRUE)) {
        return(id)
      }
    }
    Sys.sleep(pause)
    pause <- min(1.05 * pause, 2)
  }
}

# Replaces the workers, by setting the plan anew. A cluster that the user made
# cannot be replaced, so the plan is narrowed to its surviving nodes. Returns
# whether it was narrowed.
restart_workers <- function() {
  plan <- future::plan("list")
  cluster <- given_cluster(plan[[1L]])
  alive <- vapply(seq_along(cluster), function(k) is_node_alive(cluster[k]), NA)
  narrowed <- any(alive) && !all(alive)
  if (narrowed) {
    plan[[1L]] <- future::tweak(future::cluster, workers = cluster[alive])
  }
  set_plan(plan)
  narrowed
}

# The cluster that the user passed to future::plan(), or NULL. Where a plan
# keeps its arguments depends on the release of future.
given_cluster <- function(strategy) {
  places <- list(attr(strategy, "tweaks")$workers, formals(strategy)$workers)
  Find(function(workers) inherits(workers, "cluster"), places)
}

is_node_alive <- function(node) {
  reply <- tryCatch(parallel::clusterCall(node, sum, 1, 2), error = identity)
  identical(reply, list(3))
}

# Stops the present workers and starts those of `plan`. An error is ignored
# here, because the launches that follow then fail too, and report why.
set_plan <- function(plan) {
  force(plan)
  future::plan(future::sequential)
  try(future::plan(plan), silent = TRUE)
  # Closes the old workers' connections now, or R would warn of them later.
  old <- options(warn = -1L)
  on.exit(options(old))
  gc()
}

# A function to call as each of `steps` tasks ends, for as long as the caller
# runs.
progress_ticker <- function(steps, caller = parent.frame()) {
  if (steps == 0L || !is_installed("progressr")) {
    return(function(label) NULL)
  }
  progressor <- progressr::progressor(steps, envir = caller)
  function(label) progressor(message = label)
}

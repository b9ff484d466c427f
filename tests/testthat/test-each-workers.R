# Squares its number, after killing its own process if it is told to. pskill()'s
# default signal is the one that Windows has too.
square_or_die <- function(task) {
  if (task$fatal && (task$always || !file.exists(task$marker))) {
    file.create(task$marker)
    tools::pskill(Sys.getpid())
  }
  task$number^2
}
environment(square_or_die) <- baseenv()

run_squares <- function(fatal, always) {
  folder <- withr::local_tempdir()
  tasks <- lapply(1:5, function(i) {
    list(
      number = i, fatal = i %in% fatal, always = always,
      marker = file.path(folder, i)
    )
  })
  results <- list()
  run_tasks(tasks, square_or_die, function(i, result) results[[i]] <<- result)
  results
}

test_that("tasks survive the death of every worker", {
  local_workers(future::multisession)
  expect_equal(run_squares(fatal = 1:2, always = FALSE), as.list((1:5)^2))
})

test_that("a task that always kills its worker costs no other", {
  local_workers(future::multisession)
  results <- run_squares(fatal = 2, always = TRUE)
  expect_s3_class(results[[2]], "error")
  expect_equal(unlist(results[-2]), c(1, 9, 16, 25))
  expect_equal(future::nbrOfFreeWorkers(), 2)
})

test_that("a worker that died while idle is replaced", {
  local_workers(future::multisession)
  tools::pskill(future::value(future::future(Sys.getpid())))
  expect_equal(run_squares(fatal = NULL, always = FALSE), as.list((1:5)^2))
})

test_that("a forked worker's death costs no task", {
  local_workers(future::multicore)
  skip_if_not(future::supportsMulticore())
  results <- suppressWarnings(run_squares(fatal = 2, always = FALSE))
  expect_equal(results, as.list((1:5)^2))
})

test_that("a cluster that cannot be restarted goes on with its survivors", {
  local_workers(future::sequential)
  cluster <- future::makeClusterPSOCK(2L)
  withr::defer({
    parallel::stopCluster(cluster[2L])
    # Newer releases of future have closed it already.
    try(close(cluster[[1L]]$con), silent = TRUE)
  })
  future::plan(future::cluster, workers = cluster)
  expect_equal(run_squares(fatal = 1, always = FALSE), as.list((1:5)^2))
})

test_that("a cluster's dead workers are passed over, in every run", {
  local_workers(future::sequential)
  for (dead in 1:2) {
    cluster <- parallel::makeCluster(2L)
    future::plan(future::cluster, workers = cluster)
    tools::pskill(parallel::clusterCall(cluster[dead], Sys.getpid)[[1L]])
    for (run in 1:2) {
      squares <- suppressWarnings(run_squares(fatal = NULL, always = FALSE))
      expect_equal(squares, as.list((1:5)^2))
      expect_equal(future::nbrOfWorkers(), 2)
    }
    future::plan(future::sequential)
    try(parallel::stopCluster(cluster[-dead]), silent = TRUE)
    try(close(cluster[[dead]]$con), silent = TRUE)
  }
})

test_that("after Ctrl-C the next run has all the workers again", {
  worker_id <- function(pause) {
    Sys.sleep(pause)
    Sys.getpid()
  }
  environment(worker_id) <- baseenv()
  interrupt <- structure(list(), class = c("interrupt", "condition"))
  local_workers(future::multisession)
  for (round in 1:2) {
    tryCatch(
      run_tasks(list(0, 1, 1), worker_id, function(i, id) stop(interrupt)),
      interrupt = identity
    )
    ids <- NULL
    run_tasks(list(0.2, 0.2), worker_id, function(i, id) ids <<- c(ids, id))
    expect_length(unique(ids), 2L)
    expect_equal(future::nbrOfFreeWorkers(), 2)
  }
})

# Sets a future plan with two workers until the calling test ends.
local_workers <- function(strategy, test = parent.frame()) {
  # Continuous integration checks as CRAN does, but has workers to spare.
  if (!isTRUE(as.logical(Sys.getenv("CI")))) testthat::skip_on_cran()
  testthat::skip_if_not_installed("future")
  old <- future::plan("list")
  withr::defer(future::plan(old), test)
  if (!inherits(strategy, "sequential")) {
    strategy <- future::tweak(strategy, workers = 2L)
  }
  future::plan(list(strategy))
}

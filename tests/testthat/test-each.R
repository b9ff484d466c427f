test_that("each network gets the fit that faseg() gives it", {
  result <- faseg_each(networks(), factors = 1)
  alone <- lapply(networks(), function(y) breaks(faseg(y, factors = 1)))
  expect_identical(lapply(result$fits, breaks), alone)
  expect_identical(breaks(result)$network, c("a", "b", "c", "c"))
  expect_equal(breaks(result)[-1], do.call(rbind, alone), ignore_attr = TRUE)
  expect_output(print(result), "3 networks: 4 breaks")
})

test_that("one failure costs none of the others", {
  x <- networks()
  x$b[5, 1] <- Inf
  expect_warning(result <- faseg_each(x), "\"b\" failed")
  expect_identical(result$errors$network, "b")
  expect_identical(unique(breaks(result)$network), c("a", "c"))
  expect_warning(none <- faseg_each(x["b"]), "failed")
  expect_identical(nrow(breaks(none)), 0L)
  expect_refusal(faseg_each(x, penalty = -1), "`penalty`")
  expect_refusal(faseg_each(x, pennalty = 1), "named")
})

test_that("a rerun refits only what has changed or is damaged", {
  folder <- withr::local_tempdir()
  x <- networks()
  first <- faseg_each(x, folder = folder)
  again <- faseg_each(x, folder = folder)
  expect_identical(again$resumed, names(x))
  expect_identical(again$fits, first$fits)
  x$a[1, 1] <- 0
  writeLines("cut", dir(folder, "^b-", full.names = TRUE))
  expect_identical(faseg_each(x, folder = folder)$resumed, "c")
  expect_length(faseg_each(x, penalty = 2, folder = folder)$resumed, 0L)
  expect_length(dir(folder), 3L)
})

test_that("workers give the same fits, though one is killed mid-run", {
  x <- lapply(1:6, function(seed) daily_network(seed, 4000, 12, 1)$data)
  want <- faseg_each(x)
  local_workers(future::multisession)
  skip_if_not_installed("progressr")
  victim <- future::value(future::future(Sys.getpid()))
  steps <- 0
  withr::local_options(progressr.enable = TRUE)
  result <- withCallingHandlers(
    faseg_each(x),
    progression = function(signal) {
      steps <<- steps + signal$amount * (signal$type == "update")
      if (steps == 1) tools::pskill(victim)
    }
  )
  expect_equal(steps, 6)
  expect_identical(result$fits, want$fits)
  expect_false(victim == future::value(future::future(Sys.getpid())))
})

test_that("a trusted name must be in some network", {
  y <- cbind(a = c(Nile), b = rev(Nile))
  expect_refusal(
    faseg_each(y, by = 1:2, trusted = c("a", "bb")), "\"bb\", which `x` lacks"
  )
  unnamed <- list(one = c(Nile), two = unname(y))
  each <- suppressMessages(faseg_each(unnamed, trusted = "V1"))
  expect_identical(unique(breaks(each)$series), "V2")
})

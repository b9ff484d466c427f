test_that("bad values of the arguments are refused by name", {
  y <- small_network()
  expect_refusal(faseg(y, common = "climate"), "`common`")
  expect_refusal(faseg(y, scale = "log"), "`scale`")
  expect_refusal(faseg(y, scale = "ratio"), "needs amounts.*s1.*additive")
  expect_refusal(faseg(y, sigma = 1:7), "`sigma`")
  expect_refusal(faseg(y[, 1], common = "signal"), "only one.*`common`")
  expect_refusal(faseg(y, min_length = 61), "`min_length`.*60 or less")
  for (bad in list(TRUE, NA, "bend", c("auto", "slope"), 1)) {
    expect_refusal(faseg(y, changes = bad), "`changes`")
  }
  for (bad in list(-Inf, 0, NA, c(Inf, 1))) {
    expect_refusal(faseg(y, penalty = bad), "`penalty`")
  }
})

test_that("the paper's estimator refuses what it lacks", {
  asked <- list(
    common = "signal", scale = "ratio", sigma = "se", changes = "slope",
    penalty = Inf
  )
  for (arg in names(asked)) {
    expect_refusal(
      do.call(faseg, c(list(Nile, method = "em"), asked[arg])),
      paste0("Leave out `", arg, "`")
    )
  }
})

test_that("update() keeps the arguments", {
  withr::local_seed(1)
  y <- rain(200, 4)
  fit <- faseg(
    y,
    common = "signal", scale = "ratio", sigma = y / 3 + 0.1, changes = FALSE
  )
  expect_equal(update(fit)[-2], fit[-2])
})

test_that("no field's fit depends on the number of threads", {
  withr::local_seed(2)
  calls <- list(
    list(on_months(with_shift(weather(), 1, 200, 1)), common = "signal"),
    list(rain(), scale = "ratio"), list(station_table(earthquake())),
    list(three_chromosomes())
  )
  for (arguments in calls) {
    fits <- lapply(1:2, function(threads) {
      withr::local_options(FASeg.threads = threads)
      do.call(quiet_fit, arguments)
    })
    expect_identical(fits[[1]], fits[[2]])
  }
})

test_that("every method works on tiny, empty, constant and copied series", {
  withr::local_seed(3)
  y <- exp(small_network()[, 1:3] / 3)
  odd <- cbind(y, flat = 1, zero = 0, none = NA, copy = 2 * y[, 2])
  inputs <- list(
    y[1:2, ], y[1:5, ], on_months(odd), odd[, 4:5],
    cbind(y, lone = c(1, 2, rep(NA, 118))),
    cbind(a = c(y[1:60, 1], rep(NA, 60)), b = c(rep(NA, 60), y[1:60, 2]))
  )
  for (x in inputs) {
    for (common in c("breaks", "signal")) {
      for (scale in c("additive", "ratio")) {
        fit <- suppressWarnings(quiet_fit(x, common = common, scale = scale))
        expect_working_methods(fit)
      }
    }
  }
})

test_that("the arguments combine", {
  withr::local_seed(4)
  y <- on_months(exp(with_shift(weather(120, 4), 1, 60, 3) / 10))
  log <- data.frame(series = "s2", time = 1963, forced = TRUE)
  choices <- list(
    list(known = log, penalty = Inf), list(segments = 6), list(factors = 0),
    list(share = c(1, 1, 2, 3)), list(noise = "correlated", trend = TRUE),
    list(changes = c("slope", "decay", "transient", "season")),
    list(sigma = y / 10, min_length = 12), list(robust = FALSE, penalty = 0.5)
  )
  for (choice in choices) {
    for (common in c("breaks", "signal")) {
      arguments <- c(list(y, common = common, scale = "ratio"), choice)
      expect_working_methods(suppressWarnings(do.call(quiet_fit, arguments)))
    }
  }
})

fit <- faseg(two_break_table())
first <- breaks(fit)[1L, ]

test_that("a dropped break is gone, and the other series are untouched", {
  expect_identical(found(fit), c("s1 200", "s3 300"))
  expect_identical(revise(fit), fit)
  revised <- revise(fit, drop = first)
  expect_identical(found(revised), "s3 300")
  expect_identical(fitted(revised)[-2L], fitted(fit)[-2L])
  expect_equal(revised$K, fit$K - 1L)
  expect_equal(revised$df, fit$df - 2L)
  expect_lt(revised$loglik, fit$loglik)
  expect_identical(corrected(revised)$s1, two_break_table()$s1)
  expect_working_methods(revised)
  expect_output(print(revised), "Decided by a person.*: 1 dropped\n")
})

test_that("in white noise, a revised series is what lm() gives", {
  withr::local_seed(2)
  t <- 1:300
  y <- rnorm(300) + 0.05 * t + 6 * (t > 100) - 6 * (t > 220)
  alone <- faseg(y, trend = TRUE, noise = "white", robust = FALSE)
  revised <- revise(
    alone,
    drop = data.frame(time = 101), add = data.frame(time = c(50, 121))
  )
  truth <- lm(y ~ t + I(t >= 50) + I(t >= 121) + I(t >= 221))
  expect_equal(fitted(revised), unname(fitted(truth)))
  expect_equal(revised$trend$trend, coef(truth)[["t"]])
  expect_equal(breaks(revised)$se[1:2], unname(sqrt(diag(vcov(truth))))[3:4])
  expect_identical(breaks(revised)$decided, c(TRUE, TRUE, FALSE))
  before <- lm(y ~ t + I(t > 100) + I(t > 220))
  expect_equal(
    revised$loglik - alone$loglik, c(logLik(truth) - logLik(before))
  )
})

test_that("an added break's error is honest, alone or in every series", {
  withr::local_seed(3)
  scores <- replicate(25, {
    quiet <- faseg(on_days(shared_noise(200, 4)))
    vapply(list("s1", paste0("s", 1:4)), function(labels) {
      added <- breaks(revise(quiet, add = on_day(labels, 100)))
      added <- added[added$decided, ][1L, ]
      added$shift / added$se
    }, 0)
  })
  expect_near(sqrt(rowMeans(scores^2)), c(1, 1), 0.35)
})

test_that("a step is handed from one station to the other", {
  withr::local_seed(4)
  pair <- faseg(on_days(with_shift(shared_noise(400, 2), 1, 200, 3)))
  revised <- revise(pair, drop = breaks(pair), add = on_day("s2", 201))
  expect_identical(found(revised), "s2 200")
  expect_near(breaks(revised)$shift, -3 * 0.75, 0.4)
})

test_that("the order of decisions does not matter, and the last one holds", {
  added <- on_day("s2", 100, note = "new mast")
  both <- revise(fit, drop = first, add = added)
  stepwise <- revise(revise(fit, add = added), drop = first)
  expect_identical(breaks(stepwise), breaks(both))
  expect_identical(both$decisions$note, c("", "new mast"))
  expect_identical(revise(revise(fit, add = added), drop = added), fit)

  kept <- revise(revise(fit, drop = first), add = first)
  expect_identical(kept$decisions$action, "add")
  expect_identical(breaks(kept)$decided, c(TRUE, FALSE))
  expect_identical(breaks(kept)[1:10], breaks(fit)[1:10])
  expect_identical(revise(kept, drop = first)$decisions$action, "drop")
})

test_that("a break added beside a listed one takes its place", {
  expect_identical(found(revise(fit, add = on_day("s1", 202)))[[1L]], "s1 201")
  expect_length(found(revise(fit, add = on_day("s1", 202))), 2L)
  expect_length(found(revise(fit, add = on_day("s1", c(201, 202)))), 3L)
  expect_length(found(revise(fit, add = on_day("s1", 211))), 3L)
})

test_that("a station's components move together, and take their decay along", {
  withr::local_seed(5)
  x <- station_table(earthquake(900, 400))
  x$value[900 + 398:405] <- NA
  quake <- faseg(x)
  expect_identical(unique(quake$changes$kind), "decay")
  north <- of_series(breaks(quake), "SITE.north")
  dropped <- revise(quake, drop = north)
  expect_no_breaks(dropped)
  expect_identical(nrow(dropped$changes), 0L)

  moved <- revise(quake, drop = north, add = on_day("SITE", 401))
  expect_identical(unique(moved$changes$time), on_day("SITE", 401)$time)
  expect_true(all(breaks(moved)$decided))
  # The day that is left on the wrong side does not spoil the shift.
  expect_true(400L %in% of_series(moved$outliers, "SITE.east")$row)
  expect_near(breaks(moved)$shift[[1L]], breaks(quake)$shift[[1L]], 1)
})

test_that("decays, transients and bends are added, and dropped again", {
  withr::local_seed(6)
  spell <- 12 * (1:1200 %in% 200:239)
  plain <- faseg(
    station_table(earthquake(1200, 600) + spell),
    changes = FALSE, penalty = Inf
  )
  asked <- on_day(
    "SITE", c(600, 200),
    kind = c("decay", "transient"), end = on_day("", c(NA, 240))$time
  )
  revised <- revise(plain, add = asked)
  east <- of_series(revised$changes, "SITE.east")
  expect_identical(east$form, c("excursion", "logarithmic"))
  expect_near(east$size, c(12, 15), 1)
  expect_near(east$time_constant[[2L]], 30, 8)
  expect_near(breaks(revised)$shift, c(40, 0, 0), 1.5)
  expect_near(revised$trend$trend, rep(10, 3), 1)
  expect_true(all(east$decided))
  expect_identical(nrow(revise(revised, drop = east)$changes), 0L)

  bent <- faseg(rnorm(200) + pmax(1:200 - 100, 0) / 5)
  straight <- revise(bent, drop = bent$changes[c("series", "time")])
  expect_identical(nrow(straight$changes), 0L)
  again <- revise(straight, add = data.frame(time = 111, kind = "slope"))
  expect_identical(again$changes$first_step, 111)
})

test_that("late outliers become a level when a break is added there", {
  withr::local_seed(7)
  late <- quiet_fit(c(rnorm(100), 9))
  expect_identical(late$diagnostics$check, "late")
  revised <- revise(late, add = data.frame(time = 101))
  expect_near(breaks(revised)$shift, 9, 2)
  expect_identical(nrow(revised$outliers), 0L)
  expect_identical(nrow(revised$diagnostics), 0L)
})

test_that("copies, known events, ratios and genomes follow a decision", {
  x <- transform(two_break_table(), twice = 2 * s1, flat = 1)
  logged <- faseg(x, known = on_day("s1", 201))
  revised <- revise(logged, drop = of_series(breaks(logged), "twice"))
  expect_identical(found(revised), "s3 300")
  expect_equal(fitted(revised)$twice, 2 * fitted(revised)$s1)
  expect_identical(c(logged$events$moved, revised$events$moved), c(TRUE, FALSE))
  expect_refusal(revise(logged, add = on_day("flat", 9)), "does not vary")

  withr::local_seed(8)
  wet <- quiet_fit(rain(), scale = "ratio")
  moved <- revise(wet, breaks(wet), data.frame(series = "s1", time = 320))
  expect_near(breaks(moved)$factor, 2, 0.2)

  genome <- faseg(three_chromosomes())
  place <- data.frame(series = "c", time = 5e4, chrom = "chr2")
  added <- breaks(revise(genome, add = place))
  expect_identical(added$index[added$decided], 149L)
  expect_refusal(revise(genome, add = place[-3L]), "column called `chrom`")
  expect_refusal(revise(genome, add = transform(place, time = 0)), "cannot put")
})

test_that("what cannot be decided is refused by name", {
  expect_refusal(revise(fit, add = on_day("Zed", 9)), "Row 1 of `add`.*\"Zed\"")
  expect_refusal(
    revise(fit, drop = on_day("s1", c(201, 100))),
    "Row 2 of `drop`.*none at 2015-04-10.*nearest is at 2015-07-20"
  )
  for (row in c(1, 401)) {
    expect_refusal(revise(fit, add = on_day("s1", row)), "observations before")
  }
  adding <- function(...) revise(fit, add = on_day("s1", 50, ...))
  expect_refusal(adding(kind = "transient"), "Give its `end`")
  expect_refusal(adding(kind = "jump"), "\"jump\" in `kind`")
  expect_refusal(adding(kind = "season"), "but not added")
  expect_refusal(adding(kind = "decay", form = "ramp"), "\"logarithmic\"")
  expect_refusal(adding(kind = "decay", time_constant = -1), "positive")
  expect_refusal(revise(fit, drop = 1), "`drop` must be a data frame")
  expect_refusal(revise(fit, add = first["time"]), "column called `series`")
  expect_refusal(revise(faseg(Y, method = "em")), "cannot take decisions")
  expect_refusal(revise(faseg_each(networks())), "several networks")
})

test_that("a decay that begins on an outlier before its break survives", {
  fit <- withr::with_seed(1, quiet_fit(station_table(earthquake(900, 400))))
  # As after an earthquake in the middle of a day, whose value fits no level.
  fit$changes$first_step <- fit$changes$first_step - 1
  fit$changes$time <- fit$changes$time - 1
  fit$outliers <- data.frame(
    series = series_names(fit), row = 399L, time = fit$data$time[[399L]],
    value = fit$data$values[399L, ], reason = "outlier", expected = 0
  )
  elsewhere <- revise(fit, add = on_day("SITE", 100))
  expect_identical(elsewhere$changes$time, fit$changes$time)
  expect_identical(unique(breaks(elsewhere)$index), c(99L, 399L))
  without <- revise(fit, drop = breaks(fit)[1L, ])
  expect_identical(c(nrow(breaks(without)), nrow(without$changes)), c(0L, 0L))
  expect_false("decay" %in% new_review(without)$docket$entries$kind)
})

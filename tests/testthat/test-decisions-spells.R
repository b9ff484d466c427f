test_that("an added spell counts as a gap, and its breaks go with it", {
  x <- two_break_table()
  x$s2[101:160] <- x$s2[101:160] + 8
  fit <- revise(quiet_fit(x), add = on_day("s2", 130))
  spell <- exclusion("s2", 101, 160)
  revised <- revise(fit, add = spell)
  blank <- quiet_fit(within(x, s2[101:160] <- NA))
  expect_identical(estimates(revised), estimates(blank))
  expect_identical(revised$excluded$reason, "decided")
  marks <- attr(corrected(revised, fill = TRUE), "filled")
  expect_true(all(marks$s2[101:160]))
  again <- quiet_fit(x, decisions = through_csv(revised$decisions))
  expect_identical(again$excluded, revised$excluded)
  expect_identical(estimates(again), estimates(revised))
  expect_refusal(revise(revised, add = on_day("s2", 120)), "outside `fit")

  back <- revise(revised, drop = revised$excluded)
  expect_identical(back$decisions, fit$decisions)
  expect_identical(estimates(back), estimates(fit))
})

test_that("a spell that was found can be taken back, and added again", {
  x <- within(two_break_table(), s4[51:90] <- s4[[51]])
  fit <- quiet_fit(x)
  kept <- revise(fit, drop = fit$excluded)
  expect_identical(nrow(kept$excluded), 0L)
  expect_gt(nobs(kept), nobs(fit) + 30)
  expect_identical(nrow(suppressMessages(update(kept))$excluded), 0L)
  again <- revise(kept, add = exclusion("s4", 51, 90))
  expect_identical(again$excluded, fit$excluded)
  expect_identical(again$decisions$action, "add")
})

test_that("other decisions leave the spells, and outlast a new one", {
  x <- within(two_break_table(), s1[51:90] <- s1[[51]])
  fit <- quiet_fit(x)
  dropped <- revise(fit, drop = of_series(breaks(fit), "s1"))
  expect_identical(dropped$excluded, fit$excluded)
  expect_identical(sum(dropped$outliers$reason == "stuck"), 40L)
  expect_identical(dropped$data, fit$data)
  wider <- revise(dropped, add = exclusion("s1", 80, 100))
  expect_identical(wider$excluded$n, 50L)
  expect_identical(nrow(of_series(breaks(wider), "s1")), 0L)
  expect_identical(
    new_review(wider)$queue$kind, c("exclusion", "break", "break")
  )
})

test_that("a station's name excludes all its components, or one day of them", {
  withr::local_seed(1)
  fit <- quiet_fit(station_table(numeric(500)))
  day <- on_day("SITE", 100, kind = "exclusion")
  expect_identical(revise(fit, add = day)$excluded$n, rep(1L, 3))
})

test_that("an exclusion of nothing is refused, or named if it was saved", {
  x <- two_break_table()
  fit <- quiet_fit(x)
  expect_refusal(revise(fit, add = exclusion("s9", 5, 9)), "excludes nothing")
  expect_refusal(revise(fit, drop = exclusion("s1", 5, 9)), "names no spell")
  late <- cbind(exclusion("s1", 500, 520), action = "add")
  expect_message(faseg(x, decisions = late), "no place for 1 row")
})

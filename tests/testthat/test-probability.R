# Checks the `probability` of a break in a network of two series against the
# exact posterior, which is computed here without the package.

# The posterior probability of a step after each row (rows of the result) in
# each column of `y` (one or two), by summing over every model with at most one
# step in each series. The rows of `y` are independent and Gaussian. With flat
# priors on the levels and Jeffreys' prior on the covariance, the likelihood of
# given steps is det(S)^(-(n - 1) / 2), where S holds the cross-products of the
# centred residuals. Shifts are summed on a grid, in multiples of `unit`: the
# standard deviation of one series given the other. Each step's odds are
# divided by `doubt`.
enumerated_steps <- function(y, unit, doubt = 1) {
  n <- nrow(y)
  spacing <- 0.5
  steps <- expand.grid(index = seq_len(n - 1), size = seq(-4.75, 4.75, spacing))
  # The first column is the model with no step.
  means <- cbind(0, t(unit * steps$size * outer(steps$index, seq_len(n), "<")))
  residuals <- lapply(seq_len(ncol(y)), function(series) {
    scale(y[, series] - means, scale = FALSE)
  })
  squares <- lapply(residuals, function(one) colSums(one^2))
  # The series share a rate of steps, whose gamma prior is worth 0.3 steps in a
  # tenth of a series (RATE_SHAPE and RATE_EXPOSURE in the core). Shifts are
  # Cauchy with a scale of 2 units (SHIFT_SCALE).
  shape <- 0.3
  rate <- shape / (0.1 * n + length(y))
  prior <- c(1, rate / doubt * spacing * dcauchy(steps$size, scale = 2))
  if (ncol(y) == 1L) {
    weights <- prior * (squares[[1]] / squares[[1]][1])^(-(n - 1) / 2)
    return(rowsum(weights[-1], steps$index) / sum(weights))
  }
  determinants <- outer(squares[[1]], squares[[2]]) -
    crossprod(residuals[[1]], residuals[[2]])^2
  weights <- outer(prior, prior) *
    (determinants / determinants[1])^(-(n - 1) / 2)
  # One step raises the rate's shape by one, and so the odds of a second.
  weights[-1, -1] <- weights[-1, -1] * (shape + 1) / shape
  margins <- cbind(rowSums(weights), colSums(weights))
  rowsum(margins[-1, ], steps$index) / sum(weights)
}

# Fits two series of 40 rows with this `correlation`, of which the first steps
# in the middle by `size` standard deviations given the second. Gives a row for
# each listed break: its `stated` probability, the `exact` posterior probability
# of a step of its series in its interval, and what two wrong formulas give.
compare_with_enumeration <- function(seed, size, correlation, doubt) {
  withr::local_seed(seed)
  unit <- sqrt(1 - correlation^2)
  y <- matrix(rnorm(80, sd = sqrt(1 - correlation)), 40) +
    rnorm(40, sd = sqrt(correlation))
  y[21:40, 1] <- y[21:40, 1] + size * unit
  colnames(y) <- c("s1", "s2")
  listed <- breaks(suppressMessages(faseg(
    y,
    factors = 1, noise = "white", trend = FALSE, season = FALSE, robust = FALSE
  )))
  # Two breaks in one series are outside the models that are enumerated.
  if (nrow(listed) == 0L || anyDuplicated(listed$series)) {
    return(NULL)
  }
  posterior <- enumerated_steps(y, unit, doubt)
  compare <- function(series, lower, upper, probability) {
    # An interval's ends are first rows at the new level.
    rows <- (lower:upper) - 1
    c(
      stated = probability, exact = sum(posterior[rows, series]),
      series_alone = sum(enumerated_steps(y[, series, drop = FALSE], 1)[rows]),
      either_series = min(sum(posterior[rows, ]), 1)
    )
  }
  t(mapply(
    compare, match(listed$series, colnames(y)), listed$lower, listed$upper,
    listed$probability
  ))
}

test_that("a probability in two correlated series is that of enumeration", {
  # The package fits the covariance where the enumeration integrates it out, and
  # makes up for that by dividing a break's odds by FACTOR_DOUBT. That is a
  # deliberate part of its prior, and the one correction that the truth gets.
  doubt <- 2.7
  # At 0.75 the doubt is mostly whether there is a step. At 0.97 it is also
  # whose, as a rise in one series looks like a fall in the other.
  cases <- expand.grid(seed = 1:12, correlation = c(0.75, 0.97))
  sizes <- c(1, 1.5, 2, 3)[cases$seed %% 4 + 1]
  chances <- as.data.frame(do.call(rbind, Map(
    compare_with_enumeration, cases$seed, sizes, cases$correlation, doubt
  )))
  expect_gt(sum(chances$exact < 0.8), 5L)
  expect_gt(sum(chances$exact > 0.95), 5L)

  # On average, two series must do as well as the core's test asks of one series
  # alone. A constant makes up for the fitted covariance only on average, so one
  # break may be off by as much as that constant can move a probability (0.24).
  # Over 60 seeds at each correlation, the mean error is 0.024 and the worst is
  # 0.17. Without `doubt` in the truth they are 0.051 and 0.30.
  mean_bound <- 0.06
  worst_bound <- (sqrt(doubt) - 1) / (sqrt(doubt) + 1)
  errors <- abs(chances - chances$exact)
  expect_lt(mean(errors$stated), mean_bound)
  expect_lt(max(errors$stated), worst_bound)

  # The bounds reject a formula that ignores the other series, and one that does
  # not ask whose the step is.
  for (wrong in errors[c("series_alone", "either_series")]) {
    expect_gt(mean(wrong), mean_bound)
    expect_gt(max(wrong), worst_bound)
  }
})

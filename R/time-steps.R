# Finds the step of sorted times that are regular apart from gaps and rounding.
# The *_grid() functions return `position` and `axis` (see time-grid.R), or NULL
# if the times don't fit that kind of grid.

# Returns `position` and `step` if the numbers lie on multiples of one step,
# give or take rounding, and their median gap is at most five steps. Otherwise
# NULL.
even_steps <- function(numbers) {
  gaps <- diff(numbers)
  if (length(gaps) == 0L) {
    return(NULL)
  }
  least <- min(gaps)
  if (max(gaps) - least <= 1e-9 * least) {
    return(list(position = seq_along(numbers), step = signif(least, 10L)))
  }
  typical <- stats::median(gaps)
  step <- if (is_whole(gaps)) common_divisor(gaps) else 0
  if (typical > 5 * step) {
    step <- mean(gaps[gaps < 1.6 * least])
  }
  counts <- round(gaps / step)
  if (typical > 5 * step || !all(is.finite(counts))) {
    return(NULL)
  }
  position <- cumsum(c(1, counts))
  step <- sum(gaps) / sum(counts)
  drift <- (numbers - numbers[1L]) / step - position
  if (diff(range(drift)) < 0.5) list(position = position, step = step)
}

# The greatest common divisor of positive whole numbers.
common_divisor <- function(whole) {
  whole <- unique(whole)
  repeat {
    divisor <- min(whole)
    rest <- whole - divisor * floor(whole / divisor)
    if (!any(rest > 0 & rest < divisor)) {
      return(divisor)
    }
    whole <- c(divisor, rest[rest > 0])
  }
}

# A grid on whole counts of a unit, of which a year has `per_year`.
count_grid <- function(counts, per_year) {
  step <- if (length(counts) > 1L) common_divisor(diff(counts)) else 1
  list(
    position = (counts - counts[1L]) / step + 1,
    axis = calendar_axis(per_year / step)
  )
}

# The grid for `days` since 1970: months, weeks, days or parts of a day,
# whichever fits first. `dates` are the calendar days of `days`. As R evaluates
# arguments lazily, they are computed only when needed.
day_grid <- function(days, dates) {
  if (length(days) == 1L) {
    return(count_grid(0, 365.25))
  }
  gaps <- diff(days)
  typical <- stats::median(gaps)
  months <- if (typical > 27 && !is_day_stride(gaps)) month_counts(dates)
  if (!is.null(months)) {
    return(count_grid(months, 12))
  }
  weeks <- if (abs(typical - 7) < 0.5) nearest_counts(days / 7)
  if (!is.null(weeks)) {
    return(count_grid(weeks, 365.25 / 7))
  }
  whole <- if (typical > 0.75) nearest_counts(days)
  if (is.null(whole)) clock_grid(days, dates) else count_grid(whole, 365.25)
}

# Whether the `gaps` are one fixed number of days, below 360. Data taken every
# 30 days must not be put on a monthly grid.
is_day_stride <- function(gaps) {
  length(gaps) > 3L && all(gaps == gaps[1L]) && gaps[1L] < 360
}

# The month of each date as a running count, or NULL if two share a month.
month_counts <- function(dates) {
  date <- civil_dates(dates)
  months <- 12 * date$year + date$month
  if (!anyNA(months) && !anyDuplicated(months)) months
}

# Rounds `numbers` to whole counts after removing the circular mean of their
# fractional parts, so that jitter around midnight and daylight saving don't
# move a time to another count. NULL unless each number is near a count of its
# own.
nearest_counts <- function(numbers) {
  if (is_whole(numbers)) {
    return(numbers)
  }
  angle <- 2 * pi * (numbers - floor(numbers))
  numbers <- numbers - atan2(mean(sin(angle)), mean(cos(angle))) / (2 * pi)
  counts <- round(numbers)
  if (max(abs(numbers - counts)) < 0.35 && !anyDuplicated(counts)) counts
}

# The grid for times that don't round to days: an even step in seconds if there
# is one, and otherwise days.
clock_grid <- function(days, dates) {
  grid <- even_steps(round(days * 86400, 4L))
  if (!is.null(grid)) {
    grid$axis <- calendar_axis(365.25 * 86400 / signif(grid$step, 5L))
    return(grid)
  }
  if (!anyNA(dates) && !anyDuplicated(dates)) {
    return(count_grid(dates, 365.25))
  }
  nudged_grid(days, 365.25)
}

# The grid for irregular times, given as `counts` of a unit of which a year has
# `per_year`. Times that fall in one unit, such as two satellite passes on a
# day, move on to the next free ones. NULL if a time would move by more than
# `most` units, or if the grid would be too full or too long.
nudged_grid <- function(counts, per_year, most = 10) {
  counts <- round(counts - counts[1L]) + 1
  order <- seq_along(counts)
  position <- cummax(counts - order) + order
  if (max(position - counts) <= most && max(counts) >= 1.2 * length(counts) &&
    max(position) <= grid_limit(length(position))) {
    list(position = position, axis = calendar_axis(per_year))
  }
}

# The number of steps a year, if the short `gaps` between decimal years are a
# day, a week, a month or a quarter. Otherwise NULL.
year_frequency <- function(gaps) {
  if (length(gaps) == 0L) {
    return(NULL)
  }
  short <- stats::quantile(gaps, 0.1, names = FALSE, type = 1L)
  step <- mean(gaps[gaps < 1.6 * short])
  days <- if (abs(360 * step - 1) < 1e-5) 360 else 365.25
  frequencies <- c(days, 365.25 / 7, 12, 4)
  frequency <- frequencies[abs(step * frequencies - 1) < 0.03]
  if (length(frequency) == 0L || min(gaps) * frequency <= 0.2) {
    return(NULL)
  }
  # The short gaps of irregular times can average a week by chance, so a step
  # longer than a day must also fit the other gaps.
  counts <- gaps * frequency
  if (frequency >= 360 || mean(abs(counts - round(counts))) < 0.18) frequency
}

# The grid for decimal years. Data producers disagree by most of a day on what a
# decimal year is, so each gap is rounded to whole steps on its own.
year_grid <- function(years) {
  gaps <- diff(years)
  if (is_whole(gaps)) {
    return(count_grid(round(years - years[1L]), 1))
  }
  frequency <- year_frequency(gaps)
  if (is.null(frequency)) {
    grid <- even_steps(years)
    if (!is.null(grid)) {
      grid$axis <- calendar_axis(signif(1 / grid$step, 5L))
      return(grid)
    }
    if (!is_whole(round(12 * gaps, 6L))) {
      return(irregular_year_grid(years))
    }
    frequency <- 12
  }
  list(
    position = cumsum(c(1, pmax(1, round(gaps * frequency)))),
    axis = calendar_axis(frequency)
  )
}

# A daily grid for irregular decimal years, or a monthly one where centuries of
# days would be too many steps.
irregular_year_grid <- function(years) {
  grid <- nudged_grid(365.25 * years, 365.25)
  if (is.null(grid)) nudged_grid(12 * years, 12, most = 1) else grid
}

# Catches times that are probably mistyped, and grids that are too long to fit.
# Throughout, `describe(i)` names the i-th time in a message.

# Stops or warns if the widest gap in the sorted `years` suggests a mistyped
# year, which leaves a few times far from all the others. An outage or a survey
# campaign leaves a shorter gap, or many times on both sides of it. If the
# numbers are not `sure` to be years, a gap with many times on both sides is
# never an error.
check_stray_times <- function(years, describe, sure = TRUE) {
  count <- length(years)
  gaps <- diff(years)
  widest <- which.max(gaps)
  gap <- gaps[widest]
  if (count < 4L || gap < max(5, 50 * stats::median(gaps))) {
    return(invisible())
  }
  few <- min(max(2, count %/% 50), count %/% 4)
  beyond <- min(widest, count - widest)
  core <- years[count - few] - years[few + 1]
  limit <- if (beyond <= few) max(30, core) else max(75, sum(gaps) - gap)
  if (gap > limit && any(sure, beyond <= few)) {
    stop_faseg(
      describe_gap(widest, count, gap, "years", describe), " The limit for ",
      "such a gap in these data is ", round(limit), " years. Correct the year ",
      "if it is mistyped, or remove the rows beyond the gap."
    )
  }
  if (beyond == 1L && gap > core / 2) {
    warn_faseg(
      describe_gap(widest, count, gap, "years", describe),
      " Check that its year is not mistyped."
    )
  }
}

# Warns if the first or the last time lies far from all the others. Without a
# calendar nothing says how long a gap can be, so this is never an error.
warn_of_stray_number <- function(position, describe) {
  count <- length(position)
  gaps <- diff(position)
  widest <- which.max(gaps)
  if (count >= 10L && widest %in% c(1L, count - 1L) &&
    gaps[widest] > 3 * sum(gaps[-widest])) {
    warn_faseg(
      describe_gap(widest, count, gaps[widest], "steps", describe),
      " Check that it is not mistyped."
    )
  }
}

# The most steps that a grid for `count` times may have.
grid_limit <- function(count) {
  min(max(2e5, 50 * count), .Machine$integer.max)
}

check_grid_size <- function(position, describe) {
  count <- length(position)
  if (position[count] <= grid_limit(count)) {
    return(invisible())
  }
  gaps <- diff(position)
  widest <- which.max(gaps)
  stop_faseg(
    "The ", format_count(count), " times need a grid of ",
    format_count(position[count]), " steps, above the limit of ",
    format_count(grid_limit(count)), ". ",
    if (gaps[widest] > position[count] / 4) {
      paste(
        describe_gap(widest, count, gaps[widest], "steps", describe),
        "Correct it if it is mistyped."
      )
    } else {
      "Round the times to a coarser step."
    },
    " To ignore the spacing, use the times' ranks instead."
  )
}

# A sentence on the gap after time number `widest` of `count`. It names the time
# on the side of the gap that has fewer times, as the likelier mistake.
describe_gap <- function(widest, count, size, unit, describe) {
  late <- widest >= count / 2
  paste0(
    "The time ", describe(widest + late), " lies ", format_count(size), " ",
    unit, if (late) " after the one before it." else " before the next one."
  )
}

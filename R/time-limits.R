# A mistyped year leaves a few times far from all the others. An outage or a
# survey campaign leaves a shorter gap, or many times on both sides of it.
# Unless the numbers are `sure` to be years, only a few strays are suspect.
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

# Without a calendar nothing says how long a gap can be, so this only warns.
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

# A fit's work grows with the series times the steps, observed or not. So a grid
# that is large and nearly empty gets longer steps, of which each time has one.
coarsened <- function(timeline, series) {
  count <- length(timeline$position)
  steps <- timeline$position[[count]]
  if (as.double(steps) * series <= 1e7 || steps <= 50 * count) {
    return(timeline)
  }
  factor <- floor(steps / max(10 * count, 1e6 / series))
  order <- seq_len(count)
  timeline$position <- as.integer(
    cummax((timeline$position - 1) %/% factor + 1 - order) + order
  )
  axis <- timeline$axis
  timeline$axis <- if (axis$unit == "year") {
    calendar_axis(axis$steps_per_year / factor)
  } else {
    index_axis(factor / axis$steps_per_unit, axis$unit)
  }
  inform_faseg(
    "The ", format_count(count), " times fill little of their ",
    format_count(steps), " steps, which is slow for ", format_count(series),
    " series. So ", factor, " steps count as one, and closer times as a step ",
    "apart. Fit fewer series at once to keep the spacing exact."
  )
  timeline
}

# Names the time on the thinly populated side of the gap.
describe_gap <- function(widest, count, size, unit, describe) {
  late <- widest >= count / 2
  paste0(
    "The time ", describe(widest + late), " lies ", format_count(size), " ",
    unit, if (late) " after the one before it." else " before the next one."
  )
}

format_count <- function(count) {
  format(round(count), big.mark = ",", scientific = 10L, trim = TRUE)
}

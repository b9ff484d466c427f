# Reads JPL's .series files of GNSS positions.

read_jpl_series <- function(text) {
  text <- keep_lines(text, !is_comment(text$lines))
  fields <- read_fields(text, 17L, "JPL .series")
  days <- civil_days(fields[[12L]], fields[[13L]], fields[[14L]])
  part <- positions(
    text, file_station(text$path), days, fields[2:4], fields[5:7], 1000
  )
  combine_solutions(part, epochs = fields[[11L]])
}

# Gives the solutions that share a day their weighted mean, and lists those days
# in `part$combined`. JPL sometimes has two solutions in a day, at different
# `epochs`. A line that repeats an epoch with other values is left as it is, so
# that join_positions() reports the clash.
combine_solutions <- function(part, epochs) {
  distinct <- !duplicated(epochs)
  days <- part$days
  part$combined <- unique(days[distinct][duplicated(days[distinct])])
  if (length(part$combined) == 0L) {
    return(part)
  }
  original <- match(epochs, epochs)
  is_copy <- Reduce(`&`, lapply(part$values, function(value) {
    !differs(value, value[original])
  }))
  merged <- days %in% part$combined & is_copy
  for (day in part$combined) {
    solutions <- which(days == day & distinct)
    for (k in seq_along(part$values)) {
      mean <- weighted_position(
        part$values[[k]][solutions], part$sigmas[[k]][solutions]
      )
      part$values[[k]][merged & days == day] <- mean[["value"]]
      part$sigmas[[k]][merged & days == day] <- mean[["sigma"]]
    }
  }
  part
}

# The inverse-variance weighted mean and its standard error. If a sigma is zero
# or missing, the plain mean and the largest sigma.
weighted_position <- function(values, sigmas) {
  weights <- 1 / sigmas^2
  if (!all(is.finite(weights))) {
    return(c(value = mean(values), sigma = max(sigmas)))
  }
  c(value = sum(weights * values) / sum(weights), sigma = sum(weights)^-0.5)
}

report_combined <- function(parts) {
  parts <- Filter(function(part) length(part$combined) > 0L, parts)
  if (length(parts) > 0L) {
    days <- unlist(lapply(parts, `[[`, "combined"))
    inform_faseg(
      "Station ", quote_labels(unique(vapply(parts, `[[`, "", "station"))),
      ": several solutions in one day were combined into their weighted mean, ",
      "on ", count_of(length(days), "day"), " (first on ",
      format(.Date(days[1L])), ")."
    )
  }
}

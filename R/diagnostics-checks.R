# The diagnostics that need only a fit's tables, and so are found in R and not
# by the core.

# Flags the climate series whose last segment is under half a year. corrected()
# moves the whole record to that level, which rests on few values.
late_breaks <- function(fit) {
  last <- fit$segments[!duplicated(fit$segments$series, fromLast = TRUE), ]
  position <- fit$data$position
  is_late <- fit$model$field == "climate" & last$series %in% fit$breaks$series &
    position[last$end] - position[last$begin] < fit$data$axis$steps_per_year / 2
  late <- last[is_late %in% TRUE, ]
  diagnostic_rows(
    late$series, "late", paste(
      "its last level, to which it is corrected, holds only from",
      print_time(late$from)
    ),
    "If that is a fault, exclude it with `revise()`."
  )
}

# Flags the series that end in outliers. Only later data can tell those from a
# new level.
late_outliers <- function(fit) {
  outliers <- fit$outliers
  last <- fit$segments[!duplicated(fit$segments$series, fromLast = TRUE), ]
  is_last <- outliers$row == last$end[match(outliers$series, last$series)]
  series <- if (is.null(fit$data$genome)) outliers$series[is_last]
  first_row <- function(one) {
    rows <- outliers$row[outliers$series == one]
    rows[[max(which(diff(c(-Inf, rows)) > 1L))]]
  }
  rows <- vapply(series, first_row, 0, USE.NAMES = FALSE)
  diagnostic_rows(
    as.character(series), "late", paste(
      "the last values, from", print_time(fit$data$time[rows]),
      "on, are outliers or a new level"
    ),
    "Fit again with more data, or force a break there in `known`."
  )
}

# Flags the series among `columns`, which are of one variable, that have fewer
# than two others beside over a tenth of their values. Under `common = "signal"`
# it takes three to tell whose a step is, or one that is trusted.
few_neighbours <- function(columns, fit) {
  if (fit$model$common != "signal") {
    return(no_diagnostics())
  }
  seen <- !is.na(fit$data$values[, columns, drop = FALSE])
  seen[, colnames(seen) %in% fit$set_aside$series] <- FALSE
  trusted <- is_trusted(fit$data, fit$settings)[columns]
  others <- drop(seen %*% (1 + trusted)) - 1
  share <- function(is_few) colSums(seen & is_few) / colSums(seen)
  flagged <- which(share(others < 2) > 0.1 & !trusted)
  percent <- function(is_few) format_percent(share(is_few)[flagged])
  diagnostic_rows(
    series_names(fit)[columns][flagged], "neighbours", paste(
      percent(others < 1), "of its values have no other series beside them,",
      "and", percent(others == 1), "have only one"
    ),
    paste(
      "A break there is missed, or may be the other's. Add series that cover",
      "those times, or name a sound one in `trusted`."
    )
  )
}

# Flags the dates at which most of the series break, since the user may want to
# keep such a shift as signal. It applies only to series that share no dates by
# design, and that are neither GNSS positions nor a genome.
network_wide_breaks <- function(fit) {
  is_asked <- fit$model$common == "breaks" && is.null(fit$data$field) &&
    nrow(fit$noise) > 1L && !anyDuplicated(fit$model$share, incomparables = NA)
  rows <- if (is_asked) agreed_rows(common_break_rows(fit), break_rows(fit))
  diagnostic_rows(
    rep(NA_character_, length(rows)), "common",
    paste("most of the series break at", print_time(fit$data$time[rows])),
    "If that is real, as a climate is, `common = \"signal\"` keeps it."
  )
}

# The dates among `common`, from common_break_rows(), on which the breaks' own
# `rows` agree closely. Where breaks are frequent, vague ones overlap by chance,
# so three in four must lie within one row of the date.
agreed_rows <- function(common, rows) {
  agreement <- tapply(abs(rows - common) <= 1L, common, mean)
  as.integer(names(agreement)[agreement >= 0.75])
}

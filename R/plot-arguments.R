# Checks the arguments of plot(), and finds the series and the break that they
# name.

# For each argument of plot(), the types of picture that use it.
picture_arguments <- local({
  panels <- c("series", "relative", "residuals", "close-up", "profile")
  over_time <- c(panels, "overview", "factors", "frequency")
  others <- c("selection", "distance", "qq", "map")
  list(
    series = c(panels, "overview", "correlation", "frequency", others[-1L]),
    coordinates = c("distance", "map"),
    # The overview accepts `detrend` because it replaces the picture "series"
    # when there are too many series.
    detrend = c("series", "overview"),
    xlim = c(over_time, others),
    ylim = c(panels, "factors", "frequency", others),
    around = over_time, chrom = over_time, frame = "map"
  )
})

# Refuses the arguments that the picture `type` does not use. `given` says of
# each argument whether it differs from its default.
check_picture_arguments <- function(type, given) {
  for (arg in names(which(given))) {
    types <- picture_arguments[[arg]]
    if (!type %in% types) {
      # Scripts for earlier releases may pass these three to any picture, so
      # they give only a warning.
      is_old <- arg %in% c("series", "coordinates", "detrend")
      (if (is_old) warn_faseg else stop_faseg)(
        "`", arg, "` does nothing in the picture \"", type, "\". Leave it ",
        "out, or set `type` to one of ",
        quote_labels(setdiff(types, "close-up"), most = Inf), "."
      )
    }
  }
}

check_style <- function(style, picture) {
  known <- c("col", "bg", "pch", "cex", "lwd")
  given <- c(names(style), character(length(style)))[seq_along(style)]
  strange <- setdiff(given, known)
  if (length(strange) > 0L) {
    stop_faseg(
      "This plot has no argument ",
      if (nzchar(strange[[1L]])) paste0("`", strange[[1L]], "`") else "there",
      ". Besides those in ?plot.faseg, it takes ", toString(known), "."
    )
  }
  has_data <- function(panel) !is.null(panel$layers$data)
  if (length(style) > 0L && !any(vapply(picture$panels, has_data, NA))) {
    stop_faseg(
      "`", given[[1L]], "` does nothing in the picture \"", picture$type,
      "\", which has no points of data. Leave it out."
    )
  }
  style
}

with_titles <- function(picture, xlab, ylab) {
  if (!is.null(xlab)) picture$x$title <- xlab
  if (!is.null(ylab)) picture$y$title <- ylab
  picture
}

# The row of listed_items() that `around` names.
chosen_item <- function(fit, around) {
  count <- nrow(fit$breaks)
  if (is_number(around) && around %in% seq_len(count)) {
    around <- fit$breaks[around, ]
  }
  if (!is.data.frame(around) || nrow(around) != 1L) {
    stop_argument("around", paste(
      "one row of `breaks(fit)` or of `fit$changes`, or the number of one of",
      "the fit's", count_of(count, "break")
    ), around)
  }
  named <- as_decisions(around, fit$data, "around", "drop")
  named$kind[is_exclusion(named)] <- NA
  listed_items(fit)[find_items(fit, named, "around")$item[[1L]], ]
}

# The columns to show for a break in the series `label`: that series and those
# `chosen`, or by default its whole station or group, if that has 2 to 4 series.
partner_series <- function(fit, label, chosen = NULL) {
  column <- match(label, series_names(fit))
  if (!is.null(chosen)) {
    return(union(column, chosen_series(fit, chosen)))
  }
  for (groups in list(fit$data$groups, fit$model$share)) {
    partners <- which(groups == groups[column])
    if (length(partners) %in% 2:4) {
      return(partners)
    }
  }
  column
}

chosen_series <- function(fit, series) {
  labels <- series_names(fit)
  if (is.null(series)) {
    return(seq_along(labels))
  }
  found <- lapply(as.vector(series), function(one) {
    if (is.numeric(one)) {
      return(which(seq_along(labels) == one))
    }
    stations <- list(fit$data$groups, fit$data$variables$station)
    unlist(lapply(c(list(labels), stations), function(own) which(own == one)))
  })
  if (length(found) == 0L || any(lengths(found) == 0L)) {
    stop_faseg(
      "`series` must hold the names or numbers of the fit's series, which are ",
      quote_labels(labels), ". It has ",
      quote_labels(series[lengths(found) == 0L]), "."
    )
  }
  unique(unlist(found))
}

check_has_factors <- function(fit, purpose) {
  if (fit$Q == 0L) {
    stop_faseg(
      "The fit has no factors ", purpose, ". Choose another `type`, or refit ",
      "several series with `factors = 1`."
    )
  }
}

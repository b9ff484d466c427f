# The part of a picture that is in view: the limits of its axes, and the
# cropping of its layers to them.

# A "view": the `time` axis, with its limits and the rows that are `shown`, and
# the limits `y` if `ylim` is given. With an `item` it defaults to the rows
# around that. `of_values` says that `ylim` is in the data's unit, and so is
# logged on the ratio scale.
time_view <- function(fit, xlim = NULL, ylim = NULL, chrom = NULL, item = NULL,
                      of_values = TRUE) {
  if (is_genome_fit(fit) && is.null(chrom) && is_text(xlim)) {
    chrom <- xlim
    xlim <- NULL
  }
  if (is.null(chrom)) chrom <- chromosome_of(fit, item)
  chrom <- chosen_chromosomes(fit, chrom)
  time <- time_axis_of(fit, chrom)
  limits <- as.double(time$limits)
  if (!is.null(xlim)) {
    limits <- check_limits(times_on_axis(fit, xlim), "xlim", limits)
  } else if (!is.null(item)) {
    limits <- clamp(time$place[rows_around(fit, item)], limits)
  }
  if (!any(time$place == clamp(time$place, limits))) {
    stop_faseg(
      "`xlim` holds none of the data, which run from ",
      paste(format_time(time$limits), collapse = " to "), "."
    )
  }
  list(
    time = with_limits(time, limits),
    y = value_limits(ylim, of_values && is_ratio(fit))
  )
}

with_limits <- function(time, limits) {
  time$shown <- time$place == clamp(time$place, limits)
  mostattributes(limits) <- attributes(time$limits)
  time$limits <- limits
  time
}

chromosome_of <- function(fit, item) {
  if (is_genome_fit(fit) && !is.null(item)) fit$data$genome$chrom[item$row]
}

times_on_axis <- function(fit, xlim) {
  given <- !is.na(xlim)
  if (is_genome_fit(fit) || length(xlim) != 2L || !is.atomic(unclass(xlim))) {
    return(xlim)
  }
  replace(c(NA, NA_real_), given, as_axis_time(fit$data, xlim[given], "xlim"))
}

value_limits <- function(ylim, is_logarithmic) {
  if (is.null(ylim)) {
    return(NULL)
  }
  ylim <- check_limits(ylim, "ylim")
  if (is_logarithmic && ylim[[1L]] <= 0) {
    stop_faseg("`ylim` must be above zero, as this axis is logarithmic.")
  }
  if (is_logarithmic) log(ylim) else ylim
}

# Returns two finite, increasing `limits`. An end that is NA is taken from
# `usual`.
check_limits <- function(limits, arg, usual = c(NA, NA)) {
  if (!is.numeric(limits) || length(limits) != 2L) {
    stop_argument(arg, "the two ends of the axis", limits)
  }
  limits <- as.double(ifelse(is.na(limits), usual, limits))
  if (!all(is.finite(limits)) || limits[[1L]] >= limits[[2L]]) {
    stop_faseg("`", arg, "` must hold two finite values, the lower one first.")
  }
  limits
}

# The chromosomes named in `chrom`, and all that lie between them.
chosen_chromosomes <- function(fit, chrom) {
  if (is.null(chrom)) {
    return(NULL)
  }
  if (!is_genome_fit(fit)) {
    stop_faseg("`chrom` does nothing, as the fit is no genome. Leave it out.")
  }
  chroms <- unique(as.character(fit$data$genome$chrom))
  found <- match(as_chromosomes(chrom, chroms), chroms)
  if (length(found) == 0L || anyNA(found)) {
    stop_faseg(
      "The fit has no chromosome ", quote_labels(chrom[is.na(found)]),
      ". Choose among ", quote_labels(chroms, most = 30L), "."
    )
  }
  chroms[min(found):max(found)]
}

# The first and the last row of a close-up of `item`: enough on each side to
# show the two levels, and the whole interval of the date.
rows_around <- function(fit, item) {
  count <- length(fit$data$time)
  ends <- range(item$row, item$from, item$to, na.rm = TRUE)
  per_year <- fit$data$axis$steps_per_year
  usual <- if (isTRUE(per_year <= 54)) 8 * per_year else 90
  reach <- max(min(max(usual, 30), count / 4), diff(ends), 5)
  clamp(round(ends + c(-reach, reach)), c(1L, count))
}

# The limits of y for a panel of `values` and their fitted `mean`, leaving out
# far values. With `keeps_ends` the mean's first and last levels stay in view,
# or the shift of a late earthquake would be cut off like a run of outliers.
panel_limits <- function(view, values, mean = NULL, keeps_ends = TRUE) {
  if (!is.null(view$y)) {
    return(view$y)
  }
  shown <- view$time$shown
  mean <- if (length(mean) > 1L) mean[shown & !is.na(mean)] else mean
  ends <- if (keeps_ends) c(utils::head(mean, 1L), utils::tail(mean, 1L))
  usual_range(values[shown], mean, ends)
}

# The range of `values` and `more`, without far outliers. The fence lies three
# times the 10% to 90% range of `values` beyond that range, or beyond `kept`.
usual_range <- function(values, more = NULL, kept = NULL) {
  values <- values[is.finite(values)]
  middle <- stats::quantile(values, c(0.1, 0.9), names = FALSE)
  fence <- finite_range(middle, kept) + c(-3, 3) * diff(middle)
  values <- c(values, more)
  bulk <- finite_range(values[values == clamp(values, fence)])
  whole <- finite_range(values)
  # Outliers are cut off only if that more than halves the range.
  if (isTRUE(diff(middle) > 0) && diff(whole) > 2 * diff(bulk)) bulk else whole
}

# A round number to subtract from `values` that lie so far from zero that their
# tick labels would be too long, or else 0.
far_origin <- function(values) {
  limits <- usual_range(values)
  centre <- mean(limits)
  if (abs(centre) < max(1e4, 100 * diff(limits)) || diff(limits) == 0) {
    return(0)
  }
  round(centre, -floor(log10(diff(limits))))
}

with_origin <- function(title, origin) {
  if (origin == 0) {
    return(title)
  }
  amount <- format(abs(origin), digits = 15L, big.mark = ",", scientific = 99L)
  paste(title, if (origin > 0) "-" else "+", amount)
}

# `panel`, with its layers cut to its own limits and those of the axis `x`.
# ggplot2 would otherwise widen the panel to hold them.
cropped <- function(panel, x) {
  x <- as.double(x$limits)
  crop_y <- function(y) ifelse(is.finite(y), clamp(y, panel$limits), y)
  panel$layers <- lapply(panel$layers, function(layer) {
    data <- layer$data
    last <- if (is.null(data$xend)) data$x else data$xend
    inside <- (last >= x[[1L]] & data$x <= x[[2L]]) %in% TRUE
    if (layer$geom == "points") {
      # Points are hidden by NA and not removed, so that a user's `col` with a
      # value per row still lines up.
      data$y[!inside | (data$y != crop_y(data$y)) %in% TRUE] <- NA
    } else {
      data <- data[inside, ]
    }
    data$x <- clamp(data$x, x)
    data$y <- as.double(crop_y(data$y))
    if (!is.null(data$xend)) {
      data[c("xend", "yend")] <- list(clamp(data$xend, x), crop_y(data$yend))
    }
    replace(layer, "data", list(data))
  })
  panel
}

# A `picture` of one panel, with its limits set to `xlim` and `ylim` if given.
zoomed <- function(picture, xlim, ylim) {
  if (!is.null(xlim)) picture$x$limits <- check_limits(xlim, "xlim")
  if (!is.null(ylim)) picture$panels[[1L]]$limits <- check_limits(ylim, "ylim")
  picture
}

# The pictures of a cohort's copy number: how often each place is gained or
# lost, and a sample's profile without the waves that the samples share.

# The share of the samples in `columns` whose call at each probe is a gain
# (upwards) or a loss (downwards). The strong calls are drawn over the others.
frequency_picture <- function(fit, columns, view) {
  time <- view$time
  segments <- called_segments(fit, columns)
  rows <- length(time$place)
  share_of <- function(calls) {
    own <- segments[segments$call %in% calls, ]
    changes <- tabulate(own$first, rows) - tabulate(own$last + 1L, rows)
    100 * cumsum(changes) / length(columns)
  }
  heights <- list(
    gain = share_of(call_names[4:5]), amplification = share_of(call_names[5L]),
    loss = -share_of(call_names[1:2]), deletion = -share_of(call_names[1L])
  )
  bars <- Map(function(height, call) {
    begins <- c(1L, which(diff(height) != 0) + 1L, fit$data$boundaries)
    first <- sort(unique(begins))
    last <- c(first[-1L] - 1L, rows)
    drawn <- height[first] != 0
    boxes_layer(
      time$start[first[drawn]], 0, time$end[last[drawn]], height[first[drawn]],
      call,
      key = call
    )
  }, heights, names(heights))
  tallest <- pmax(heights$gain, -heights$loss)
  limits <- c(view$y, c(-1, 1) * max(10, tallest[time$shown]))[1:2]
  panel <- new_panel(c(
    list(borders = upright_layer(time$borders, "guide")), bars,
    list(zero = level_layer(time$limits, 0))
  ), limits)
  y <- new_axis(
    paste("% of", count_of(length(columns), "sample")),
    ticks = pretty, labels = function(x) plain_numbers(abs(x))
  )
  panel <- with_genes(panel, fit, view, tallest)
  new_picture(list(cropped(panel, time)), time, y)
}

# Each sample's values less the factors' part, with its levels in the colours
# of their calls.
profile_picture <- function(fit, columns, view) {
  check_panel_count(columns)
  segments <- called_segments(fit, columns)
  values <- fit$data$values[, columns, drop = FALSE] - common_part(fit, columns)
  means <- mean_values(fit, columns)
  time <- view$time
  y <- new_axis("Log2 ratio, less waves")
  panels_picture(fit, columns, time, y, function(k) {
    marks <- series_marks(fit, columns[[k]])
    own <- segments[segments$ID == series_names(fit)[[columns[[k]]]], ]
    # The levels of X and Y may be far off by sex alone, but all others stay in
    # view, as an amplified gene is what people look for.
    in_view <- own$last >= min(which(time$shown)) &
      own$first <= max(which(time$shown)) & own$call != "neutral"
    limits <- c(view$y, finite_range(
      panel_limits(view, replace(values[, k], marks$is_outlier, NA)),
      own$level[in_view]
    ))[1:2]
    levels <- lapply(stats::setNames(nm = call_names), function(call) {
      called <- own[own$call == call, ]
      segments_layer(
        time$start[called$first], called$level, time$end[called$last],
        called$level, call,
        width = 3, key = call
      )
    })
    panel <- new_panel(c(
      backdrop_layers(time, marks),
      value_layers(time, values[, k], marks$is_outlier, limits, "faint"),
      levels
    ), limits, marks$title)
    with_genes(panel, fit, view, means[, k])
  })
}

# The segments of the samples in `columns`, with their `call`, their `level`,
# and their `first` and `last` rows.
called_segments <- function(fit, columns) {
  if (!is_genome_fit(fit)) {
    stop_faseg(
      "This picture shows gains and losses along a genome, and the fit is ",
      "none. Choose another `type`."
    )
  }
  table <- seg_table(fit, from_zero = FALSE, with_levels = TRUE, columns)
  table$call <- segment_calls(table)
  table
}

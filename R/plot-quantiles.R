# In the relative picture, the shifts that depend on the value: the days that
# were highest and lowest at the other stations, apart.

quantile_styles <- list(
  high = list(side = 1, colour = "decay", shape = 2L, key = "highest quarter"),
  low = list(side = -1, colour = "event", shape = 6L, key = "lowest quarter")
)

# For each of the two quarters, its yearly means of `values` and its fitted
# `path`. `predicted` is the series' anomaly as the others tell it.
quantile_layers <- function(fit, column, time, values, predicted, path, marks) {
  if (!column %in% columns_with(fit, "value")) {
    return(list())
  }
  stretch <- expm1(part_path(fit, "value", column))
  years <- periods_of_rows(fit$data, time$shown)$year
  values[!is.finite(values) | marks$is_outlier] <- NA
  layers <- lapply(quantile_styles, function(style) {
    signed <- style$side * predicted
    is_in <- (signed > stats::quantile(signed, 0.75, na.rm = TRUE)) %in% TRUE
    line <- path + stretch * mean(predicted[is_in])
    own <- replace(values, !is_in, NA)
    # How a station answers to the weather is its own, and no shift.
    own <- own - mean(own - line, na.rm = TRUE)
    yearly <- period_means(time$place, replace(own, !time$shown, NA), years)
    list(
      fitted = new_layer(
        "steps", time$place, replace(line, !marks$in_span, NA), style$colour
      ),
      yearly = points_layer(
        yearly$x, yearly$y, style$colour, style$shape, key = style$key
      )
    )
  })
  unlist(layers, recursive = FALSE)
}

# What else each of `breaks` changes, in words for its label.
part_labels <- function(fit, breaks) {
  size_of <- function(kind) {
    parts <- fit$changes[fit$changes$kind == kind, ]
    key <- function(table) paste(table$series, as.double(table$time))
    parts$size[match(key(breaks), key(parts))]
  }
  spread <- exp(size_of("value"))
  wet <- 100 * size_of("occurrence")
  paste0(
    ifelse(is.na(spread), "", sprintf(", spread x%.2f", spread)),
    ifelse(is.na(wet), "", sprintf(", wet on %+.0f%% of days", wet))
  )
}

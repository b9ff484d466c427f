# Whether shifts add or multiply.
choose_scale <- function(settings, network) {
  values <- network$values
  if (settings$scale == "ratio") {
    check_amounts(values, network$time)
  }
  if (settings$scale != "auto") {
    return(settings$scale)
  }
  is_open <- settings$method != "em" && is.null(network$field)
  if (!is_open || !look_like_amounts(values)) {
    return("additive")
  }
  inform_faseg(
    "The values are non-negative and skewed, with zeros, like rain. Shifts ",
    "are fitted as ratios, and zeros stay zero. `scale = \"additive\"` ",
    "overrides this."
  )
  "ratio"
}

check_amounts <- function(values, time) {
  negative <- which(values < 0)
  if (length(negative) > 0L) {
    cell <- arrayInd(negative[[1L]], dim(values))
    stop_faseg(
      "`scale = \"ratio\"` needs amounts, and series ",
      quote_labels(colnames(values)[cell[2L]]), " holds ", values[cell],
      " at time ", format_time(time[cell[1L]]), ". Replace it with NA if it ",
      "is a code, or use `scale = \"additive\"`."
    )
  }
}

# Zeros must come and go, and the rest be skewed from one value to the next: a
# series that steps up from zero is no amount. Nor are small counts, whose zeros
# are most of what they say.
look_like_amounts <- function(values) {
  if (min(values, na.rm = TRUE) != 0) {
    return(FALSE)
  }
  columns <- unique(round(seq(1, ncol(values), length.out = 50L)))
  series <- lapply(columns, function(m) values[!is.na(values[, m]), m])
  dry_spells <- sum(vapply(series, function(x) sum(diff(x == 0) > 0), 0))
  is_skewed <- function(x) {
    x <- x[x > 0]
    swings <- abs(diff(log(x)))
    length(unique(x)) > 20L && stats::median(swings) > 0.4 &&
      mean((x - mean(x))^3) > 0.8 * stats::sd(x)^3
  }
  dry_spells >= 3L && mean(vapply(series, is_skewed, NA)) > 0.5
}

# The network as the estimator sees it. A zero says nothing of a factor.
on_scale <- function(network, scale) {
  network$scale <- scale
  if (scale == "ratio") {
    amounts <- replace(network$values, network$values %in% 0, NA)
    network$values <- log(amounts)
    network$sigma <- if (!is.null(network$sigma)) network$sigma / amounts
  }
  network
}

is_ratio <- function(fit) {
  identical(fit$model$scale, "ratio")
}

from_scale <- function(fit, values) {
  if (is_ratio(fit)) exp(values) else values
}

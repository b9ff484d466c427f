# `limits` may be dates, and for y are the panels' own. `ticks` gives the
# places of the ticks within some limits, and `labels` their text. Without them
# the renderer chooses. `of_names` marks an axis that lists series.
new_axis <- function(title = NULL, limits = NULL, ticks = NULL, labels = NULL,
                     of_names = FALSE) {
  list(
    title = title, limits = limits, ticks = ticks, labels = labels,
    of_names = of_names
  )
}

labelled_axis <- function(at, labels, ...) {
  force(at)
  force(labels)
  new_axis(
    ...,
    ticks = function(limits) at, labels = function(x) labels[match(x, at)]
  )
}

names_axis <- function(at, labels) {
  labelled_axis(at, labels, limits = range(at) + c(-0.5, 0.5), of_names = TRUE)
}

# The layers hold natural logarithms.
logarithmic_axis <- function(title) {
  ticks <- function(limits) {
    log(grDevices::axisTicks(limits / log(10), log = TRUE, nint = 3L))
  }
  new_axis(title, ticks = ticks, labels = function(x) plain_numbers(exp(x)))
}

plain_numbers <- function(x) {
  trimws(formatC(x, digits = 6L, format = "fg", big.mark = ","))
}

# The axis of the fit's rows, with each row's `place` on it.
time_axis_of <- function(fit, chrom = NULL) {
  if (is_genome_fit(fit)) {
    return(genome_axis(fit$data, chrom))
  }
  time <- fit$data$time
  if (!inherits(time, c("Date", "POSIXct"))) time <- as.double(time)
  c(new_axis(limits = range(time)), list(place = as.double(time)))
}

# The axis of values on the scale of the model. `contrast` names the values'
# difference from something, and then their ratio to it.
value_axis_of <- function(fit, contrast = NULL) {
  unit <- fit$data$shape$attributes[["unit"]]
  if (!is_string(unit)) unit <- NULL
  if (is_ratio(fit)) {
    return(logarithmic_axis(if (is.null(contrast)) unit else contrast[[2L]]))
  }
  new_axis(if (is.null(contrast)) unit else with_unit(contrast[[1L]], unit))
}

with_unit <- function(title, unit) {
  if (is.null(unit)) title else paste0(title, " (", unit, ")")
}

# The axes of pictures.

# An axis. `limits` may be dates; a y axis uses each panel's own limits. `ticks`
# is a function from limits to the places of the ticks, and `labels` one from
# places to text. If they are NULL, the renderer chooses. `of_names` marks an
# axis that lists series.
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

# An axis for layers that hold natural logarithms, labelled in the data's unit.
logarithmic_axis <- function(title) {
  ticks <- function(limits) {
    log(grDevices::axisTicks(limits / log(10), log = TRUE, nint = 3L))
  }
  new_axis(title, ticks = ticks, labels = function(x) plain_numbers(exp(x)))
}

plain_numbers <- function(x) {
  trimws(formatC(x, digits = 6L, format = "fg", big.mark = ","))
}

# The time axis of a fit, with the `place` (x coordinate) of each row.
time_axis_of <- function(fit, chrom = NULL) {
  if (is_genome_fit(fit)) {
    return(genome_axis(fit$data, chrom))
  }
  time <- fit$data$time
  if (!inherits(time, c("Date", "POSIXct"))) time <- as.double(time)
  c(new_axis(limits = range(time)), list(place = as.double(time)))
}

# The y axis for values on the scale of the model. For values that are relative
# to something, `contrast` has the title for a difference, and then that for a
# ratio.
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

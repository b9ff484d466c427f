# Builds the object that faseg() returns from an estimate (see estimate.R), with
# a function for each of its tables. `?faseg_fit` describes the fields.

new_fit <- function(call, network, estimate, roles, groups, events, settings) {
  labels <- colnames(network$values)
  matches <- match_events(events, estimate$breaks, network)
  aside <- which(roles$role != "fitted")
  fit <- c(
    list(
      format_version = 5L, call = call, method = settings$method,
      data = network, K = as.integer(estimate$K), Q = ncol(estimate$loadings),
      segments = segments_table(estimate, network),
      breaks = breaks_table(estimate, network, matches),
      trend = trend_table(estimate$trend, network),
      season = season_table(estimate, labels),
      noise = list2DF(c(
        list(series = labels, specific = estimate$noise_variance),
        estimate$noise
      ))
    ),
    covariance_fields(estimate, labels),
    list(
      outliers = outliers_table(estimate$outliers, network),
      events = events_table(events, matches, estimate, network, settings$known),
      set_aside = list2DF(list(
        series = labels[aside], reason = roles$role[aside],
        original = labels[roles$source[aside]]
      ))
    ),
    estimate[c(
      "selection", "loglik", "df", "objective", "converged", "iterations"
    )],
    list(
      model = list(
        variance = estimate$variance,
        noise = if (estimate$correlated) "correlated" else "white",
        trend = !is.null(estimate$trend), season = as.double(estimate$periods),
        robust = settings$method != "em" && !isFALSE(settings$robust),
        share = groups, common = settings$common,
        scale = scale_name(estimate$ratio),
        field = estimate$field, ratio = estimate$ratio, whole_factors = TRUE
      ),
      settings = settings,
      changes = changes_table(estimate, network, settings)
    )
  )
  fit$diagnostics <- diagnostics_table(fit, estimate$findings)
  fit[c("decisions", "automatic")] <- list(no_decisions(network), list())
  fit$bounds <- estimate$bounds
  per_unit <- function(se) {
    stats::setNames(network$axis$steps_per_unit * nan_to_na(se), labels)
  }
  fit$correction_se <- per_unit(estimate$correction_se)
  fit$network_se <- per_unit(estimate$network_se)
  class(fit) <- "faseg"
  fit
}

# `fit$breaks`. `matches` has the numbers of the breaks that match a known
# event. The estimate has a break at each chromosome's start, which is left out.
breaks_table <- function(estimate, network, matches) {
  breaks <- estimate$breaks
  time <- network$time
  table <- list(
    series = colnames(network$values)[breaks$series],
    index = as.integer(breaks$index),
    before = time[breaks$index], time = time[breaks$row],
    shift = breaks$shift, se = breaks$se,
    lower = time[breaks$lower], upper = time[breaks$upper],
    known = seq_along(breaks$row) %in% matches,
    probability = breaks$probability
  )
  if (any(estimate$ratio)) {
    is_additive <- !estimate$ratio[table$series]
    table$factor <- replace(exp(breaks$shift), is_additive, NA)
  }
  table$chrom <- network$genome$chrom[breaks$row]
  table$decided <- logical(length(breaks$row))
  inside <- !crosses_boundary(network, breaks$index, breaks$row)
  list2DF(lapply(table, `[`, inside))
}

segments_table <- function(estimate, network) {
  span <- observed_spans(network$values)
  series <- rep(seq_along(estimate$levels), lengths(estimate$levels))
  begin <- span$first[series]
  begin[duplicated(series)] <- as.integer(estimate$breaks$row)
  end <- span$last[series]
  end[duplicated(series, fromLast = TRUE)] <- as.integer(estimate$breaks$index)
  table <- list(
    series = colnames(network$values)[series], begin = begin, end = end,
    from = network$time[begin], to = network$time[end],
    level = unlist(estimate$levels, use.names = FALSE)
  )
  table$chrom <- network$genome$chrom[begin]
  list2DF(lapply(table, `[`, !is.na(begin)))
}

trend_table <- function(trend, network) {
  steps <- network$axis$steps_per_unit
  list2DF(list(
    series = colnames(network$values)[seq_along(trend$slope)],
    trend = steps * as.double(trend$slope), se = steps * as.double(trend$se),
    linear = steps * as.double(trend$linear), own = steps * as.double(trend$own)
  ))
}

season_table <- function(estimate, labels) {
  cosine <- as.double(estimate$cosine)
  sine <- as.double(estimate$sine)
  list2DF(list(
    series = rep(labels, each = length(estimate$periods)),
    period = rep(as.double(estimate$periods), length(labels)),
    cosine = cosine, sine = sine, amplitude = sqrt(cosine^2 + sine^2)
  ))
}

# `fit$outliers`, with NA in `expected`, which with_expected() fills.
outliers_table <- function(outliers, network, reason = "outlier") {
  count <- length(outliers$row)
  list2DF(list(
    series = colnames(network$values)[outliers$series], row = outliers$row,
    time = network$time[outliers$row],
    value = network$values[cbind(outliers$row, outliers$series)],
    reason = rep_len(reason, count), expected = rep(NA_real_, count)
  ))
}

# The fit's `Sigma`, `Psi`, `B` (loadings) and `Z` (scores of the factors).
covariance_fields <- function(estimate, labels) {
  loadings <- estimate$loadings
  scores <- estimate$scores
  factors <- sprintf("F%d", seq_len(ncol(loadings)))
  dimnames(loadings) <- list(labels, factors)
  dimnames(scores) <- list(NULL, factors)
  fields <- list(Sigma = NULL, Psi = NULL, B = loadings, Z = scores)
  # Beyond 5,000 series, Sigma and Psi would take more than 400 MB.
  if (length(labels) <= 5000L) {
    specific <- diag(estimate$noise_variance, length(labels))
    dimnames(specific) <- list(labels, labels)
    fields$Psi <- specific
    fields$Sigma <- specific + tcrossprod(loadings)
  }
  fields
}

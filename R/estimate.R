# Runs the chosen estimator on the series that can be fitted. Its result, the
# "estimate", is a list in the form that fit_penalized() returns, whatever the
# method, and new_fit() makes the fit from it.

# The estimate for all the series, including those that were set aside.
# `network` is from on_scale(), `roles` from series_roles(), `groups` from
# share_groups() and `events` from place_events().
estimate_network <- function(network, roles, groups, events, settings,
                             control) {
  fitted <- which(roles$role == "fitted")
  whole <- network$values
  settings <- fitted_settings(settings, network, roles, groups, events)
  network <- only_series(network, fitted)
  values <- network$values
  estimate <- if (length(fitted) == 0L) {
    estimate_nothing(nrow(values))
  } else if (settings$method == "em") {
    estimate_by_em(values, network$time, settings$groups, settings, control)
  } else {
    fit_penalized(values, network, settings, control)
  }
  scale <- roles$scale[events$series]
  at_events <- function(x) as.double(x)[settings$event_places]
  estimate$events <- list(
    shift = scale * at_events(estimate$events$shift),
    se = abs(scale) * at_events(estimate$events$se)
  )
  extend_to_all(estimate, roles, whole)
}

# `settings`, with the groups, the trusted series and the known events added.
# They are numbered among the fitted series alone, as the estimator sees them.
fitted_settings <- function(settings, network, roles, groups, events) {
  fitted <- which(roles$role == "fitted")
  candidates <- event_candidates(events, match(roles$source, fitted))
  settings$groups <- group_numbers(groups[fitted])
  trusted <- roles$source[is_trusted(network, settings)]
  settings$trusted_columns <- which(fitted %in% trusted)
  settings$robust <- !isFALSE(settings$robust)
  settings[c("events", "event_places")] <- candidates[c("table", "of_event")]
  settings
}

# The network of on_scale(), with only these `columns`.
only_series <- function(network, columns) {
  if (length(columns) < ncol(network$values)) {
    for (name in c("values", "sigma", "is_dry")) {
      network[[name]] <- network[[name]][, columns, drop = FALSE]
    }
    network$ratio <- network$ratio[columns]
    network$groups <- network$groups[columns]
    network$variables <- lapply(network$variables, `[`, columns)
  }
  network
}

estimate_by_em <- function(values, time, groups, settings, control) {
  if (anyNA(values)) {
    cell <- arrayInd(which(is.na(values))[1L], dim(values))
    stop_em_lacks(
      paste0(
        "handle gaps, and series ", quote_labels(colnames(values)[cell[2L]]),
        " has no value at time ", format_time(time[cell[1L]])
      ),
      "Keep only the times at which every series is observed"
    )
  }
  simultaneous <- anyDuplicated(groups) > 0L
  if (simultaneous && max(groups) > 1L) {
    stop_em_lacks(
      "share breaks within groups", "Set `share` to \"all\" or \"none\""
    )
  }
  variance <- if (settings$variance == "series") "series" else "common"
  fit <- fit_em(
    values, settings$segments, settings$factors, variance, simultaneous, control
  )
  counts <- lengths(fit$ends) - 1L
  index <- unlist(fit$ends)
  index <- index[index < nrow(values)]
  unknown <- rep(NA_integer_, length(index))
  fit$breaks <- list(
    series = rep(seq_along(counts), counts), index = index, row = index + 1L,
    shift = unlist(lapply(fit$levels, diff)), se = unlist(fit$shift_se),
    lower = unknown, upper = unknown, probability = as.double(unknown)
  )
  fit$K <- if (simultaneous) counts[[1L]] + 1L else sum(counts + 1L)
  fit$variance <- variance
  c(fit, white_noise_terms(rowSums(fit$loadings^2) + fit$noise_variance))
}

# The fields of an estimate that only the penalized method finds, as they are
# for white noise of each series' `variance`, with no outliers or changes.
white_noise_terms <- function(variance) {
  none <- numeric(length(variance))
  list(
    correlated = FALSE, field = "general",
    correction_se = none + NA, network_se = none + NA,
    noise = list(
      white = variance, autoregressive = none, persistence = none,
      flicker = none, random_walk = none, smooth = none
    ),
    outliers = list(series = integer(), row = integer()),
    changes = no_changes(),
    findings = list(
      series = integer(), concern = character(), value = numeric()
    )
  )
}

# The estimate when every series is constant or empty.
estimate_nothing <- function(times) {
  rows <- integer()
  c(white_noise_terms(numeric()), list(
    breaks = list(
      series = rows, index = rows, row = rows, shift = numeric(),
      se = numeric(), lower = rows, upper = rows, probability = numeric()
    ),
    levels = list(), K = 0L, variance = "common",
    loadings = matrix(0, 0L, 0L), scores = matrix(0, times, 0L),
    noise_variance = numeric(), loglik = NA_real_, df = 0L,
    objective = numeric(), converged = TRUE, iterations = 0L,
    selection = data.frame(
      K = rows, Q = rows, loglik = numeric(), BIC = numeric(),
      selected = logical()
    )
  ))
}

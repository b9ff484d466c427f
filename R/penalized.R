# `method = "penalized"`, the default: checks the settings against the data,
# translates them for the core, and labels what the core returns.

# The estimate (see estimate.R) for `values`, which has a column per series and
# NA at gaps.
fit_penalized <- function(values, network, settings, control) {
  limit <- min(control$max_segments, nrow(values))
  check_segment_range(
    settings$segments, max(settings$groups), limit, nrow(values)
  )
  factor_candidates(settings$factors, dim(values))
  check_forced_room(values, settings, limit)
  check_min_length(settings$min_length, values)
  check_has_neighbours(settings, values)
  collect_garbage(values)
  fit <- call_core(
    core_penalized,
    values = core_values(network), errors = stated_errors(network$sigma),
    positions = as.integer(network$position),
    settings = core_settings(network, settings, control), control = control
  )
  label_penalized(fit, values, network)
}

# The network's values as the core takes them. A zero amount on the ratio scale
# is -Inf, its logarithm, so that the core can tell a dry day from a gap.
core_values <- function(network) {
  values <- network$values
  if (!is.double(values)) storage.mode(values) <- "double"
  if (any(network$ratio)) values[which(network$is_dry)] <- -Inf
  values
}

# The settings as the core takes them: a list of numeric vectors, with times in
# steps of the grid. An empty vector leaves that choice to the core.
core_settings <- function(network, settings, control) {
  position <- network$position
  choice <- function(given, yes) if (given != "auto") given == yes
  events <- settings$events
  terms <- c(terms_to_fit(settings, network), changes_to_fit(settings$changes))
  lapply(c(terms, list(
    segments = sort(unique(settings$segments)),
    factors = sort(unique(settings$factors)),
    series_variance = choice(settings$variance, "series"),
    groups = settings$groups,
    correlated = choice(settings$noise, "correlated"),
    longest_burst = if (!settings$robust) 0L else longest_burst(network),
    field = match(known_field(settings, network), field_names),
    trusted = settings$trusted_columns,
    boundaries = position[network$boundaries],
    signal = settings$common == "signal",
    ratio = which(network$ratio),
    variables = variable_numbers(network, network$ratio),
    stations = station_numbers(network),
    min_length = settings$min_length,
    max_segments = min(control$max_segments, length(position)),
    penalty = settings$penalty,
    event_series = events$series,
    event_rows = position[events$row],
    event_forced = events$forced,
    tolerance = control$tolerance,
    max_iterations = c(control$max_iterations, 500L)[[1L]]
  )), as.double)
}

# The number of each series' station. The components of a GNSS station count as
# one piece of evidence for an event. In other fields each series is a station.
station_numbers <- function(network) {
  if (!identical(network$field, "gnss")) {
    return(seq_len(ncol(network$values)))
  }
  group_numbers(series_stations(list(data = network))$station)
}

# The values' standard errors as a matrix of doubles, which is empty without
# any.
stated_errors <- function(sigma) {
  if (is.null(sigma)) matrix(0, 0L, 0L) else sigma + 0
}

# The longest run of values that counts as outliers and not as a segment. A GNSS
# receiver's faults last days, so daily data allow 5. Elsewhere four points can
# be a segment, and in a genome two.
longest_burst <- function(network) {
  if (identical(network$field, "genome")) {
    1L
  } else if (is_daily_or_finer(network$axis)) {
    5L
  } else {
    3L
  }
}

# TRUE or FALSE for each of `change_kinds`, or NULL to leave them to the core.
changes_to_fit <- function(changes) {
  if (!identical(changes, "auto")) {
    as.list(stats::setNames(change_kinds %in% changes, change_kinds))
  }
}

check_min_length <- function(min_length, values) {
  longest <- if (!is.null(min_length)) max(colSums(!is.na(values)))
  if (isTRUE(min_length > 1L && 2 * min_length > longest)) {
    stop_faseg(
      "`min_length` is ", min_length, ", which leaves no room for a break: ",
      "the longest series has ", count_of(longest, "observation"),
      ". Set it to ", longest %/% 2L, " or less."
    )
  }
}

check_has_neighbours <- function(settings, values) {
  if (settings$common == "signal" && ncol(values) < 2L) {
    stop_faseg(
      "`common = \"signal\"` compares each series with the others, and `x` ",
      "has only one that varies. Add its neighbours, or leave out `common`."
    )
  }
}

# Stops if the forced events cut a group into segments shorter than
# `min_length`, or into more than `limit`.
check_forced_room <- function(values, settings, limit) {
  forced <- lapply(settings$events, `[`, settings$events$forced)
  for (group in unique(settings$groups[forced$series])) {
    members <- which(settings$groups == group)
    observed <- which(rowSums(!is.na(values[, members, drop = FALSE])) > 0L)
    ends <- findInterval(forced$row[forced$series %in% members] - 1L, observed)
    sizes <- diff(sort(unique(c(0L, ends, length(observed)))))
    if (any(min(sizes) < settings$min_length, length(sizes) > limit)) {
      stop_faseg(
        "The forced events in `known` cut series ",
        quote_labels(colnames(values)[members]), " into ", length(sizes),
        " segments, the shortest of ", count_of(min(sizes), "observation"),
        ". Lower `min_length`, raise `max_segments`, or force fewer events."
      )
    }
  }
}

# The result of core_penalized(), as an estimate.
label_penalized <- function(fit, values, network) {
  series <- label_estimates(fit$series, values, network)
  if (all(is.nan(fit$series$trend$slope))) {
    series["trend"] <- list(NULL)
  }
  fit$field <- field_names[[fit$field]]
  fit$events <- list2DF(lapply(fit$events, nan_to_na))
  tried <- fit$selection
  fit$selection <- list2DF(list(
    K = rep(fit$K, length(tried$Q)), Q = tried$Q, variance = tried$variance,
    loglik = tried$loglik, BIC = 2 * tried$loglik - tried$penalty,
    selected = tried$Q == ncol(fit$loadings) & tried$variance == fit$variance
  ))
  c(fit[names(fit) != "series"], series)
}

# The core's results by series (`fit`) as tables of breaks, outliers and so on,
# with rows of the data in the place of steps of the grid.
label_estimates <- function(fit, values, network) {
  position <- network$position
  row_of <- function(steps) {
    if (position[[length(position)]] == length(position)) {
      return(as.integer(steps))
    }
    findInterval(steps, position)
  }
  columns <- seq_len(ncol(values))
  # On the ratio scale no outliers are listed. An extreme amount is kept from
  # making a break, but it is a true value all the same.
  fit$outliers[network$ratio[colnames(values)]] <- list(integer())
  fit$outliers <- list2DF(list(
    series = rep(columns, lengths(fit$outliers)),
    row = row_of(unlist(fit$outliers))
  ))
  series <- rep(columns, lengths(fit$levels) - 1L)
  row <- row_of(fit$breaks$row)
  fit$breaks <- list2DF(list(
    series = series, index = previous_rows(values, series, row), row = row,
    shift = unlist(lapply(fit$levels, diff)), se = fit$breaks$se,
    lower = row_of(fit$breaks$lower), upper = row_of(fit$breaks$upper),
    probability = fit$breaks$probability
  ))
  without <- is.nan(fit$trend$slope)
  fit$trend <- lapply(fit$trend, nan_to_na)
  slopes <- c("slope", "linear", "own")
  fit$trend[slopes] <- lapply(fit$trend[slopes], replace, without, 0)
  is_cosine <- seq_len(nrow(fit$waves)) %% 2L == 1L
  fit$cosine <- fit$waves[is_cosine, , drop = FALSE]
  fit$sine <- fit$waves[!is_cosine, , drop = FALSE]
  fit$waves <- NULL
  fit$noise <- list2DF(fit$noise)
  fit
}

# The last row before each of `rows` at which its series is observed.
previous_rows <- function(values, series, rows) {
  rows <- rows - 1L
  open <- seq_along(rows)
  while (length(open) > 0L) {
    open <- open[is.na(values[cbind(rows[open], series[open])])]
    rows[open] <- rows[open] - 1L
  }
  rows
}

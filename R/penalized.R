# The default estimator, on a matrix with a column per series and NA at gaps.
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

# The log of a dry day is minus infinity, which the core tells from a gap.
core_values <- function(network) {
  values <- network$values
  if (!is.double(values)) storage.mode(values) <- "double"
  if (any(network$ratio)) values[which(network$is_dry)] <- -Inf
  values
}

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

# Only GNSS stations have several series that are one witness of an event.
station_numbers <- function(network) {
  if (!identical(network$field, "gnss")) {
    return(seq_len(ncol(network$values)))
  }
  group_numbers(series_stations(list(data = network))$station)
}

stated_errors <- function(sigma) {
  if (is.null(sigma)) matrix(0, 0L, 0L) else sigma + 0
}

# A receiver's bad spell lasts days. Elsewhere four points can be a segment, and
# in a genome two.
longest_burst <- function(network) {
  if (identical(network$field, "genome")) {
    1L
  } else if (network$axis$kind %in% c("daily", "subdaily")) {
    5L
  } else {
    3L
  }
}

# TRUE, FALSE, or NULL to leave each kind to the core.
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
    loglik = tried$loglik, BIC = 2 * tried$loglik - tried$price,
    selected = tried$Q == ncol(fit$loadings) & tried$variance == fit$variance
  ))
  c(fit[names(fit) != "series"], series)
}

# What the core says of each series, with rows in the place of steps.
label_estimates <- function(fit, values, network) {
  position <- network$position
  row_of <- function(steps) {
    if (position[[length(position)]] == length(position)) {
      return(as.integer(steps))
    }
    findInterval(steps, position)
  }
  columns <- seq_len(ncol(values))
  # An extreme amount makes no break, but it is a true value all the same.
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

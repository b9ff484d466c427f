# Checks the arguments of faseg(), and makes of them the `settings` that a fit
# stores.

# Checks the arguments of faseg() that don't depend on the data. The result is
# stored in the fit, and update() passes it back. `robust` is NULL if not given.
check_settings <- function(given) {
  choose <- function(arg) {
    check_choice(given[[arg]], eval(formals(faseg)[[arg]]), arg)
  }
  checked <- list(
    method = choose("method"),
    segments = check_candidates(given$segments, "segments", min = 1L),
    factors = check_candidates(given$factors, "factors", min = 0L),
    variance = choose("variance"),
    trend = check_term(given$trend, "trend", "\"auto\", TRUE or FALSE"),
    season = check_season(given$season),
    noise = choose("noise"),
    known = check_known(given$known),
    min_length = if (!is.null(given$min_length)) {
      check_count(given$min_length, "min_length", min = 1L)
    },
    penalty = check_penalty(given$penalty),
    common = choose("common"),
    scale = choose("scale"),
    changes = check_changes(given$changes),
    field = choose("field"),
    bounds = check_bounds(given$bounds),
    trusted = check_trusted(given$trusted),
    # Threads and progress belong to the machine, and change no result.
    control = given$control[c("tolerance", "max_iterations", "max_segments")]
  )
  given[names(checked)] <- checked
  if (given$method == "em") {
    refuse_beyond_em(given)
  }
  given
}

field_names <- c("general", "gnss", "climate", "genome")

# `network$field`: the field that was `asked` for or, under "auto", the one
# `shown` by the table's layout. It is only ever "gnss", "genome" or NULL.
choose_field <- function(asked, shown) {
  if (asked == "auto") shown else if (asked %in% c("gnss", "genome")) asked
}

check_candidates <- function(x, arg, min) {
  if (is.null(x)) {
    return(NULL)
  }
  if (!is.numeric(x) || length(x) == 0L) {
    stop_argument(arg, "NULL, or one or more whole numbers", x)
  }
  sort(unique(vapply(x, check_count, 0L, arg, min = min, USE.NAMES = FALSE)))
}

check_penalty <- function(penalty) {
  if (identical(penalty, Inf)) {
    return(penalty)
  }
  check_number(penalty, "penalty", min = 0, strict = TRUE)
}

change_kinds <- c(
  "slope", "decay", "transient", "season", "value", "occurrence"
)

check_changes <- function(changes) {
  is_listed <- is.character(changes) && all(changes %in% change_kinds)
  if (!identical(changes, "auto") && !isFALSE(changes) && !is_listed) {
    stop_argument("changes", paste(
      "\"auto\", FALSE, or some of", quote_labels(change_kinds)
    ), changes)
  }
  as.vector(changes)
}

check_term <- function(x, arg, wanted) {
  if (!identical(x, "auto") && !isTRUE(x) && !isFALSE(x)) {
    stop_argument(arg, wanted, x)
  }
  as.vector(x)
}

check_season <- function(season) {
  wanted <- "\"auto\", TRUE, FALSE, or periods of at least 2 time steps"
  if (!is.numeric(season) || length(season) == 0L) {
    return(check_term(season, "season", wanted))
  }
  bad <- which(!is.finite(season) | season < 2)
  if (length(bad) > 0L) {
    stop_argument("season", wanted, season[[bad[1L]]])
  }
  if (length(unique(season)) > 200L) {
    stop_faseg(
      "`season` has ", count_of(length(unique(season)), "period"), ", above ",
      "the limit of 200. Keep those of the strongest cycles."
    )
  }
  unique(as.double(season))
}

# Stops if `settings` ask for something that `method = "em"` cannot do.
refuse_beyond_em <- function(settings) {
  asked <- c(
    trend = isTRUE(settings$trend),
    season = isTRUE(settings$season) || is.numeric(settings$season),
    noise = settings$noise == "correlated",
    robust = isTRUE(settings$robust),
    known = !is.null(settings$known),
    min_length = any(settings$min_length > 1L),
    penalty = settings$penalty != 1,
    common = settings$common == "signal",
    scale = settings$scale == "ratio",
    sigma = !is.null(settings$sigma) && !isFALSE(settings$sigma),
    changes = any(settings$changes %in% change_kinds),
    field = !settings$field %in% c("auto", "general"),
    trusted = !is.null(settings$trusted)
  )
  lacks <- c(
    trend = "fit a trend", season = "fit a season",
    noise = "fit noise correlated in time", robust = "screen outliers",
    known = "use known events", min_length = "keep a minimum segment length",
    penalty = "change the penalty of a break",
    common = "keep what the series share", scale = "fit ratios",
    sigma = "weight the observations", changes = "fit changes besides steps",
    field = "use a field's priors", trusted = "keep a series free of breaks"
  )
  if (any(asked)) {
    arg <- names(which(asked))[1L]
    stop_em_lacks(lacks[[arg]], paste0("Leave out `", arg, "`"))
  }
}

stop_em_lacks <- function(ability, remedy) {
  stop_faseg(
    "`method = \"em\"` cannot ", ability, ". ", remedy,
    ", or use `method = \"penalized\"`."
  )
}

# The field whose priors apply, as far as the settings and the table's layout
# tell. NULL leaves the core to recognise climate stations by their values.
known_field <- function(settings, network) {
  if (settings$field != "auto") {
    return(settings$field)
  }
  is_climate <- settings$common == "signal" && network$axis$unit == "year"
  c(network$field, if (is_climate) "climate")[1L]
}

# Checks a list of arguments that are meant for many calls of faseg(), so that a
# mistake stops the caller once and does not fail every fit.
check_fit_arguments <- function(arguments) {
  allowed <- setdiff(names(formals(faseg)), c("x", "control"))
  if (sum(unique(names(arguments)) %in% allowed) < length(arguments)) {
    stop_faseg(
      "Each further argument must be named after a different one of ",
      "`faseg()`: ", quote_labels(allowed, most = Inf), "."
    )
  }
  given <- lapply(formals(faseg)[setdiff(allowed, "robust")], eval)
  given[names(arguments)] <- arguments
  check_settings(given)
  arguments
}

# Stops unless every K in `segments` is possible for `signals` separately
# segmented series or groups, each of `times` rows and at most `limit` segments.
check_segment_range <- function(segments, signals, limit, times) {
  if (any(segments < signals)) {
    stop_faseg(
      "`segments` counts the segments of all series together, so it must be ",
      "at least ", signals, ", not ", min(segments), "."
    )
  }
  if (any(segments > signals * as.double(limit))) {
    stop_faseg(
      "`segments` must be at most ", signals * limit, ", not ", max(segments),
      ": a series ",
      if (limit < times) "may have `max_segments` = " else "has only ", limit,
      if (limit < times) " segments." else " points."
    )
  }
}

# The numbers of factors to try: `factors` once checked, or else 0 up to at most
# 5. `size` is the number of rows and the number of series.
factor_candidates <- function(factors, size) {
  # With more, the factors would fit the residuals exactly.
  most <- max(0L, min(size[[2L]] - 1L, size[[1L]] - 2L))
  if (is.null(factors)) {
    return(0:min(most, size[[1L]] %/% 4L, 5L))
  }
  if (any(factors > most)) {
    stop_faseg(
      "`factors` must be at most ", most, " for ", size[[2L]], " series of ",
      size[[1L]], " points, not ", max(factors), "."
    )
  }
  sort(unique(as.integer(factors)))
}

# F_FASeg(), which keeps the interface of FASeg 0.1.9 for existing scripts. It
# checks its long table and its limits, runs the paper's EM in the core, and
# returns the result in that release's form.

#' Joint segmentation with the interface of FASeg 0.1.9
#'
#' Fits the factor model of Collilieux, Lebarbier and Robin by their EM
#' algorithm. Scripts written for FASeg 0.1.9 run unchanged and get the same
#' segments. For new work use [faseg()], which needs no limits and allows for
#' gaps, trends and noise correlated in time.
#'
#' With `selection = TRUE`, every number of segments from `M` to `multiKmax` is
#' fitted with every number of factors from 1 to `qmax`. BIC picks the number of
#' factors for each number of segments, and the modified BIC picks among those.
#' A `multiKmax` above `M * uniKmax` is lowered to it.
#'
#' The iterations stop by the rule of FASeg 0.1.9, which depends on rounding, so
#' the estimates of the two packages can differ by a few percent. The fit uses
#' `getOption("FASeg.threads", 2)` threads.
#'
#' @param Y A data frame with the columns `series`, `position` and `signal`,
#'   in any row order. Each of the `M` series has a value at each of the same
#'   `n` positions. Series and positions may be numbers, names or dates: the
#'   result numbers them in sorted order (a factor's by its levels, names as in
#'   the C locale).
#' @param uniKmax The most segments in one series.
#' @param multiKmax The most segments in all series together, or their exact
#'   number when `selection = FALSE`.
#' @param qmax The most factors, or their exact number when
#'   `selection = FALSE`. 0 means independent series.
#' @param selection Whether to choose the numbers of segments and factors.
#' @param WithoutCorr Whether independent series compete in the selection.
#' @return A list:
#'   * `SelectedK`, `Selectedq`: the numbers of segments and of factors.
#'   * `SelectedSeg`: a data frame with a row per segment, giving its `series`,
#'     its first and last positions `begin` and `end`, and its `mean`.
#'   * `SelectedSigma`: the `M` by `M` covariance between the series.
#'   * `SelectedPsi`: its diagonal part, a multiple of the identity.
#'   * `SelectedB`, `SelectedZ`: the loadings and the factors, a column per
#'     factor. The sign of each column is arbitrary.
#'
#'   The last four are `NULL` when there is no factor.
#' @references Collilieux, X., Lebarbier, E. and Robin, S. (2015). A factor
#'   model approach for the joint segmentation with between-series correlation.
#'   \doi{10.48550/arXiv.1505.05660}
#' @examples
#' data(Y)
#' fit <- F_FASeg(Y, uniKmax = 5, multiKmax = 15, qmax = 1)
#' fit$SelectedSeg
#' cov2cor(fit$SelectedSigma)
#' @export
# nolint start: object_name_linter.
F_FASeg <- function(Y, uniKmax, multiKmax, qmax = M - 1, selection = TRUE,
                    WithoutCorr = FALSE) {
  values <- original_values(Y)
  M <- ncol(values)
  # nolint end
  selection <- check_flag(original_flag(selection), "selection")
  independent <- check_flag(original_flag(WithoutCorr), "WithoutCorr")
  limit <- original_count(uniKmax, "uniKmax", 1L, is_limit = TRUE)
  total <- original_count(multiKmax, "multiKmax", 1L, is_limit = selection)
  factors <- original_count(qmax, "qmax", 0L, is_limit = selection)
  check_original_limits(dim(values), limit, total, factors, selection)
  if (selection) {
    total <- M:min(total, M * as.double(limit))
    factors <- c(if (independent || factors == 0L) 0L, seq_len(factors))
  }
  fit <- call_core(
    core_em,
    values = values, segments = total, factors = factors,
    series_variance = FALSE, simultaneous = FALSE, max_segments = limit,
    max_iterations = 1000L, tolerance = NULL, control = faseg_control()
  )
  result <- original_result(fit)
  # FASeg 0.1.9 hands fixed numbers back in the type that they came in.
  if (!selection) result[c("SelectedK", "Selectedq")] <- list(multiKmax, qmax)
  result
}

# Checks a count. An upper limit is rounded down first, because scripts compute
# limits such as n / 10, which need not be whole.
original_count <- function(x, arg, min, is_limit) {
  if (is_limit && is_number(x) && x > min) x <- floor(x)
  check_count(x, arg, min)
}

# Turns 0 and 1 into FALSE and TRUE, since scripts pass them for flags.
original_flag <- function(x) {
  if (is_number(x) && x %in% 0:1) x == 1 else x
}

# `size` is the number of times and of series. `limit`, `total` and `factors`
# are the arguments `uniKmax`, `multiKmax` and `qmax`.
check_original_limits <- function(size, limit, total, factors, selection) {
  series <- size[[2L]]
  if (limit > size[[1L]]) {
    wanted <- paste0("at most the length of a series, ", size[[1L]])
    stop_argument("uniKmax", wanted, limit)
  }
  if (total < series) {
    wanted <- paste0("at least the number of series, ", series)
    stop_argument("multiKmax", wanted, total)
  }
  if (!selection && total > series * as.double(limit)) {
    wanted <- paste0(
      "at most `uniKmax` times the number of series, ", series * limit,
      ", when `selection = FALSE`"
    )
    stop_argument("multiKmax", wanted, total)
  }
  if (factors >= series) {
    wanted <- paste0("less than the number of series, ", series)
    stop_argument("qmax", wanted, factors)
  }
}

original_result <- function(fit) {
  begins <- lapply(fit$ends, function(ends) c(0, ends[-length(ends)]) + 1)
  segments <- list2DF(list(
    series = as.double(rep(seq_along(fit$ends), lengths(fit$ends))),
    begin = unlist(begins),
    end = as.double(unlist(fit$ends)),
    mean = unlist(fit$levels)
  ))
  correlated <- ncol(fit$loadings) > 0L
  psi <- if (correlated) diag(fit$noise_variance)
  list(
    SelectedK = nrow(segments),
    Selectedq = ncol(fit$loadings),
    SelectedSeg = segments,
    SelectedSigma = if (correlated) tcrossprod(fit$loadings) + psi,
    SelectedPsi = psi,
    SelectedB = if (correlated) fit$loadings,
    SelectedZ = if (correlated) fit$scores
  )
}

# The long table of F_FASeg() as a matrix, with a column per series.
original_values <- function(table) {
  check_original_columns(table)
  series <- table[["series"]]
  position <- table[["position"]]
  sorted <- order(series, position, method = "radix")
  if (is.unsorted(sorted)) {
    series <- series[sorted]
    position <- position[sorted]
  }
  if (!is_full_grid(series, position)) stop_off_grid(series, position)
  values <- as.double(table[["signal"]])[sorted]
  times <- sum(series == series[1L])
  dim(values) <- c(times, length(values) / times)
  values
}

check_original_columns <- function(table) {
  columns <- c("series", "position", "signal")
  if (!is.data.frame(table)) {
    wanted <- "a data frame with the columns `series`, `position` and `signal`"
    stop_argument("Y", wanted, table)
  }
  absent <- setdiff(columns, names(table))
  if (length(absent) > 0L) {
    stop_faseg(
      "`Y` needs the columns `series`, `position` and `signal`, and lacks ",
      quote_labels(absent), ". Rename its columns, or use `faseg()`, ",
      "which takes other layouts."
    )
  }
  if (nrow(table) == 0L) stop_faseg("`Y` has no rows.")
  for (column in columns) check_original_column(table[[column]], column)
  signal <- table[["signal"]]
  if (!is.numeric(signal)) stop_argument("Y$signal", "numeric", signal)
  if (any(is.infinite(signal))) {
    stop_faseg(
      "`Y$signal` is infinite in row ", which(is.infinite(signal))[[1L]],
      ". Correct it, or make it NA and use `faseg()`, which allows gaps."
    )
  }
}

check_original_column <- function(values, column) {
  arg <- paste0("Y$", column)
  plain <- is.atomic(values) && !is.complex(values) && !is.raw(values)
  if (!(plain || inherits(values, "POSIXlt")) || NCOL(values) > 1L) {
    stop_argument(arg, "a column of numbers, names or dates", values)
  }
  if (anyNA(values)) {
    stop_faseg(
      "`", arg, "` is missing in row ", which(is.na(values))[[1L]], ". ",
      if (column == "signal") gaps_remedy() else "Fill it in or drop the row."
    )
  }
}

# Whether the sorted rows hold each series once at each position.
is_full_grid <- function(series, position) {
  times <- sum(series == series[1L])
  if (length(series) %% times != 0L) {
    return(FALSE)
  }
  first <- seq.int(1L, length(series), by = times)
  grid <- position[seq_len(times)]
  all(series[first] == series[first + times - 1L]) &&
    all(position == grid) &&
    !anyDuplicated(series[first]) &&
    !any(grid[-1L] == grid[-times])
}

# Stops, and names a position that a series repeats or lacks.
stop_off_grid <- function(series, position) {
  last <- length(series)
  again <- series[-1L] == series[-last] & position[-1L] == position[-last]
  if (any(again)) {
    row <- which(again)[[1L]]
    stop_faseg(
      "Series ", quote_labels(series[row]), " of `Y` has position ",
      as.character(position[row]), " more than once. Keep one row for it."
    )
  }
  grid <- unique(position)
  labels <- unique(series)
  short <- labels[which.min(tabulate(match(series, labels)))]
  held <- position[series == short]
  stop_faseg(
    "The series of `Y` must have the same positions, but series ",
    quote_labels(short), " has ", length(held), " of ", length(grid),
    " and lacks position ", as.character(grid[!grid %in% held][1L]), ". ",
    gaps_remedy()
  )
}

gaps_remedy <- function() {
  "`F_FASeg()` needs complete series: use `faseg()`, which allows gaps."
}

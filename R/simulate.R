# faseg_simulate(): draws a network with known breaks, after checking its
# arguments (the `design`). simulate-draw.R draws the parts.

#' Simulate a network with known breaks
#'
#' Draws correlated series with breaks in their means. The defaults give the
#' design of Collilieux, Lebarbier and Robin (2015). The last six arguments
#' turn it into something like a GNSS network.
#'
#' @section The paper's design:
#' Each series has a Poisson number of breaks at uniform positions. Its mean
#' alternates between 0 and a value drawn from -2, -1, 1 and 2. The stations are
#' standard Gaussian points in the plane, and two at distance \eqn{d} have
#' covariance \eqn{\sigma^2 (1 - \alpha) \rho^d}. Each has variance
#' \eqn{\sigma^2}.
#'
#' `"student"` errors are multivariate Student with that covariance. With
#' `"wishart"`, each time has its own covariance, drawn from a Wishart
#' distribution. The paper does not state its scale: here its mean is
#' \eqn{\Sigma}.
#'
#' @param n The length of each series.
#' @param n_series The number of series (the paper's M), or of stations if
#'   there are `components`.
#' @param sigma The standard deviation of the white noise.
#' @param rho The correlation's decay over a unit of distance, from 0 to 1.
#' @param alpha The share of the variance that is each series' own.
#' @param mean_breaks The mean number of breaks in a series. `NULL` is the
#'   paper's choice: 3 up to `n = 50`, and 5 beyond.
#' @param errors The distribution of the white noise.
#' @param df The degrees of freedom of `"student"` (above 2) or `"wishart"`
#'   errors.
#' @param shifts Sizes from which each shift is drawn, with a random sign. The
#'   shifts then add up, where the paper's means return to 0.
#' @param start The first date of daily series.
#' @param trend The standard deviation of the series' slopes, per year. It needs
#'   `start`.
#' @param season The amplitude of an annual cycle with a random phase in each
#'   series. A semi-annual one of half that amplitude comes with it. It needs
#'   `start`.
#' @param flicker The size of added flicker noise, as a multiple of `sigma`: the
#'   standard deviation of the white noise from which it is filtered. It has
#'   the same correlation between series, and so a common part.
#' @param components Named scales, such as `c(east = 1, north = 1, up = 3)`.
#'   Each station gets a series for each, with its noise, shifts, trend and
#'   season multiplied by that scale. They break at the same times, and are
#'   otherwise independent.
#' @return A list:
#'   * `data`, for [faseg()]: a matrix; with `start`, a wide data frame; with
#'     `components`, a long one like that of [read_gnss()].
#'   * `breaks`: a data frame of `series`, `index` (the last observation at the
#'     old level), `time` (the first at the new one) and `shift`.
#'   * `mean`: the matrix of true means, with trend and season.
#'   * `Sigma`: the covariance of the white noise.
#'   * `K` and `Q`: the total number of segments, and the number of factors that
#'     `Sigma` needs. As in the paper that is one less than the number of
#'     series, or 0 when they are independent.
#'   * `trend`: each series' slope per year.
#'   * `coordinates`: a data frame of `station`, `longitude` and `latitude`, on
#'     which a unit of distance is about 111 km.
#' @references Collilieux, X., Lebarbier, E. and Robin, S. (2015). A factor
#'   model approach for the joint segmentation with between-series correlation.
#'   \doi{10.48550/arXiv.1505.05660}
#' @seealso [faseg_score()] to compare a fit with the truth, and [faseg_study()]
#'   to repeat that over a design.
#' @examples
#' set.seed(1)
#' network <- faseg_simulate(n_series = 4)
#' network$breaks
#' matplot(network$data, type = "l", lty = 1)
#'
#' gnss <- faseg_simulate(
#'   n = 1500, n_series = 5, sigma = 1, mean_breaks = 1, shifts = c(4, 8),
#'   start = "2015-01-01", trend = 5, season = 1.5, flicker = 0.7,
#'   components = c(east = 1, north = 1, up = 3)
#' )
#' head(gnss$data)
#' @export
faseg_simulate <- function(n = 100, n_series = 10, sigma = 0.2, rho = 0.8,
                           alpha = 0.2, mean_breaks = NULL,
                           errors = c("gaussian", "student", "wishart"),
                           df = NULL, shifts = NULL, start = NULL, trend = 0,
                           season = 0, flicker = 0, components = NULL) {
  design <- check_design(as.list(environment()))
  stations <- paste0("s", seq_len(design$n_series))
  places <- matrix(stats::rnorm(2L * design$n_series), ncol = 2L)
  covariance <- spatial_covariance(places, design)
  ends <- lapply(stations, function(station) {
    count <- min(stats::rpois(1L, design$mean_breaks), design$n - 1L)
    sort(sample.int(design$n - 1L, count))
  })
  scales <- if (is.null(design$components)) 1 else design$components
  parts <- lapply(scales, draw_component, ends, covariance, design)
  truth <- join_components(parts, stations, names(scales))
  count <- length(truth$trend)
  time <- seq_len(design$n)
  if (!is.null(design$start)) {
    time <- design$start + time - 1L
  }
  ends <- rep(ends, each = length(scales))
  index <- unlist(ends)
  covariance <- kronecker(covariance, diag(scales^2, length(scales)))
  dimnames(covariance) <- rep(list(colnames(truth$mean)), 2L)
  coordinates <- data.frame(
    station = stations,
    longitude = 10 + places[, 1L] * sqrt(2), latitude = 45 + places[, 2L]
  )
  list(
    data = simulated_data(truth$values, time, design, coordinates),
    breaks = data.frame(
      series = rep(colnames(truth$mean), lengths(ends)), index = index,
      time = time[index + 1L], shift = truth$shifts
    ),
    mean = truth$mean,
    Sigma = covariance,
    K = count + length(index),
    Q = if (design$rho == 0 || design$alpha == 1) 0L else count - 1L,
    trend = truth$trend,
    coordinates = coordinates
  )
}

# Joins the `parts` of draw_component(), one per component, so that each
# station's components are adjacent columns.
join_components <- function(parts, stations, components) {
  by_station <- order(rep(seq_along(stations), length(parts)))
  labels <- rep(stations, each = length(parts))
  if (!is.null(components)) {
    labels <- paste(labels, components, sep = ".")
  }
  gather <- function(field, bind) {
    do.call(bind, unname(lapply(parts, `[[`, field)))
  }
  columns <- function(field) {
    `colnames<-`(gather(field, cbind)[, by_station, drop = FALSE], labels)
  }
  list(
    values = columns("values"),
    mean = columns("mean"),
    shifts = unlist(gather("shifts", c)[by_station]),
    trend = stats::setNames(gather("trend", c)[by_station], labels)
  )
}

simulated_data <- function(values, time, design, coordinates) {
  scales <- design$components
  if (is.null(scales)) {
    return(if (is.null(design$start)) values else data.frame(time, values))
  }
  table <- data.frame(
    station = rep(coordinates$station, each = design$n * length(scales)),
    component = rep(names(scales), each = design$n),
    time = time,
    value = c(values),
    sigma = rep(design$sigma * unname(scales), each = design$n)
  )
  structure(table, coordinates = coordinates)
}

# Checks the arguments of faseg_simulate(), given as a list.
check_design <- function(design) {
  design$n <- check_count(design$n, "n", min = 2L)
  design$n_series <- check_count(design$n_series, "n_series", min = 1L)
  check_number(design$sigma, "sigma", min = 0, strict = TRUE)
  check_number(design$rho, "rho", min = 0, max = 1)
  check_number(design$alpha, "alpha", min = 0, max = 1)
  if (is.null(design$mean_breaks)) {
    design$mean_breaks <- if (design$n <= 50L) 3 else 5
  }
  for (arg in c("mean_breaks", "trend", "season", "flicker")) {
    check_number(design[[arg]], arg, min = 0)
  }
  design$errors <- check_choice(
    design$errors, c("gaussian", "student", "wishart"), "errors"
  )
  check_df(design$df, design$errors)
  check_sizes(design$shifts, "shifts")
  check_components(design$components)
  design["start"] <- list(check_start(design))
  design
}

check_df <- function(df, errors) {
  if (errors != "gaussian") {
    check_number(df, "df", min = 2 * (errors == "student"), strict = TRUE)
  } else if (!is.null(df)) {
    stop_faseg(
      "`df` does not apply to Gaussian errors. Set `errors` to \"student\" or ",
      "\"wishart\", or leave `df` out."
    )
  }
}

check_sizes <- function(sizes, arg) {
  positive <- is.numeric(sizes) && all(is.finite(sizes) & sizes > 0)
  if (!is.null(sizes) && (length(sizes) == 0L || !positive)) {
    stop_argument(arg, "one or more positive numbers", sizes)
  }
}

check_components <- function(components) {
  check_sizes(components, "components")
  labels <- setdiff(names(components), c("", NA))
  if (length(labels) != length(components)) {
    stop_faseg(
      "Each of `components` needs a name of its own, as in ",
      "c(east = 1, north = 1, up = 3)."
    )
  }
}

check_start <- function(design) {
  start <- design$start
  if (is.null(start)) {
    if (design$trend > 0 || design$season > 0) {
      stop_faseg(
        "`trend` and `season` are per year, so they need dates. Give the ",
        "first one in `start`, such as \"2015-01-01\"."
      )
    }
    return(NULL)
  }
  date <- if (is_string(start)) parse_iso(start, "UTC") else start
  if (!inherits(date, "Date") || length(date) != 1L || !is.finite(date)) {
    stop_argument("start", "one date, such as \"2015-01-01\"", start)
  }
  date
}

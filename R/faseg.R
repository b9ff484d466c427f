# faseg(), the package's main function. It checks the arguments, reads the data,
# and leaves the stages of the fit to fit_network().

#' Find the breaks in correlated series
#'
#' Finds the times at which the mean of each series shifts. The series are
#' fitted together: what they have in common is described by a few hidden
#' factors, so that a shared wiggle is not taken for a break and a small break
#' stands out against the other series. The defaults need no tuning.
#'
#' @section The model:
#' Series \eqn{m} at time \eqn{t} is a level that is constant between its own
#' breaks, plus the trend, the cycles and the other changes that it needs, plus
#' noise. The noise of the \eqn{M} series has covariance \eqn{\Sigma = BB' +
#' \Psi}, where \eqn{B} holds the loadings of \eqn{Q} factors and \eqn{\Psi} is
#' diagonal. Each factor and each series' own noise may be white or slow, so
#' there is one such \eqn{\Sigma} for each time scale. A series' variance may
#' change in spells, steadily or with the season. \eqn{K} is the number of
#' segments in all series together.
#'
#' @section The two methods:
#' `"penalized"` takes every argument. A series often has rival models: steps
#' in white noise, wandering noise with no step, or a line that bends. Each
#' model gets its own best breaks, given the other series, and one score
#' compares them all: the marginal likelihood, under priors for the rate and the
#' sizes of breaks that are learned from the network. Climate stations' shifts
#' are instead means over all the breaks that the network may hold, found on
#' monthly statistics by Markov chains. Each break has a `probability`. Where
#' the model does not suit a series, or a rival model is nearly as likely,
#' `fit$diagnostics` says so.
#'
#' What a field knows enters as a prior, which `field` names and [print()]
#' shows. [GNSS tables][faseg_input] have a velocity and flicker noise. A genome
#' has no trend and no slow noise, though neighbouring probes may be correlated.
#' Nor has a climate station slow noise beside its neighbours. That prior holds
#' for dated series under `common = "signal"`, and for four or more monthly
#' series that mostly share one noise, by like amounts, and whose own noise is
#' quick.
#'
#' In a genome of eight samples or more, a probe counts for less if it is noisy
#' or off across the cohort. An event that many samples share keeps its weight,
#' unless nearly all have it over the same ten probes or fewer. It then shows
#' only where it is strong, and `robust = FALSE` brings the rest back.
#'
#' `"em"` is the estimator of Collilieux, Lebarbier and Robin (2015), with BIC
#' for \eqn{Q} and the modified BIC for \eqn{K}. It assumes constant levels,
#' noise that is independent in time, and series observed at the same times.
#' Under it `"auto"` means no trend, no season, white noise and a common
#' variance, outliers are not screened, and breaks are shared only with
#' `share = "all"`. Missing values, or asking for what it lacks, are an error.
#' It selects \eqn{K} for up to 10,000 series.
#'
#' @section Changes that are not steps:
#' [breaks()] lists steps only. The other changes are in `fit$changes`, which
#' [faseg_fit] describes. `changes` names those that may be fitted:
#'
#' | Name | What it allows | Under `"auto"` |
#' |---|---|---|
#' | `"slope"` | bends in the trend | unless `trend = FALSE` |
#' | | a climate station's drifts | likewise, under the climate prior |
#' | `"decay"` | a decay after a break | in GNSS tables |
#' | `"transient"` | slow slip, and spells such as snow | in GNSS tables |
#' | | excursions of up to 45 days | in other daily data, if `robust` |
#' | `"season"` | shifts that vary with the season | except in GNSS tables |
#' | `"value"` | shifts that depend on the value | in daily climate records |
#' | `"occurrence"` | shifts in how often it rains | in daily rain |
#'
#' @section Faulty spells:
#' A series may for a while say nothing of its level: it is stuck, holds a code,
#' is in another unit, runs wild, or stops following its neighbours. Such a
#' spell is listed in `fit$excluded`, and the fit is exactly that of the data
#' with a gap there. [revise()] adds a spell or takes one back, and
#' `robust = FALSE` looks for none.
#'
#' A spell must explain its values better than breaks, outliers and a changing
#' variance do. So a dry month, a rate that is set in steps and an earthquake
#' are no faults. Climate stations and GNSS positions are known to be
#' instruments. In other data a spell that only shifts is two breaks, and a lone
#' series may have any variance. A genome has no spells.
#'
#' @section Variables and bounds:
#' In a long table, a column `variable`, `element` or `parameter` says what each
#' series measures, and so do the headers of the columns of values. Under the
#' climate prior, a station's variables share their dates, and each variable is
#' compared with its like at the other stations.
#'
#' Known names bring bounds, which [corrected()] keeps to:
#'
#' | Variable | Names such as | Bounds |
#' |---|---|---|
#' | Humidity, cloud | humidity, rh, cloud | 0 and 100, or 1 for fractions |
#' | Amounts | sunshine, rain, prcp, snow, wind_speed | 0 or more |
#' | Temperatures | tmin, tmean, tavg, tmax | in that order at a station |
#'
#' In a column `element`, the codes of GHCN and ECA&D count too. Bounds that
#' over a tenth of the values break, as anomalies do, are not applied. `bounds`
#' gives any others, and `fit$bounds` shows those in force.
#'
#' @section Series that are set aside:
#' An empty series, a constant one, and an exact copy of another (even in
#' another unit or with an offset) say nothing about the covariance. They are
#' left out of the estimation and put back in the result, where a copy has the
#' breaks of its original. They don't count in `segments` or `factors`.
#'
#' @section Known events:
#' `known` is a vector of times, which apply to every series, or a table such as
#' that of [read_gnss_events()], with these columns:
#' * `time` (or `date`): when the event happened.
#' * `series` or `station`, optionally with `component`: where it happened. A
#'   station, or a label in `share`, stands for all of its series. Without the
#'   column, or with `NA` in it, the event applies to every series.
#' * `forced`, optionally: `TRUE` puts a break there whatever the data say.
#'   Other events are candidates, where a break costs less.
#'
#' To fit your own offsets and no others, force them and set `penalty = Inf`.
#' There is then no search for breaks.
#'
#' Events outside a series' span, or at other stations, are ignored. A break
#' matches an event when it starts at the first observation from the event on,
#' or at the next one. It also matches one in the interval for its date that is
#' at most three steps away. In daily data that is 30 days, and any event within
#' 5 days matches.
#'
#' @param x The series: a vector, a matrix with a column per series, a `ts`,
#'   `zoo` or `xts` object, or a wide or long data frame. See [faseg_input].
#' @param time,series,value The names of the columns of `x` that hold the times,
#'   the series' labels and the values, where they are not found by themselves.
#'   `time` may also give a time for each row.
#' @param method The estimator. See "The two methods".
#' @param segments,factors \eqn{K} and \eqn{Q}. `NULL` selects, one number
#'   fixes, and several are the candidates. Series that share their breaks count
#'   as one in `segments`. `factors = 0` treats the series as independent.
#' @param variance Whether the series' own noise has one `"common"` variance or
#'   one for each `"series"`. With `"series"`, each may have its own unit.
#' @param share Which series break at the same times, each by its own amount:
#'   `"all"`, `"none"`, or a group label for each series, named or in their
#'   order. By default the components of a GNSS station share their breaks, as
#'   do the variables of a climate station, and other series don't.
#' @param trend Whether each series has a linear trend: `"auto"`, `TRUE` or
#'   `FALSE`. `"auto"` lets the evidence decide for each series, but a GNSS
#'   station always has one, and a genome never.
#' @param season Whether each series has a seasonal cycle: `"auto"`, `TRUE` (a
#'   yearly cycle), `FALSE`, or the periods of its harmonics in steps of the
#'   time axis, such as `c(365.25, 182.625)` for daily data. `"auto"` weighs the
#'   yearly, weekly and daily cycles that the data cover whole. Two years of
#'   GNSS positions always have a yearly one. Except in GNSS tables and genomes,
#'   it also finds any cycle that repeats ten times, whatever its shape.
#' @param noise Whether the noise is `"white"` or `"correlated"` in time.
#'   `"auto"` lets the evidence decide for each series.
#' @param robust Whether outliers and faulty spells are flagged and left out,
#'   instead of becoming segments. Outliers come in runs of up to three
#'   observations, or five in daily data and one in a genome, and are judged
#'   against the local variance. See "Faulty spells" for longer runs. `FALSE`
#'   also gives a cohort's bad probes their full weight.
#' @param known Logged events, such as changes of equipment. See "Known events".
#' @param min_length The fewest observations in a segment. By default one, or
#'   in climate stations two months' values, and one month's if they are daily.
#' @param penalty Multiplies each break's penalty. Above 1 gives fewer breaks,
#'   and `Inf` only those that `known` forces.
#' @param control Threads, progress and limits, from [faseg_control()].
#' @param common What a change that the whole network shares is: `"breaks"`, as
#'   an earthquake is, or `"signal"`, as the climate is. With `"signal"`, every
#'   shift is relative to the other series, and nothing that they share is
#'   corrected or flagged as an outlier.
#' @param scale Whether shifts are `"additive"`, or a `"ratio"` as in amounts of
#'   rain. Ratios are fitted to the logarithms of the positive values, and zeros
#'   stay zero. Extreme amounts are left out of the fit, but are not listed as
#'   outliers. `"auto"` takes ratios, with a message, for each series that is
#'   non-negative and skewed, with zeros, and for positive series whose swings
#'   grow in step with their level.
#' @param sigma The column of stated errors, or the errors themselves. They are
#'   rescaled, and weight the observations. A GNSS table's `sigma` column, or a
#'   genome's `weight`, is used unless this is `FALSE`. See "Stated errors" in
#'   [faseg_input].
#' @param changes `"auto"`, `FALSE` for none, or some of `"slope"`, `"decay"`,
#'   `"transient"`, `"season"`, `"value"` and `"occurrence"`. See "Changes that
#'   are not steps".
#' @param field Whose priors to use: `"general"`, `"gnss"`, `"climate"` or
#'   `"genome"`. `"auto"` goes by the table. See "The two methods".
#' @param decisions An analyst's decisions: the `decisions` of an earlier fit,
#'   or that table as read from a CSV file. See [revise()].
#' @param bounds The least and the greatest possible value, such as `c(0, 100)`
#'   or `c(0, Inf)`, or a list of such pairs that is named by series or by
#'   variable. See "Variables and bounds".
#' @param trusted The names of series, or of stations, that are taken to have no
#'   break and no drift but those forced in `known`. They stay as they are, and
#'   the others are held to them. In [faseg_each()], each network takes the
#'   names that it has.
#' @return A list of class `"faseg"`, whose fields are described in [faseg_fit].
#'   A fit that did not converge, or that has a serious diagnostic, is returned
#'   with a warning.
#' @references Collilieux, X., Lebarbier, E. and Robin, S. (2015). A factor
#'   model approach for the joint segmentation with between-series correlation.
#'   \doi{10.48550/arXiv.1505.05660}
#' @seealso [breaks()] and [corrected()] for the results, [faseg_each()] for
#'   many networks, and `vignette("FASeg")` for a tour.
#' @examples
#' set.seed(1)
#' network <- faseg_simulate(n_series = 4, mean_breaks = 1)
#' fit <- faseg(network$data)
#' fit
#' breaks(fit)
#' network$breaks
#'
#' # A bend is no break
#' faseg(rnorm(300) + pmax(1:300 - 150, 0) / 10)$changes
#'
#' # Only the offsets that you give
#' offset <- data.frame(time = 1913, forced = TRUE)
#' breaks(faseg(Nile, known = offset, penalty = Inf))
#'
#' # The paper's estimator
#' faseg(network$data, method = "em")
#' @export
faseg <- function(x, time = NULL, series = NULL, value = NULL,
                  method = c("penalized", "em"),
                  segments = NULL, factors = NULL,
                  variance = c("auto", "common", "series"), share = NULL,
                  trend = "auto", season = "auto",
                  noise = c("auto", "white", "correlated"),
                  robust = TRUE, known = NULL, min_length = NULL, penalty = 1,
                  control = faseg_control(),
                  common = c("breaks", "signal"),
                  scale = c("auto", "additive", "ratio"),
                  sigma = NULL, changes = "auto",
                  field = c("auto", "general", "gnss", "climate", "genome"),
                  decisions = NULL, bounds = NULL, trusted = NULL) {
  if (missing(x)) {
    stop_faseg("`x` is missing. Give the series to segment.")
  }
  control <- check_control(control)
  settings <- check_settings(list(
    time = time, series = series, value = value, method = method,
    segments = segments, factors = factors, variance = variance, share = share,
    trend = trend, season = season, noise = noise,
    robust = if (!missing(robust)) check_flag(robust, "robust"),
    known = known, min_length = min_length, penalty = penalty,
    control = control, common = common, scale = scale, sigma = sigma,
    changes = changes, field = field, bounds = bounds, trusted = trusted
  ))
  network <- as_network(x, time, series, value, sigma)
  network$field <- choose_field(settings$field, network$field)
  decisions <- check_decisions(decisions, network, settings$method)
  fit <- fit_network(
    plain_call(match.call()), network, settings, decisions, control
  )
  fit <- with_earlier_decisions(fit, decisions, control)
  if (!fit$converged) {
    warn_faseg(
      "The fit did not converge in ", count_of(fit$iterations, "iteration"),
      ". Raise `max_iterations` or `tolerance` in `faseg_control()`."
    )
  }
  announce_spells(fit)
  announce_diagnostics(fit)
  fit
}

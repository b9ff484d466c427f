# The help page `?faseg_fit`, which describes every field of a fit.

#' The fields of a fit
#'
#' [faseg()] returns a plain list of class `"faseg"`. It holds the data, so it
#' can be saved with [saveRDS()] and used in this and later releases. Below,
#' \eqn{M} is the number of series, and a *row* is a position among the data's
#' distinct times, in order. A table with nothing to list has no rows.
#'
#' @section The mean:
#' * `breaks`: the table of [breaks()].
#' * `segments`: a row per segment: `series`, the rows of its first and last
#'   observations (`begin`, `end`), their times (`from`, `to`), and its `level`
#'   apart from trend, season and `changes`. A genome adds `chrom`, and starts a
#'   segment on each chromosome.
#' * `K`: the number of segments in the series that were fitted. Series that
#'   share their breaks count as one.
#' * `trend`: `series`, `trend` and its standard error `se`, per year on a
#'   calendar and otherwise per unit of time. `trend` is the long-term rate:
#'   bends and ramps are part of it, and decays are not (see [velocities()]). It
#'   is 0, with an `se` of `NA`, for a series without a trend. `linear` is the
#'   slope of the straight term alone, which is zero in the middle of the time
#'   axis. `own` is the part of `linear` that the series does not have through
#'   the factors.
#' * `season`: `series`, `period` (in time steps), the coefficients `cosine` and
#'   `sine` of that harmonic, counted from the first time, and its `amplitude`.
#'
#' On the ratio scale, the mean and the noise are those of natural logarithms.
#'
#' @section Changes that are not steps:
#' `changes` has a row for each, with its `series`, its `kind`, the `time` of
#' the first observation that it touches, its `end` if it has one, its `size`
#' and `se`, a decay's `time_constant` \eqn{\tau} in days (or units of time, off
#' the calendar), and its `form`. With \eqn{u} the time since it began:
#'
#' | `kind` | `form` | What it adds |
#' |---|---|---|
#' | slope | bend | a further slope of `size`, in the unit of `trend` |
#' | decay | logarithmic | `size` times \eqn{\log(1 + u / \tau)} |
#' | decay | exponential | `size` times \eqn{1 - \exp(-u / \tau)} |
#' | transient | ramp | a steady rise to `size` at `end`, which stays |
#' | transient | excursion | `size`, up to just before `end` |
#' | drift | ramp | a ramp that lasts more than a year |
#' | drift | line | nothing: the series' own part of `trend`, over its span |
#' | season | harmonic | a yearly wave of amplitude `size`, from a break on |
#' | value | stretch | nothing: departures from the mean grow by `exp(size)` |
#' | occurrence | share | nothing: the share of wet days grows by `size` |
#'
#' The last three kinds are parts of a break, and have its `time`. In daily
#' rain, the break's own `shift` is that of the amounts, and is 0 where only the
#' wet days changed. A daily station needs values in 24 months for any of them.
#'
#' The last columns fix the curves exactly. `phase` is the angle, in radians
#' from the first time, at which a harmonic peaks. `first_step` and `last_step`
#' are `time` and `end` in steps of the time grid, counted from 1. An excursion
#' takes `rise_steps` to reach its size. `decided` says whether a person added
#' or confirmed the change.
#'
#' @section The corrections:
#' * `bounds`: each `series`' `lower` and `upper` bound, or `-Inf` and `Inf`.
#' * `correction_se`: by series, the standard error of the trend that its faults
#'   add to it, on the scale of the model. It is `NA` outside climate networks.
#'   [trends()] gives it in the data's unit, for any fit.
#' * `network_se`: the same for the mean of all the series of its variable.
#'
#' @section Flagged values:
#' `excluded` has a row for each spell that counts as a gap: its `series`, the
#' times of its first and last values (`time`, `end`), its `reason`, its number
#' of values `n`, and in a genome `chrom`.
#'
#' `outliers` has a row for each value that was left out, those of the spells
#' included: its `series`, `row`, `time`, `value` and `reason`, and the value
#' that was `expected` there from the fit, the other series and its own nearby
#' values. On the ratio scale, only the values of spells are listed.
#'
#' | `reason` | The series |
#' |---|---|
#' | outlier | has a few values far from the rest |
#' | stuck | repeats the value that it had come to |
#' | code | jumps to one value, and repeats that |
#' | unit | moves with its neighbours, but by a multiple |
#' | offset | moves as usual, far from its level |
#' | wild | moves far more than usual |
#' | detached | has stopped following its neighbours |
#' | decided | was excluded there by a person |
#'
#' @section Diagnostics:
#' `diagnostics` has a row for each doubt about the fit: the `series` (`NA` for
#' the network), the `check`, a `reason` and a `remedy` in words, and whether it
#' is `serious`. Serious ones are also a warning. Under "cycle", "modes" and
#' "spread", no break of the series has a probability over 0.8, unless its
#' shift is 50 times its `se`.
#'
#' | `check` | Finding | Serious |
#' |---|---|---|
#' | ties | most values repeat the one before | yes |
#' | breaks, outliers | there are implausibly many | yes |
#' | jumps | steps are so frequent that they are read as noise | yes |
#' | cycle | the residuals have a peak in their spectrum | yes |
#' | modes | the noise has two modes | yes |
#' | spread | the noise is much larger at high levels | yes |
#' | search | the breaks are so many that the search was cut short | yes |
#' | correction | [corrected()] does harm to the series, and says so | yes |
#' | chains | the Markov chains disagree on a climate station | yes |
#' | total | the series never falls, like a running total | no |
#' | structure | the residuals are still correlated | no |
#' | rival | another number of breaks is nearly as likely | no |
#' | steps | a few steps are a close rival of the slow noise | no |
#' | short | a daily record is too short for any but constant shifts | no |
#' | neighbours | under two other series show the shared signal | no |
#' | rate | no single velocity describes a GNSS series | no |
#' | late | the last values are outliers, or a level of few months | no |
#' | common | most of the series break at one time | no |
#'
#' @section The noise:
#' * `Q`: the number of factors.
#' * `Sigma`, `Psi`, `B`: the covariance of the series at one time, which is
#'   `B %*% t(B) + Psi`; its diagonal part, both \eqn{M \times M}; and the
#'   \eqn{M \times Q} loadings. With noise correlated in time they describe its
#'   fast part. `Sigma` and `Psi` are `NULL` beyond 5,000 series.
#' * `Z`: the factors' estimated values, with a row per time. `B` and `Z` are
#'   determined only up to a rotation.
#' * `noise`: a row per `series`. `specific` is the diagonal of `Psi`. The other
#'   columns describe the whole noise, factors included, as a sum of five parts:
#'   the variance of the `white` part; the variance (`autoregressive`) and the
#'   coefficient (`persistence`) of an AR(1); the variance of the white noise
#'   from which the `flicker` is filtered; that of one `random_walk` step; and
#'   that of one step in the slope of a `smooth` curve.
#'
#' @section Known events:
#' `events` has a row for each event in `known` and each series that it
#' concerns:
#' * `series`, `time`, `forced`, and the first `row` from the event on.
#' * `break_time`: the time of the break that matches it, or `NA`.
#' * `moved`: whether there is such a break. For a forced event, whether its
#'   shift differs from zero at the 5% level.
#' * `shift` and `se`: those of that break, or else of the step that the data
#'   show at the event, beside the listed breaks.
#' * The other columns of `known`.
#'
#' @section Decisions:
#' `decisions` lists what a person has dropped and added, as [revise()]
#' describes. A revised fit keeps in `automatic` the tables that they changed,
#' as the estimator left them. The fields of the noise, `selection` and
#' `objective` are those of the automatic fit. A decision on a spell makes a new
#' automatic fit.
#'
#' @section The estimation:
#' * `method`, `call`, and `settings`, the arguments as they were checked.
#' * `model`: what was fitted, once `"auto"` had chosen: `variance`, `noise`,
#'   `trend`, `season` (the periods), `robust`, `share` (a group label per
#'   series, or `NA`), `common`, `scale` and `field`. A term counts as fitted
#'   if any series has it, and the noise as correlated if any series' is.
#'   `ratio` says which series are on the ratio scale. If only some are, `scale`
#'   is `"mixed"`. `whole_factors` is `FALSE` in a fit from before version 1.4,
#'   whose [corrected()] fades a factor near a bound of zero.
#' * `selection`: the models compared, with `K`, `Q`, `loglik`, `BIC` and
#'   `selected`. `"em"` adds `mBIC`, and `"penalized"` adds `variance`. Larger
#'   criteria are better, as in the paper.
#' * `loglik` and `df`: the log-likelihood and the number of parameters.
#' * `objective`, `iterations`, `converged`: the objective after each iteration,
#'   their number, and whether they settled. Under `"penalized"` it is minus the
#'   sum of the series' scores after each sweep. It need not fall, as the priors
#'   are learned between sweeps, and the fit may be that of an earlier sweep.
#' * `set_aside`: the `series` that were left out of the estimation, the
#'   `reason` (`"empty"`, `"constant"` or `"copy"`), and a copy's `original`. A
#'   copy has its original's parameters in its own unit, so `Sigma` does not
#'   show the two as perfectly correlated. On the ratio scale, a series of
#'   nothing but zeros counts as empty.
#' * `data`: the data, of which `values` (a matrix with a column per series) and
#'   `time` (one for each row) are meant for use.
#' * `format_version`: 5, the version of this layout. Every function also takes
#'   fits of format 4, which have no spells and no `expected`, of format 3,
#'   which have no bounds either, of format 2, which have no decisions, and of
#'   format 1, which also lack changes, diagnostics and probabilities.
#'
#' @name faseg_fit
#' @seealso [faseg()], [breaks()], [corrected()]
NULL

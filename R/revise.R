# revise(): drops and adds breaks, changes and spells in a finished fit. The
# decisions*.R files do the work.

#' Overrule a fit
#'
#' Drops breaks, other changes or faulty spells that the fit lists, and adds
#' those that it lacks. To move a break, drop it and add it at its new time. To
#' confirm one, add it where it is.
#'
#' You have the last word. `revise()` searches for nothing, so a dropped break
#' comes back neither nearby nor in another series. Only the series that you
#' name are solved again, given the others, and all other results stay exactly
#' as they were. Series that share their breaks, as a station's components do,
#' are revised together. A decision on a spell is the exception: see "Spells".
#'
#' The other breaks of a revised series keep their dates, intervals and
#' probabilities, while their shifts and the trend follow your decisions. An
#' added break gets its shift. Its interval runs from your time to where the
#' data alone would put it, and its probability is that of a step in there. It
#' takes the place of a listed break whose interval, widened by two
#' observations, holds its time, unless you confirm that one too.
#' A dropped break's decays pass to a break within 20 observations, as when it
#' is moved, and otherwise go with it. Where a tall break is moved by a few
#' observations, those between become outliers.
#'
#' @section Spells:
#' To exclude a spell, add a row with `kind = "exclusion"`, and the `time` and
#' the `end` of its first and last values. To take one back, drop its row of
#' `fit$excluded`. Either changes the data that count, so the whole network is
#' fitted again, and your other decisions are applied to that fit. Breaks inside
#' an excluded spell go with it, even those that you added.
#'
#' @section The table of decisions:
#' `fit$decisions` has a row for each decision. `drop` and `add` may have the
#' same columns, of which they need only the first two:
#' * `series`: the name of a series or of a station.
#' * `time`: that of the first observation that the break or change touches.
#' * `action`: `"drop"` or `"add"`. [faseg_review()] also writes `"note"`, for a
#'   note on something that you left undecided. It changes nothing.
#' * `note`: your reason.
#' * `kind`: `"break"`, `"exclusion"`, or one of the kinds in
#'   [`fit$changes`][faseg_fit]. Of those, a `"decay"`, a `"transient"`, a
#'   `"drift"` or a `"slope"` can be added.
#' * `end`: when a transient or a drift is over, or a spell's last time.
#' * `form` and `time_constant`, as in `fit$changes`. Where they are `NA`, the
#'   data choose. A decay that is added where no break is gets a break too.
#' * `size`: that of what was dropped, for the record.
#' * `chrom`, in a genome.
#'
#' A later decision on a break replaces an earlier one. To take all of them
#' back, call `update(fit, decisions = NULL)`.
#'
#' @section Next month:
#' Save the table with [write.csv()], and give it to [faseg()] as `decisions`.
#' On the same data, that repeats the revised fit. On other data, a drop removes
#' whatever the new fit lists within ten observations of it, or with it in its
#' interval. If that is nothing, and most other series have the opposite step
#' there, it removes theirs. Decisions on series or times that the data lack
#' stay in the table, and a message names them.
#'
#' @param fit The result of [faseg()], with the default method.
#' @param drop,add Data frames with a `series` and a `time`, such as rows of
#'   [breaks()], `fit$changes` or `fit$excluded`. See "The table of decisions".
#' @return The revised fit. What you added or confirmed is `decided` in
#'   [breaks()] and in `fit$changes`.
#' @seealso [faseg_review()] to decide by eye, and [plot.faseg()] for a break
#'   close up.
#' @examples
#' fit <- faseg(log(Seatbelts[, c("drivers", "front", "rear")]))
#' crisis <- data.frame(series = "drivers", time = c(1974, 1976))
#' crisis$note <- c("the oil crisis", "its end")
#' fit <- revise(fit, add = crisis)
#' fit <- revise(fit, drop = crisis[2, c("series", "time")])
#' fit
#' fit$decisions
#'
#' write.csv(fit$decisions, file <- tempfile(), row.names = FALSE)
#' again <- faseg(
#'   log(Seatbelts[, c("drivers", "front", "rear")]),
#'   decisions = read.csv(file)
#' )
#' all.equal(breaks(again), breaks(fit))
#' unlink(file)
#' @export
revise <- function(fit, drop = NULL, add = NULL) {
  fit <- check_revisable(fit)
  control <- faseg_control()
  on_spells <- list(
    drop = with_spell_kinds(fit, as_decisions(drop, fit$data, "drop", "drop")),
    add = as_decisions(add, fit$data, "add", "add")
  )
  if (any(is_exclusion(do.call(rbind, on_spells)))) {
    # A decision on a spell needs a new fit. `drop` names what the present fit
    # lists, so it is resolved first. The terms in `add` go into the new fit.
    decisions <- distinct_rows(further_exclusions(
      fit, further_decisions(fit, drop, NULL), on_spells$drop, on_spells$add
    ))
    fit <- automatic_refit(fit, decisions, control)
    fit <- apply_decisions(fit, decisions, control)
    drop <- NULL
  }
  decisions <- further_decisions(fit, drop, add)
  if (identical(decisions, fit$decisions)) {
    return(fit)
  }
  apply_decisions(automatic_fit(fit), decisions, control)
}

# The automatic fit of the network of `fit`, under the exclusions among
# `decisions`.
automatic_refit <- function(fit, decisions, control) {
  control[names(fit$settings$control)] <- fit$settings$control
  suppressMessages(
    fit_network(fit$call, fit$data, fit$settings, decisions, control)
  )
}

check_revisable <- function(fit) {
  if (inherits(fit, "faseg_each")) {
    stop_faseg(
      "`fit` holds several networks. Choose one, as in `fit$fits[[1]]`."
    )
  }
  fit <- check_fit(fit)
  if (fit$method == "em") {
    stop_em_lacks("take decisions", "Leave the fit as it is")
  }
  fit
}

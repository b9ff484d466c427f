# faseg_review(): a page on which an analyst keeps, drops, moves and adds
# breaks. Read review-docket.R first, for what the table of decisions means,
# then review-edits.R and review-state.R, for how actions change it.
# review-server.R connects those to the page.

#' Review the breaks by eye
#'
#' Opens a page on which you go through the faulty spells and the breaks, the
#' doubtful ones first, and keep, drop, move or add them. It needs the httpuv
#' and jsonlite packages, which come with shiny.
#'
#' Each break is shown as [`plot(fit, around = )`][plot.faseg()] shows it, above
#' its shift, the trend with it and without it, and the logged events in view.
#' Under `common = "signal"`, that trend is the one that [trends()] gives. In a
#' large network, the figures and the line without the break follow a moment
#' after the plot, and no key waits for them.
#'
#' | Key | Mouse | What it does |
#' |---|---|---|
#' | Up, Down | a click in the queue | goes to another break |
#' | Left, Right; with Shift, by 10 | a click on the plot | sets the mark |
#' | K, D | Keep, Drop | decides, and goes to the next break |
#' | M | Move | moves the break to the mark |
#' | A | Add | adds a break or a decay at the mark |
#' | X | Exclude, then a drag on the plot | excludes that stretch |
#' | +, -, 0 | a drag on the plot | zooms in, zooms out, or shows all |
#' | U | Undo | takes back the last decision |
#' | N | Note | writes a note on this break |
#'
#' Add puts a transient or an exclusion between the last two marks. To add to a
#' series that has no break, choose it in the filter. After each decision, the
#' line under the buttons says all that it changed.
#'
#' A note is saved as you type, and stays with its break. If you decide nothing
#' on that break, it is a row of `decisions` whose `action` is `"note"`.
#'
#' To drop a spell is to let its values count again. That, or a new exclusion,
#' fits the whole network again, which takes as long as [faseg()] did. Any
#' series' breaks may then change, and the page says which have. So decide on
#' the spells first.
#'
#' @section Ending, and going on later:
#' However the review ends, by "Done", by closing the window or by interrupting
#' R, you get every decision. Reloading the page does not end it. To go on
#' later, review the result.
#'
#' The page is served to this computer only, and its address holds a random
#' token without which the computer's other users are refused.
#'
#' @inheritParams revise
#' @param viewer A function that opens an address. By default, RStudio's viewer
#'   or else the browser. `options(shiny.port = )` sets the port.
#' @return The fit as [revise()] would give it for your decisions, which are in
#'   its `decisions`.
#' @examples
#' if (interactive()) {
#'   fit <- faseg(log(Seatbelts[, c("drivers", "front", "rear")]))
#'   fit <- faseg_review(fit)
#'   fit$decisions
#' }
#' @export
faseg_review <- function(fit, viewer = NULL) {
  fit <- check_revisable(fit)
  if (!is.null(viewer) && !is.function(viewer)) {
    stop_argument("viewer", "a function that opens an address", viewer)
  }
  for (package in c("httpuv", "jsonlite", "later")) {
    check_installed(package, "to review a fit")
  }
  desk <- new_desk(new_review(fit))
  server <- start_server(desk)
  is_finished <- FALSE
  on.exit({
    server$stop()
    if (!is_finished) rescue_decisions(fit, desk$review$docket$decisions)
  })
  address <- paste0(
    "http://127.0.0.1:", server$getPort(), "/?", token_query(desk)
  )
  tryCatch(
    {
      open_review(address, viewer)
      serve_pages(desk)
    },
    interrupt = function(condition) NULL
  )
  receive_actions(0)
  apply_inbox(desk)
  tell_pages(desk, "fitting")
  revised <- reviewed_fit(desk$review)
  is_finished <- TRUE
  tell_pages(desk, "done")
  revised
}

open_review <- function(address, viewer) {
  inform_faseg("The review is at ", address, " . Close it when you are done.")
  pane <- getOption("viewer")
  if (!is.null(viewer)) {
    viewer(address)
  } else if (is.function(pane)) {
    pane(address, "maximize")
  } else {
    # Where no browser can be started, the address is enough.
    try(utils::browseURL(address), silent = TRUE)
  }
}

reviewed_fit <- function(review) {
  apply_decisions(review$automatic, review$docket$decisions, faseg_control())
}

# Saves the `decisions` of a review that an error or an interrupt has left
# without a result, unless `fit` has them already.
rescue_decisions <- function(fit, decisions) {
  if (!identical(decisions, fit$decisions)) {
    file <- tempfile("decisions-", fileext = ".rds")
    saveRDS(decisions, file)
    inform_faseg(
      "The review gave no fit, but your decisions are saved. Apply them with ",
      "`update(fit, decisions = readRDS(", encodeString(file, quote = "\""),
      "))`."
    )
  }
}

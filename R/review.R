# faseg_review(): a shiny app in which an analyst keeps, drops, moves and adds
# breaks. This file connects the page (review-page.R) to the state
# (review-state.R).

#' Review the breaks by eye
#'
#' Opens a page on which you go through the breaks, the doubtful ones first, and
#' keep, drop, move or add them. It needs the shiny package.
#'
#' Each break is shown as [`plot(fit, around = )`][plot.faseg()] shows it, above
#' its shift, the trend with it and without it, and the logged events in view.
#'
#' | Key | Mouse | What it does |
#' |---|---|---|
#' | Up, Down | a click in the queue | goes to another break |
#' | Left, Right; with Shift, by 10 | a click on the plot | sets the mark |
#' | K, D | Keep, Drop | decides, and goes to the next break |
#' | M | Move | moves the break to the mark |
#' | A | Add | adds a break or a decay at the mark |
#' | +, -, 0 | a drag on the plot | zooms in, zooms out, or shows all |
#' | U | Undo | takes back the last decision |
#' | N | Note | writes a note, for this decision or the next |
#'
#' A transient is added between the last two marks. To add to a series that has
#' no break, choose it in the filter.
#'
#' The page is served to this computer only. However the review ends, by "Done",
#' by closing the window or by interrupting R, you get every decision. To go on
#' later, review the result.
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
  check_installed("shiny", "to review a fit")
  # The state is kept outside the shiny session, so that closing the window
  # loses no decision.
  held <- new.env()
  held$review <- new_review(fit)
  tryCatch(
    shiny::runApp(
      shiny::shinyApp(review_page(fit), review_server(held)),
      host = "127.0.0.1", quiet = TRUE,
      launch.browser = function(address) open_review(address, viewer)
    ),
    interrupt = function(condition) NULL
  )
  review <- held$review
  apply_decisions(review$automatic, review$decisions, faseg_control())
}

open_review <- function(address, viewer) {
  inform_faseg("The review is at ", address, ". Close it when you are done.")
  if (is.null(viewer)) {
    # Where no browser can be started, the address is enough.
    try(shiny::paneViewer("maximize")(address), silent = TRUE)
  } else {
    viewer(address)
  }
}

# The app's server function. It passes each action to review_step(), keeps the
# result in `held$review`, and stops the app when its last page closes.
review_server <- function(held) {
  current <- shiny::reactiveVal(held$review)
  pages <- 0L
  function(input, output, session) {
    pages <<- pages + 1L
    session$onSessionEnded(function() {
      pages <<- pages - 1L
      if (pages == 0L) shiny::stopApp()
    })
    to_place <- identity
    shiny::observeEvent(input$action, {
      action <- input$action
      if (action$name == "done") {
        return(shiny::stopApp())
      }
      action$places <- to_place(as.double(unlist(action$across)))
      held$review <- review_step(held$review, action)
      current(held$review)
    })
    # A reactiveVal fires only when its value changes, so the queue is sent to
    # the page only then.
    queue <- shiny::reactiveVal()
    shiny::observe(queue(queue_lines(current())))
    shiny::observe(session$sendCustomMessage("queue", queue()))
    shiny::observe(
      session$sendCustomMessage("texts", review_texts(current())),
      priority = -1L
    )
    output$picture <- shiny::renderPlot(
      {
        shiny::req(current()$look)
        to_place <<- draw_picture(review_picture(current()), NULL, list())
      },
      res = 96, execOnResize = TRUE
    )
  }
}

# Serves the page of faseg_review() and talks to it over a WebSocket. Each key
# or click arrives as an action. All that have arrived are applied in order, and
# the page is then redrawn once.

# The seconds for which a review waits for a closed page, which may be
# reloading.
reload_seconds <- 3

# A preview that takes fewer seconds than this is not worth a redraw before it.
brief_preview_seconds <- 0.1

# The "desk" of a running review: an environment with the `review`, its
# `previews`, the open `pages`, and the `inbox` of actions not yet applied.
new_desk <- function(review) {
  list2env(list(
    review = review, previews = new_previews(), token = core_token(),
    pages = list(), inbox = list(), is_stale = TRUE, is_done = FALSE,
    size = list(width = 800, height = 600, ratio = 1), left_at = Inf
  ))
}

# Starts the server on this computer's loopback address, which any of its users
# can reach. So a request without the desk's token is refused.
start_server <- function(desk) {
  has_token <- function(request) {
    identical(sub("^[?]", "", request$QUERY_STRING), token_query(desk))
  }
  answer <- function(status, type, body) {
    headers <- list(`Content-Type` = type, `Cache-Control` = "no-store")
    list(status = status, headers = headers, body = body)
  }
  refusal <- answer(403L, "text/plain", "Open the address that R has printed.")
  app <- list(
    onHeaders = function(request) if (!has_token(request)) refusal,
    call = function(request) {
      if (!has_token(request)) {
        return(refusal)
      }
      answer(200L, "text/html; charset=utf-8", review_html())
    },
    onWSOpen = function(socket) {
      if (has_token(socket$request)) open_page(desk, socket) else socket$close()
    }
  )
  ports <- review_ports()
  for (port in ports) {
    server <- tryCatch(
      httpuv::startServer("127.0.0.1", port, app, quiet = TRUE),
      error = function(error) NULL
    )
    if (!is.null(server)) {
      return(server)
    }
  }
  stop_faseg(
    "The review could not open port ", ports[[1L]], ". Choose a free one with ",
    "`options(shiny.port = )`."
  )
}

token_query <- function(desk) {
  paste0("token=", desk$token)
}

# The port that the user has set, or else some unregistered ones to try. They
# are not drawn with sample(), which would move the user's random numbers.
review_ports <- function() {
  chosen <- getOption("shiny.port")
  if (!is.null(chosen)) {
    return(as.integer(chosen))
  }
  49152L + (strtoi(substr(core_token(), 1L, 6L), 16L) + 997L * 0:19) %% 16384L
}

# A page's handlers only note what has happened. serve_pages() does the work.
open_page <- function(desk, socket) {
  page <- list2env(list(socket = socket, serial = 0L, queue = NULL))
  socket$onMessage(function(is_binary, text) {
    Encoding(text) <- "UTF-8"
    action <- jsonlite::parse_json(text, simplifyVector = TRUE)
    desk$inbox <- c(desk$inbox, list(c(action, list(page = page))))
  })
  socket$onClose(function() {
    desk$pages <- Filter(function(open) !identical(open, page), desk$pages)
    if (length(desk$pages) == 0L) desk$left_at <- proc.time()[["elapsed"]]
  })
  desk$pages <- c(desk$pages, page)
  desk$left_at <- Inf
  send_to(page, list(choices = filter_choices(desk$review$automatic)))
}

send_to <- function(page, message) {
  json <- jsonlite::toJSON(message, auto_unbox = TRUE, digits = NA, na = "null")
  page$socket$send(enc2utf8(as.character(json)))
}

# Runs the review until it is done, or its last page has been closed for good.
serve_pages <- function(desk) {
  has_work <- FALSE
  repeat {
    receive_actions(if (has_work) 0 else 0.1)
    has_work <- length(desk$inbox) > 0L
    if (has_work) {
      apply_inbox(desk)
    } else if (desk$is_done ||
      proc.time()[["elapsed"]] > desk$left_at + reload_seconds) {
      break
    } else if (length(desk$pages) > 0L) {
      has_work <- tend_pages(desk)
    }
  }
}

# Runs the pages' handlers, after waiting up to so many `seconds` for a message.
# An interrupt within a handler would lose its action and close its page, so it
# is held back until the pause after them.
receive_actions <- function(seconds) {
  suspendInterrupts(later::run_now(seconds))
  Sys.sleep(0.001)
}

# Applies the actions that have arrived. They stay in the inbox until they are
# in the review, so that an interrupt meanwhile loses none.
apply_inbox <- function(desk) {
  actions <- desk$inbox
  names <- vapply(actions, `[[`, "", "name")
  review <- review_steps(desk$review, actions[!names %in% c("size", "done")])
  suspendInterrupts({
    if (!identical(review$automatic$excluded, desk$review$automatic$excluded)) {
      desk$previews <- new_previews()
    }
    desk$review <- review
    desk$inbox <- list()
    for (action in actions) action$page$serial <- action$serial
    for (action in actions[names == "size"]) desk$size <- action$value
    desk$is_done <- desk$is_done || "done" %in% names
    desk$is_stale <- TRUE
  })
}

# Does the next thing that the pages wait for: a redraw, or else a preview.
# Returns FALSE if there was none.
tend_pages <- function(desk) {
  open <- selection_jobs(desk)
  is_brief <- length(open) > 0L && !open[[1L]]$is_joint &&
    desk$previews$seconds < brief_preview_seconds
  if (desk$is_stale && !is_brief) {
    show_review(desk)
    return(TRUE)
  }
  if (length(open) == 0L) open <- selection_jobs(desk, ahead = 1L)
  if (length(open) > 0L) try_preview(desk, open[[1L]])
  length(open) > 0L
}

# The previews that are still to be made for the selected entry, or for the one
# so many places `ahead` of it in the queue.
selection_jobs <- function(desk, ahead = 0L) {
  review <- desk$review
  at <- match(review$selected, review$queue$id) + ahead
  if (isTRUE(at <= nrow(review$queue))) {
    open_jobs(desk$previews, entry_jobs(review, review$queue[at, ]))
  }
}

# Makes the preview of a `job`. The core works on threads of its own, so actions
# are answered meanwhile, and the job is given up if they leave no use for it.
# One that fails is kept as made, with no fit, so that it is not tried for ever.
try_preview <- function(desk, job) {
  previews <- desk$previews
  awaits <- function(job) {
    job$key %in% vapply(selection_jobs(desk), `[[`, "", "key")
  }
  is_awaited <- awaits(job)
  is_given_up <- FALSE
  check <- function() {
    receive_actions(0)
    if (length(desk$inbox) > 0L) {
      apply_inbox(desk)
      if (!desk$is_done) show_review(desk)
      is_awaited <<- awaits(job)
      is_given_up <<- desk$is_done || !is_awaited
    }
    is_given_up <<- is_given_up || length(desk$pages) == 0L
    if (is_given_up) stop("The preview is not needed.")
  }
  tryCatch(
    make_preview(previews, desk$review$automatic, job, check),
    error = function(error) {
      if (!is_given_up) {
        keep_preview(previews, job, list())
        desk$review[c("status", "is_error")] <- list(
          paste("The refit failed:", conditionMessage(error)), TRUE
        )
      }
    }
  )
  desk$is_stale <- desk$is_stale || is_awaited
}

# Sends each page the texts and the picture, and the queue if that has changed.
# `serial` tells a page up to which of its actions they are true.
show_review <- function(desk) {
  review <- desk$review
  entry <- selected_entry(review)
  jobs <- if (nrow(entry) > 0L) entry_jobs(review, entry)
  look <- if (nrow(entry) > 0L) entry_look(review, entry, desk$previews, jobs)
  queue <- queue_lines(review)
  shown <- list(
    texts = review_texts(review, look),
    is_refitting = length(open_jobs(desk$previews, jobs)) > 0L
  )
  if (!is.null(look)) {
    # A plot that fails must not end the review.
    shown$picture <- tryCatch(
      framed_image(review_picture(review, look), desk$size),
      error = function(error) list(error = conditionMessage(error))
    )
  }
  for (page in desk$pages) {
    is_new <- !identical(page$queue, queue)
    page$queue <- queue
    send_to(page, c(
      shown, list(serial = page$serial), if (is_new) list(queue = queue)
    ))
  }
  desk$is_stale <- FALSE
}

# Tells the pages how the review stands at its end. Without this, they say that
# they have lost R.
tell_pages <- function(desk, ending) {
  for (page in desk$pages) send_to(page, list(ending = ending))
  # The server's own thread needs a moment to send it.
  if (length(desk$pages) > 0L) Sys.sleep(0.15)
}

# A headless Chromium, driven by the WebDriver protocol on the loopback address.

wait_until <- function(what, is_so, seconds = 60) {
  end <- Sys.time() + seconds
  while (!isTRUE(tryCatch(is_so(), error = function(e) FALSE))) {
    if (Sys.time() > end) stop("Waited in vain for ", what, call. = FALSE)
    Sys.sleep(0.05)
  }
}

driver_request <- function(address, method, body = NULL) {
  handle <- curl::new_handle(customrequest = method, noproxy = "*")
  if (method == "POST") {
    json <- jsonlite::toJSON(body, auto_unbox = TRUE)
    curl::handle_setopt(handle, postfields = json)
  }
  reply <- curl::curl_fetch_memory(address, handle)
  text <- rawToChar(reply$content)
  Encoding(text) <- "UTF-8"
  value <- jsonlite::fromJSON(text)$value
  if (reply$status_code != 200L) stop(value$message, call. = FALSE)
  value
}

# Calls `find_and_use()` again if the page replaced its element between finding
# it and using it. The driver has then done nothing to the page.
again_if_redrawn <- function(find_and_use, tries = 5L) {
  tryCatch(find_and_use(), error = function(e) {
    if (tries == 1L || !grepl("^stale element", conditionMessage(e))) stop(e)
    again_if_redrawn(find_and_use, tries - 1L)
  })
}

new_browser <- function() {
  port <- httpuv::randomPort()
  driver <- processx::process$new(
    "chromedriver", paste0("--port=", port),
    cleanup_tree = TRUE
  )
  root <- paste0("http://127.0.0.1:", port)
  wait_until("chromedriver", function() {
    driver_request(paste0(root, "/status"), "GET")$ready
  })
  flags <- c(
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
    "--disable-background-networking", "--disable-component-update",
    "--disable-sync", "--disable-dev-shm-usage", "--window-size=1100,900",
    if (Sys.info()[["effective_user"]] == "root") "--no-sandbox"
  )
  options <- list(binary = unname(Sys.which("chromium")), args = flags)
  session <- driver_request(paste0(root, "/session"), "POST", list(
    capabilities = list(alwaysMatch = list(`goog:chromeOptions` = options))
  ))$sessionId
  ask <- function(path, body = NULL, method = "POST") {
    driver_request(paste0(root, "/session/", session, path), method, body)
  }
  run <- function(script) {
    ask("/execute/sync", list(script = script, args = list()))
  }
  act <- function(type, actions) {
    ask("/actions", list(actions = list(
      list(type = type, id = type, actions = actions)
    )))
  }
  list(
    open = function(address) ask("/url", list(url = address)), run = run,
    reload = function() ask("/refresh", stats::setNames(list(), character())),
    # Runs a script that calls `done(value)`, and returns that value.
    await = function(script) {
      script <- paste("const done = arguments[0];", script)
      ask("/execute/async", list(script = script, args = list()))
    },
    # Sets the size of the page itself, in pixels.
    resize = function(width, height) {
      ask("/goog/cdp/execute", list(
        cmd = "Emulation.setDeviceMetricsOverride", params = list(
          width = width, height = height, deviceScaleFactor = 1, mobile = FALSE
        )
      ))
    },
    text = function(id) {
      run(sprintf("return document.getElementById('%s').textContent", id))
    },
    click = function(css) {
      again_if_redrawn(function() {
        found <- ask("/element", list(using = "css selector", value = css))
        ask(paste0("/element/", found[[1L]], "/click"))
      })
    },
    type = function(keys) {
      strokes <- lapply(strsplit(keys, "")[[1L]], function(key) {
        lapply(c("keyDown", "keyUp"), function(x) list(type = x, value = key))
      })
      act("key", unlist(strokes, recursive = FALSE))
    },
    # From one pixel of the window to another.
    drag = function(from, to = from) {
      move <- function(at) list(type = "pointerMove", x = at[1L], y = at[2L])
      press <- function(type) list(type = type, button = 0L)
      act("pointer", list(
        move(round(from)), press("pointerDown"), move(round(to)),
        press("pointerUp")
      ))
    },
    double_click = function(css, pause = 200L) {
      found <- ask("/element", list(using = "css selector", value = css))
      click <- lapply(c("pointerDown", "pointerUp"), function(type) {
        list(type = type, button = 0L)
      })
      act("pointer", c(
        list(list(type = "pointerMove", origin = found, x = 0L, y = 0L)), click,
        list(list(type = "pause", duration = pause)), click
      ))
    },
    screenshot = function(file) {
      writeBin(jsonlite::base64_dec(ask("/screenshot", method = "GET")), file)
    },
    close = function() {
      try(ask("", method = "DELETE"), silent = TRUE)
      driver$kill_tree()
    }
  )
}

# Starts faseg_review() on `fit` in another R process, and opens its page. Gives
# the browser, with the `process` and the `address` among its fields.
open_review <- function(fit) {
  file <- tempfile()
  process <- callr::r_bg(function(fit, file) {
    FASeg::faseg_review(fit, function(address) writeLines(address, file))
  }, list(fit, file))
  page <- new_browser()
  wait_until("the address", function() file.size(file) > 0)
  page[c("process", "address")] <- list(process, readLines(file))
  page$open(page$address)
  page
}

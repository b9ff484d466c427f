# Times the keys of faseg_review() in headless Chromium, from the key to the new
# plot, on 100 stations of three components and 20 years, with 100 decisions.
#   Rscript bench/review.R, from the root of the checkout
# Thirty of the decisions add a break and a decay on one date, which is the
# slowest kind to refit. Keys come at random moments, many during a refit.
library(FASeg)
source("bench/inputs.R")
chromium <- new.env()
sys.source("tools/browser.R", chromium)

set.seed(1)
fit <- faseg(station_network(100L, 7300L))
found <- breaks(fit)[endsWith(breaks(fit)$series, ".east"), ]
is_seen <- colSums(is.na(fit$data$values[3999:4000, ])) == 0
stations <- intersect(found$series, names(which(is_seen)))
quake <- data.frame(
  series = stations[1:30], time = fit$data$time[[4000L]], kind = "decay"
)
fit <- revise(fit, drop = found[sample(nrow(found), 40L), ], add = quake)
cat(ncol(fit$data$values), "series and", nrow(fit$decisions), "decisions\n")
page <- chromium$open_review(fit)

# The seconds from pressing `key` so many `times` to the answer to the last.
key_seconds <- function(key, times = 1L) {
  Sys.sleep(stats::runif(1L, 0, 2))
  page$await(sprintf("
    const started = performance.now();
    for (let k = 0; k < %d; k++) {
      const event = new KeyboardEvent('keydown', { key: '%s', bubbles: true });
      document.activeElement.dispatchEvent(event);
    }
    new MutationObserver(() => {
      if (document.body.ariaBusy === 'false') done(performance.now() - started);
    }).observe(document.body, { attributes: true });", times, key)) / 1000
}

report <- function(label, seconds) {
  cat(sprintf(
    "  %-34s median %.2f s, slowest %.2f s\n", label, stats::median(seconds),
    max(seconds)
  ))
}

chromium$wait_until("the page", function() nzchar(page$text("heading")))
report("Down", replicate(20L, key_seconds("ArrowDown")))
report("Down, 20 times at once", replicate(5L, key_seconds("ArrowDown", 20L)))
report("Keep or Drop", vapply(rep(c("k", "d"), 5L), key_seconds, 0))
invisible(page$click("#kind option:nth-child(2)"))
report("Add a decay", replicate(5L, {
  key_seconds("ArrowDown")
  key_seconds("a")
}))
invisible(page$close())
invisible(page$process$kill())

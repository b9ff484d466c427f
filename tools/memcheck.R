# Run by tools/memcheck. Between them, the fits reach every bridge function.
library(FASeg)

small_fits <- function() {
  set.seed(1)
  y <- matrix(rnorm(240), 60) + rnorm(60)
  y[31:60, 2] <- y[31:60, 2] + 6
  long <- data.frame(series = c(col(y)), position = c(row(y)), signal = c(y))
  gappy <- replace(y, c(5, 70, 200), NA)
  fits <- list(
    faseg(y, method = "em"),
    faseg(y, method = "em", variance = "series", factors = 0),
    faseg(y, method = "em", share = "all"),
    faseg(gappy),
    faseg(gappy, noise = "correlated", trend = TRUE, season = 12),
    faseg(y[, 2])
  )
  list(
    F_FASeg(long, 3, 6, 2, TRUE, FALSE),
    lapply(fits, function(fit) list(breaks(fit), fitted(fit), logLik(fit)))
  )
}

# Turns gctorture() on during the calls into Rust alone. The R code around them
# would take hours, and cannot leave an object unprotected.
torture_bridge <- function() {
  call_core <- get("call_core", asNamespace("FASeg"))
  utils::assignInNamespace("call_core", ns = "FASeg", function(fun, ...) {
    call_core(function(...) {
      arguments <- list(...)
      gctorture(TRUE)
      on.exit(gctorture(FALSE))
      do.call(fun, arguments)
    }, ...)
  })
}

expected <- small_fits()
if ("torture" %in% commandArgs(trailingOnly = TRUE)) {
  invisible(compiler::enableJIT(0L))
  torture_bridge()
  stopifnot(identical(small_fits(), expected))
  cat("gctorture: the same results\n")
}

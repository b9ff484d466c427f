# Regenerates the stored results of vignette("simulation"), from the root of
# the checkout.
#   Rscript bench/study.R [draws]
library(FASeg)
draws <- as.integer(c(commandArgs(TRUE), 100L)[[1L]])
future::plan("multisession", workers = 2L)

ways <- function(method) {
  fits <- list(
    free = list(method = method),
    q_zero = list(method = method, factors = 0),
    q_true = list(method = method, factors = 9),
    k_true = function(truth) list(method = method, segments = truth$K)
  )
  stats::setNames(fits, paste(method, names(fits)))
}
fits <- c(ways("em"), ways("penalized"))
robustness <- data.frame(
  errors = rep(c("student", "wishart"), c(4L, 3L)),
  df = c(3, 6, 10, 50, 10, 100, 1000)
)
results <- list(
  main = faseg_study(
    list(sigma = c(0.2, 0.5, 1), rho = c(0.2, 0.8)), draws, fits,
    seed = 1
  ),
  robustness = faseg_study(
    robustness, draws, fits[endsWith(names(fits), "free")],
    seed = 2
  )
)
attr(results, "version") <- as.character(utils::packageVersion("FASeg"))
saveRDS(results, "vignettes/study.rds", compress = "xz")

# Saves fits in the current format for the tests, each beside its results. Run
# it once for each new format version, and never overwrite the file of a
# released one.
library(FASeg)
source("tests/testthat/helper-fields.R")
set.seed(1)
station <- station_table(earthquake(600, 300) + 20 * (1:600 %in% 100:140))
station$value[c(5, 9)] <- c(NA, 40)
station$sigma <- 1
log <- data.frame(station = "SITE", time = as.Date("2016-06-01"), forced = TRUE)
climate <- weather(240, 5)
climate[121:240, 1] <- climate[121:240, 1] + 3 + 2 * sinpi(121:240 / 6)
climate[, 2] <- climate[, 2] + 1:240 / 50
fits <- list(
  faseg(station, known = log),
  faseg(on_months(climate), common = "signal"),
  faseg(rain(200, 4), scale = "ratio"),
  faseg(three_chromosomes()),
  faseg(rnorm(200) + pmax(1:200 - 100, 0) / 5),
  faseg(Y, method = "em")
)
added <- data.frame(series = "SITE", time = "2016-03-01", note = "a new mast")
fits[[7L]] <- revise(fits[[1L]], drop = fits[[1L]]$changes[1L, ], add = added)
fits[[8L]] <- revise(fits[[2L]], drop = breaks(fits[[2L]])[1L, ])
days <- daily_weather(4, 3)
days[1:700, 1] <- 1.3 * days[1:700, 1]
amounts <- daily_rain(4, 3)
amounts[1:700, 2] <- amounts[1:700, 2] * (amounts[1:700, 2] > 1)
fits[[9L]] <- faseg(on_days(days), common = "signal", bounds = c(-50, 60))
fits[[10L]] <- faseg(on_days(amounts), common = "signal")
climate[51:62, 3] <- climate[51, 3]
fits[[11L]] <- faseg(on_months(climate), common = "signal")
spell <- data.frame(series = "s4", time = 1970, end = 1971, kind = "exclusion")
fits[[12L]] <- revise(fits[[11L]], add = spell)
methods <- c("breaks", "fitted", "corrected", "tidy", "glance")
saved <- lapply(fits, function(fit) {
  results <- sapply(methods, do.call, list(fit), simplify = FALSE)
  list(fit = fit, results = results)
})
file <- paste0("fits-format-", fits[[1L]]$format_version, ".rds")
saveRDS(saved, file.path("tests/testthat/fixtures", file), compress = "xz")

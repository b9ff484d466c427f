# The README's example: deaths and serious injuries on British roads.
library(FASeg)

casualties <- log(Seatbelts[, c("drivers", "front", "rear")])
fit <- suppressMessages(faseg(casualties))

found <- breaks(fit)
months <- round(12 * found$time)
cat("\nThe breaks in Britain's monthly road casualties, 1969 to 1984:\n\n")
print(row.names = FALSE, data.frame(
  series = found$series,
  from = paste(month.abb[months %% 12 + 1], months %/% 12),
  change = sprintf("%+.0f%%", 100 * expm1(found$shift)),
  probability = round(found$probability, 2)
))
cat(
  "\nFrom February 1983, drivers and front passengers had to wear seat belts.",
  "Rear passengers did not. The fit was not told of the law.\n",
  sep = "\n"
)

dir.create("build-output", showWarnings = FALSE)
file <- file.path("build-output", "seatbelts.pdf")
pdf(file, width = 8, height = 6)
plot(fit, main = "Road casualties in Great Britain (log scale, season removed)")
invisible(dev.off())
cat("The plot is in", file, "\nFor the tour, call vignette(\"FASeg\") in R.\n")
